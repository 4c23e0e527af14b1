"""Our judge of Science Birds levels, and the panel that it sits on."""

from dataclasses import dataclass

import numpy as np

from levelsmith.birds.game import rules
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.rating import NEVER, attempt
from levelsmith.birds.game.world import World
from levelsmith.core.extensions.registry import create
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.judge import Judge
from levelsmith.judging.panel import Panel, panel_for
from levelsmith.judging.results import Games, Solution

FAMILY = "birds"  # of the extensions that take this pipeline's levels


@dataclass(frozen=True)
class Falls(Fault):
    """The fault of a level that does not stand. Its one cell is the piece that moves most."""


class PhysicsJudge(Judge[Level]):
    """A level is loaded if it stands. The perfect agent solves it, and a shaky one plays it."""

    can = ("load", "solve", "play")

    def __init__(self, game: None = None) -> None:
        """There is one game, which has no parameters."""

    def load(self, level: Level) -> Fault | None:
        moved, piece = World(level).settle()
        if not piece or moved <= 1:
            return None
        reason = f"does not stand; the {piece.type} at x={piece.x:g}, y={piece.y:g} moves most"
        return Falls(reason, ((piece.x, piece.y),))

    def solve(self, level: Level, *, hasty: bool = False) -> Solution:
        """The solution's `proof` is the agent's `Outcome`, with its shots."""
        outcome, reason = rules.play(level), ""
        if not level.count("Pig") or not level.birds:
            reason = f"stands, but has no {'bird' if level.count('Pig') else 'pig'}"
        elif not outcome.won:
            lost = f"the agent lost {outcome.attempts} times"
            reason = f"stands, but {lost}; pigs left {outcome.pigs_left}"
        return Solution((), reason=reason, progress=float(not reason), proof=outcome)

    def play(self, level: Level, games: int, seed: int) -> Games:
        """Each game's `moves` are the birds that it took. The level must have a pig."""
        ended = [attempt(level, seed, number) for number in range(games)]
        survivors = tuple(place for birds, place in ended if birds == NEVER)
        birds_used = np.array([birds for birds, _ in ended])
        return Games(games, (games - len(survivors),), birds_used, survivors)


def panel_of() -> Panel[Level]:
    """Return our judge, with whatever the user has chosen for this pipeline."""
    return panel_for(FAMILY, None, None, create("judge", FAMILY, "physics", None), "solve")
