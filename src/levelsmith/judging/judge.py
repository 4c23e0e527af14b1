"""The protocol of a judge, which is whatever can say how a level plays."""

from collections.abc import Collection, Sequence
from typing import Literal, Protocol, TypeVar

from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.core.levels.faults import Fault
from levelsmith.core.levels.results import Basis
from levelsmith.judging.results import Games, Moment, Solution

Level_contra = TypeVar("Level_contra", contravariant=True)
Ability = Literal["load", "solve", "play", "step"]


class Attempt(Protocol):
    """One game that a person or a search plays, a step at a time."""

    # Whether keys are held down through many frames, or each press is one move.
    is_real_time: bool = False

    def now(self) -> Moment:
        """Return the game as it stands."""

    def press(self, keys: str) -> Sequence[Moment]:
        """Take one step with some of the keys L, R, U, D, J and S, and return what followed.

        If nothing did, as when the player walks into a wall, the list may be empty.
        """


class Judge(Protocol[Level_contra]):
    """Something that plays levels. A subclass writes the methods that it lists in `can`.

    Its entry point is called with the game. The same level and seed must give the same answer.
    """

    can: Collection[str]  # some of load, solve, play and step
    judged_by: Basis = "rules"  # a judge that runs the game's own code says "game"

    def load(self, level: Level_contra) -> Fault | None:
        """Return why the game would not take this level, if it would not."""
        raise _unable(self, "load")

    def solve(self, level: Level_contra, *, hasty: bool = False) -> Solution:
        """Look for one way to finish the level. A `hasty` search may give up sooner."""
        raise _unable(self, "solve")

    def play(self, level: Level_contra, games: int, seed: int) -> Games:
        """Let the reference players, who make mistakes, play so many games."""
        raise _unable(self, "play")

    def play_all(self, levels: Sequence[Level_contra], games: int, seed: int) -> Sequence[Games]:
        """Play several levels. A judge may have a quicker way than to play each in turn."""
        results = []
        for level in levels:
            stop_if_cancelled()
            results.append(self.play(level, games, seed))
        return results

    def step(self, level: Level_contra, seed: int) -> Attempt:
        """Begin a game that is played a step at a time."""
        raise _unable(self, "step")


def _unable(judge: object, ability: Ability) -> NotImplementedError:
    return NotImplementedError(f"{type(judge).__name__} has no method {ability}")
