"""Sums, distances and counts of matches over a board's cells, as compiled kernels."""

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit
from levelsmith.match3.game.board import Mask
from levelsmith.match3.game.flow import FAR, Floats

_SIDES = ((0, 1), (1, 0), (0, -1), (-1, 0))

compiled = njit(cache=True, nogil=True, fastmath=True, error_model="numpy")


@compiled
def ways_to_match(lines: Mask, moves: Mask) -> Floats:
    """Count, for each cell, the pairs of a run of three through it and a swap to complete it.

    `lines` are the cells that can be in a line, and `moves` those whose piece can be swapped.
    """
    height, width = lines.shape
    ways = np.zeros((height, width), np.float32)
    for down in range(2):
        across = 1 - down
        for y in range(height - 2 * down):
            for x in range(width - 2 * across):
                if not (lines[y, x] and lines[y + down, x + across]):
                    continue
                if not lines[y + 2 * down, x + 2 * across]:
                    continue
                count = 0
                for offset in range(3):
                    row, column = y + offset * down, x + offset * across
                    for dy, dx in (
                        (across, down),
                        (-across, -down),
                        ((offset - 1) * down, (offset - 1) * across),
                    ):
                        is_inside = 0 <= row + dy < height and 0 <= column + dx < width
                        if is_inside and (dy or dx) and moves[row, column]:
                            count += moves[row + dy, column + dx]
                for offset in range(3):
                    ways[y + offset * down, x + offset * across] += count
    return ways


@compiled
def sum_around(values: Floats) -> Floats:
    """Return, for each cell, the sum of its four neighbours' values."""
    height, width = values.shape
    total = np.zeros(values.shape, np.float32)
    for dy, dx in (-1, 0), (1, 0), (0, -1), (0, 1):
        for y in range(max(0, -dy), min(height, height - dy)):
            for x in range(max(0, -dx), min(width, width - dx)):
                total[y, x] += values[y + dy, x + dx]
    return total


@compiled
def distances_from(sources: Mask, steps: Floats) -> Floats:
    """Estimate each cell's distance from the `sources`. `steps` is the cost of entering a cell."""
    height, width = sources.shape
    distances = np.zeros(sources.shape, np.float32)
    for y, x in np.ndindex(height, width):
        distances[y, x] = 0 if sources[y, x] else FAR
    for sweep in range(4):
        for index in range(height * width):
            y, x = divmod(index if sweep % 2 else height * width - 1 - index, width)
            for dy, dx in _SIDES:
                if 0 <= y + dy < height and 0 <= x + dx < width:
                    distances[y, x] = min(distances[y, x], distances[y + dy, x + dx] + steps[y, x])
    return distances


@compiled
def windows(classes: NDArray[np.uint8]) -> NDArray[np.int64]:
    """Return a code for each 3x3 window of cells that are 0, 1 or 2. Cells off the board are 0."""
    height, width = classes.shape
    codes = np.zeros((height, width), np.int64)
    for y, x in np.ndindex(height, width):
        for row in range(y - 1, y + 2):
            for column in range(x - 1, x + 2):
                is_inside = 0 <= row < height and 0 <= column < width
                codes[y, x] = 3 * codes[y, x] + (classes[row, column] if is_inside else 0)
    return codes.ravel()


def spread(start: Mask, through: Mask, diagonally: bool) -> Mask:
    """Return the cells that can be reached from `start` by steps within `through`."""
    reached = start & through
    while True:
        wider = with_neighbours(reached, diagonally) & through
        if (wider == reached).all():
            return reached
        reached = wider


def with_neighbours(cells: Mask, diagonally: bool) -> Mask:
    """Return the cells together with their neighbours."""
    tall = cells.copy()
    tall[1:] |= cells[:-1]
    tall[:-1] |= cells[1:]
    wide = tall.copy()
    source = tall if diagonally else cells
    wide[:, 1:] |= source[:, :-1]
    wide[:, :-1] |= source[:, 1:]
    return wide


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
