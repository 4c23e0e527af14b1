"""A board's border: the lines of nothing but holes at its edges, such as a game's side walls."""

from typing import NamedTuple, Self

import numpy as np

from levelsmith.match3.game.board import Mask


class Border(NamedTuple):
    """The number of such lines at each edge."""

    top: int = 0
    bottom: int = 0
    left: int = 0
    right: int = 0

    @classmethod
    def around(cls, inside: Mask) -> Self:
        rows, columns = (np.asarray(inside.any(axis=axis)) for axis in (1, 0))
        return cls(*(int(lines.argmax()) for lines in (rows, rows[::-1], columns, columns[::-1])))

    def within(self, shape: tuple[int, ...]) -> tuple[slice, slice]:
        """Return the rows and the columns that lie inside the border, on a board of this shape."""
        return np.s_[self.top : shape[0] - self.bottom, self.left : shape[1] - self.right]
