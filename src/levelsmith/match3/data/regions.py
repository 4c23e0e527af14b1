"""The connected regions of a board."""

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit


@njit(cache=True)
def regions(cells: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Number the side-connected regions of the marked cells from 1; other cells get 0."""
    height, width = cells.shape
    labels = np.zeros((height, width), np.int64)
    stack = np.empty(cells.size, np.int64)
    count = 0
    for start in range(cells.size):
        if not cells[start // width, start % width] or labels[start // width, start % width]:
            continue
        count += 1
        labels[start // width, start % width] = count
        stack[0] = start
        waiting = 1
        while waiting:
            waiting -= 1
            row, column = stack[waiting] // width, stack[waiting] % width
            for y, x in (row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1):
                if 0 <= y < height and 0 <= x < width and cells[y, x] and not labels[y, x]:
                    labels[y, x] = count
                    stack[waiting] = y * width + x
                    waiting += 1
    return labels
