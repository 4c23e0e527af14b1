"""Walking distances, compiled by Numba.

A board is a map flattened in reading order with a wall around it, which spares bounds checks. Its
stride is the length of one of its rows.
"""

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit
from levelsmith.core.levels.layouts import Grid

Numbers = NDArray[np.int64]
Flags = NDArray[np.bool_]

WALL = 63  # beyond any game's tiles
# A mark is distance * STEP + the source's cell, so marks sort by distance, then reading order.
STEP = 1 << 13
UNREACHED = 1 << 30

# For kernels that allocate nothing, and so can do without counting references.
kernel = njit(cache=True, nogil=True, _nrt=False)
inlined_kernel = njit(nogil=True, _nrt=False, forceinline=True)


@kernel
def fill_board(grid: Grid, board: Grid) -> None:
    """Copy a map onto a board, with a wall around it."""
    height, width = grid.shape
    board[:] = WALL
    for row in range(height):
        for column in range(width):
            board[(row + 1) * (width + 2) + column + 1] = grid[row, column]


@kernel
def find_cells(board: Grid, tile: int, cells: Numbers) -> int:
    """Write the cells of a tile into `cells` in reading order, and return their number."""
    count = 0
    for cell in range(len(board)):
        cells[count] = cell
        if board[cell] == tile:
            count += 1
    return count


@kernel
def flood(
    board: Grid, walkable: Flags, stride: int, queue: Numbers, sources: int, marks: Numbers
) -> None:
    """Mark each cell with its nearest source and the distance to it.

    The sources are the first `sources` cells of `queue`, which must be in reading order.
    """
    marks[:] = UNREACHED
    for index in range(sources):
        marks[queue[index]] = queue[index]
    head, tail = 0, sources
    while head < tail:
        cell = np.uint64(queue[head])
        head += 1
        for offset in (stride, -stride, 1, -1):
            beside = np.uint64(np.int64(cell) + offset)
            if marks[beside] == UNREACHED and walkable[board[beside]]:
                marks[beside] = marks[cell] + STEP
                queue[tail] = beside
                tail += 1


@kernel
def step_towards(marks: Numbers, cell: int, stride: int) -> int:
    """Return the next cell on a shortest path to the cell's source, or the cell if it has none.

    Down, up, right and left are tried in that order.
    """
    for offset in (stride, -stride, 1, -1):
        if marks[cell + offset] == marks[cell] - STEP:
            return cell + offset
    return cell


@njit(cache=True, nogil=True)
def reach(grids: Grid, walkable: Flags, spawn: int) -> Flags:
    """Return the cells of each map that can be walked to from its first `spawn` tile, if any."""
    count, height, width = grids.shape
    board = np.empty((height + 2) * (width + 2), np.uint8)
    queue = np.empty(len(board), np.int64)
    marks = np.empty(len(board), np.int64)
    reached = np.empty(grids.shape, np.bool_)
    for index in range(count):
        fill_board(grids[index], board)
        sources = min(1, find_cells(board, spawn, queue))
        flood(board, walkable, width + 2, queue, sources, marks)
        for row in range(height):
            for column in range(width):
                cell = (row + 1) * (width + 2) + column + 1
                reached[index, row, column] = marks[cell] < UNREACHED
    return reached
