"""Cells and sets of cells, as the players name them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Cell = tuple[int, int]  # row and column
Mask = NDArray[np.bool_]  # (height, width)


def cells_in(mask: Any) -> tuple[Cell, ...]:
    return tuple((row, column) for row, column in np.argwhere(mask).tolist())


def place_text(cell: Cell) -> str:
    return f"row {cell[0] + 1}, column {cell[1] + 1}"
