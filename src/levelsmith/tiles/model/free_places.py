"""The kernels that find where a group of objects or a prefab fits."""

import numpy as np
from numpy.typing import NDArray

from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.model.patterns import kernel


@kernel
def costs_of_cover(offsets: Numbers, barred: Mask) -> NDArray[np.float64]:
    """Return infinity for each cell from which an offset leads to a barred one, and elsewhere 0."""
    costs = np.zeros(barred.shape)
    for y in range(barred.shape[0]):
        for x in range(barred.shape[1]):
            for index in range(len(offsets)):
                row, column = y + offsets[index, 0], x + offsets[index, 1]
                is_inside = 0 <= row < barred.shape[0] and 0 <= column < barred.shape[1]
                if is_inside and barred[row, column]:
                    costs[y, x] = np.inf
                    break
    return costs


@kernel
def costs_of_places(
    kinds: Numbers, outside: int, mismatch: NDArray[np.float64], free: Mask, cells: Numbers,
    needs: Numbers, likes: Numbers, weights: NDArray[np.float64],
) -> NDArray[np.float64]:  # fmt: skip
    """Return the cost of a group at each cell: how much the terrain differs from the designer's.

    It is infinite where one of the group's `needs` is not met, or one of its `cells` is not free.
    """
    costs = np.full(kinds.shape, np.inf)
    for y in range(kinds.shape[0]):
        for x in range(kinds.shape[1]):
            if not fits_at(kinds, outside, free, cells, needs, y, x):
                continue
            costs[y, x] = 0
            for index in range(len(likes)):
                kind = _kind_at(kinds, y + likes[index, 0], x + likes[index, 1], outside)
                costs[y, x] += weights[index] * mismatch[kind, likes[index, 2]]
    return costs


@kernel
def fits_at(
    kinds: Numbers, outside: int, free: Mask, cells: Numbers, needs: Numbers, y: int, x: int
) -> bool:
    """Tell whether a group's `needs` are met and its `cells` are free, with its foot in a cell."""
    for index in range(len(needs)):
        kind = _kind_at(kinds, y + needs[index, 0], x + needs[index, 1], outside)
        if not needs[index, 2] >> kind & 1:
            return False
    for index in range(len(cells)):
        row, column = y + cells[index, 0], x + cells[index, 1]
        if _kind_at(kinds, row, column, outside) == outside or not free[row, column]:
            return False
    return True


@kernel
def _kind_at(kinds: Numbers, row: int, column: int, outside: int) -> int:
    is_inside = 0 <= row < kinds.shape[0] and 0 <= column < kinds.shape[1]
    return kinds[row, column] if is_inside else outside
