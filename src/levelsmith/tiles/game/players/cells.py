"""Cells and sets of cells, as the players name them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Cell = tuple[int, int]  # row and column
Mask = NDArray[np.bool_]  # (height, width)
Barriers = NDArray[np.bool_]  # (4, height, width): whether each of the steps from a cell is barred

STEPS = {(0, -1): "L", (0, 1): "R", (-1, 0): "U", (1, 0): "D"}  # rows and columns, with their keys


def cells_in(mask: Any) -> tuple[Cell, ...]:
    """Return the cells where a mask is true, in reading order."""
    return tuple((row, column) for row, column in np.argwhere(mask).tolist())


def mask_of(cell: Cell, shape: tuple[int, ...]) -> Mask:
    """Return a mask in which only this cell is true."""
    mask = np.zeros(shape, bool)
    mask[cell] = True
    return mask


def place_text(cell: Cell) -> str:
    """Describe a cell for a message, counting rows and columns from 1."""
    return f"row {cell[0] + 1}, column {cell[1] + 1}"


def joined_to_edge(is_open: Mask) -> Mask:
    """Return the open cells that steps up, down, left and right lead to from beyond the edge."""
    from scipy import ndimage  # slow to import

    labels, _ = ndimage.label(np.pad(is_open, 1, constant_values=True))
    return np.asarray(labels == labels[0, 0])[1:-1, 1:-1]


def shifted(mask: Mask, down: int, across: int, outside: bool = False) -> Mask:
    """Return, for each cell, the mask's value so many rows and columns on from it."""
    reach = max(abs(down), abs(across))
    padded = np.pad(mask, reach, constant_values=outside)
    rows, columns = mask.shape
    return padded[reach + down : reach + down + rows, reach + across : reach + across + columns]
