"""What judges answer: a solution, the results of many games, or a moment of one."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.levels.difficulty import Place, Rating

Cell = tuple[int, int]  # row and column, from 0

LOST = 10**9  # the length of a lost game, from a judge that does not know the limit of moves

_NO_FIGURES: Mapping[str, NDArray[Any]] = MappingProxyType({})


class Survey(NamedTuple):
    """What a look at the whole level finds, beyond the one way that finishes it."""

    out_of_reach: tuple[Cell, ...] = ()
    traps: tuple[Cell, ...] = ()


@dataclass(frozen=True)
class Solution:
    """How far a solver got: its `path`, and the `reason` if it has not `finished`.

    In a platformer, `keys` holds each frame's, for `replay`. If it `gave_up`, a way may exist.
    """

    path: tuple[Cell, ...]  # as far as the solver got
    missed: tuple[Cell, ...] = ()  # where it is stuck, or what it cannot reach
    reason: str = ""  # why it did not finish; empty if it did
    progress: float = 1.0  # from 0 to 1
    keys: tuple[str, ...] = ()
    gave_up: bool = False
    # Looking everywhere takes far longer than finding one way, so it waits until it is asked for.
    surveyor: Callable[[], Survey] = field(default=Survey, compare=False, repr=False)
    # It returns each frame's x and y of the player and then of each enemy, in tiles.
    tracer: Callable[[], list[list[float]]] = field(default=list, compare=False, repr=False)
    # The judge's own record of the game, where a path cannot tell it.
    proof: Any = field(default=None, compare=False, repr=False, kw_only=True)
    # The judge does not know all that the level holds, as `reason` says, and so has not tried.
    unplayed: bool = field(default=False, kw_only=True)
    notes: tuple[str, ...] = field(default=(), compare=False, kw_only=True)  # for the verdict

    @classmethod
    def refusal(cls, reason: str, places: Iterable[Cell] = ()) -> Self:
        """Return the answer for a level that cannot be finished, and has no path to show."""
        return cls((), tuple(places), reason, 0)

    @property
    def finished(self) -> bool:
        return not self.reason

    @cached_property
    def _survey(self) -> Survey:
        return self.surveyor()

    @property
    def out_of_reach(self) -> tuple[Cell, ...]:
        """The pickups that the player cannot get."""
        return self._survey.out_of_reach

    @property
    def traps(self) -> tuple[Cell, ...]:
        """The places that the player can reach, and then neither leave nor die in."""
        return self._survey.traps


class Games(NamedTuple):
    """How many `games` were played on one level, and the `wins` of each player.

    A game that nobody won is a loss for a single player, and a draw among several.
    """

    games: int
    wins: tuple[int, ...]
    # Each game's length. A lost game counts as more moves than the level allows.
    moves: NDArray[np.int64] | None = None
    ends: tuple[Place, ...] = ()  # where the lost games ended, as far as that is known
    figures: Mapping[str, NDArray[Any]] | None = None  # the judge's own, with a row for each game
    # Each player's parts of the draws, where those are not shared by all the players alike.
    ties: tuple[float, ...] = ()

    @property
    def unwon(self) -> int:
        """The number of games that no player won."""
        return self.games - sum(self.wins)

    @property
    def win_rates(self) -> tuple[float, ...]:
        """Each player's share of the games. Several players share the draws."""
        players = len(self.wins)
        ties = self.ties or [self.unwon / players if players > 1 else 0] * players
        return tuple((wins + own) / self.games for wins, own in zip(self.wins, ties, strict=True))

    @property
    def difficulty(self) -> float:
        """The share of the games that the first player lost."""
        return 1 - self.win_rates[0]

    @property
    def rating(self) -> Rating:
        return Rating.with_ends(round(self.difficulty, 12), self.games, self.ends)

    def figure(self, name: str) -> NDArray[Any] | None:
        """Return one of the judge's own figures, if it gave that."""
        return (self.figures or _NO_FIGURES).get(name)

    def joined(self, more: "Games") -> "Games":
        """Return these games and `more` of the same level, as one result."""
        wins = tuple(map(sum, zip(self.wins, more.wins, strict=True)))
        moves = None
        figures = None
        if self.moves is not None and more.moves is not None:
            moves = np.concatenate([self.moves, more.moves])
        if self.figures and more.figures:
            figures = {
                name: np.concatenate([values, more.figures[name]])
                for name, values in self.figures.items()
            }
        ties = tuple(map(sum, zip(self.ties, more.ties, strict=True)))
        return Games(self.games + more.games, wins, moves, self.ends + more.ends, figures, ties)


class Moment(NamedTuple):
    """What can be seen of a game that is played a step at a time."""

    bodies: tuple[tuple[float, float], ...]  # x and y of the player's feet, then of each enemy's
    taken: tuple[Cell, ...] = ()  # the cells whose things are gone
    caption: str = ""
    ending: str = ""  # how the game ended, in words; empty while it goes on
    is_won: bool = False
