"""Walking distances, compiled by Numba.

A board is a map flattened in reading order with a wall around it, which spares bounds checks.
Numba's cache does not notice a change in another file: after editing this one, touch
simulator.py and features.py, which compile these kernels in.
"""

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit
from levelsmith.core.levels.layouts import Grid

Numbers = NDArray[np.int64]
Flags = NDArray[np.bool_]

WALL = 15  # beyond any game's tiles
# A mark is distance * STEP + the source's cell, so marks sort by distance, then reading order.
STEP = 512
UNREACHED = 1 << 24

# For those that allocate nothing, and so can do without counting references.
kernel = njit(cache=True, nogil=True, _nrt=False)
inlined_kernel = njit(nogil=True, _nrt=False, forceinline=True)


@kernel
def lay(grid: Grid, board: Grid) -> None:
    height, width = grid.shape
    board[:] = WALL
    for row in range(height):
        for column in range(width):
            board[(row + 1) * (width + 2) + column + 1] = grid[row, column]


@kernel
def find(board: Grid, tile: int, cells: Numbers) -> int:
    """List a tile's cells in reading order, and return how many there are."""
    count = 0
    for cell in range(len(board)):
        cells[count] = cell
        count += board[cell] == tile
    return count


@kernel
def flood(
    board: Grid, walkable: Flags, stride: int, queue: Numbers, sources: int, marks: Numbers
) -> None:
    """Mark each cell by the nearest of the first `sources` cells of `queue`, in reading order."""
    marks[:] = UNREACHED
    for at in range(sources):
        marks[queue[at]] = queue[at]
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
    """The first of down, up, right and left that lies on a shortest path to the cell's source."""
    for offset in (stride, -stride, 1, -1):
        if marks[cell + offset] == marks[cell] - STEP:
            return cell + offset
    return cell


@njit(cache=True, nogil=True)
def reach(grids: Grid, walkable: Flags, spawn: int) -> Flags:
    """For each map, the cells that can be walked to from the first `spawn` tile, if it has one."""
    count, height, width = grids.shape
    board = np.empty((height + 2) * (width + 2), np.uint8)
    queue, marks = np.empty(len(board), np.int64), np.empty(len(board), np.int64)
    reached = np.empty(grids.shape, np.bool_)
    for index in range(count):
        lay(grids[index], board)
        flood(board, walkable, width + 2, queue, min(1, find(board, spawn, queue)), marks)
        for row in range(height):
            for column in range(width):
                reached[index, row, column] = (
                    marks[(row + 1) * (width + 2) + column + 1] < UNREACHED
                )
    return reached
