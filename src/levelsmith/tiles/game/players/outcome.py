"""What a player's game on a level showed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Cell = tuple[int, int]  # row and column
Mask = NDArray[np.bool_]  # (height, width)


class Survey(NamedTuple):
    out_of_reach: tuple[Cell, ...] = ()
    traps: tuple[Cell, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """How far the agent got: its `path`, and the `reason` if it has not `finished`.

    In a platformer, `keys` holds each frame's, for `replay`. If it `gave_up`, a way may exist.
    """

    path: tuple[Cell, ...]  # as far as the agent got
    missed: tuple[Cell, ...] = ()  # where it is stuck, or what it cannot reach
    reason: str = ""  # why it did not finish; empty if it did
    progress: float = 1.0  # from 0 to 1
    keys: tuple[str, ...] = ()
    gave_up: bool = False
    # Looking everywhere takes far longer than finding one way, so it waits until it is asked for.
    surveyor: Callable[[], Survey] = field(default=Survey, compare=False, repr=False)
    # Each frame's x and y of the player and then of each enemy, in tiles.
    tracer: Callable[[], list[list[float]]] = field(default=list, compare=False, repr=False)

    @classmethod
    def refusal(cls, reason: str, places: Any = ()) -> Self:
        """For a level that cannot be begun."""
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
        """The places that it can reach, and then neither leave nor die in."""
        return self._survey.traps


def cells_in(mask: Any) -> tuple[Cell, ...]:
    return tuple((row, column) for row, column in np.argwhere(mask).tolist())


def place_text(cell: Cell) -> str:
    return f"row {cell[0] + 1}, column {cell[1] + 1}"
