"""The patterns and counts that describe a layout. They are compiled, as growth tests millions."""

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit
from levelsmith.match3.game.outline import PLAYFIELD, Grid

_OUTSIDE = 3  # the tile beyond the board
_ALL_SIDES = 0b1111  # a bit each for the top, the bottom, the left and the right
_WINDOWS = 4**9
_RUN_TRIPLES = 4**3
PATTERN_COUNT = _WINDOWS + 2 * _RUN_TRIPLES


@njit(cache=True)
def _tile(grid: Grid, row: int, column: int) -> int:
    inside = 0 <= row < grid.shape[0] and 0 <= column < grid.shape[1]
    return int(grid[row, column]) if inside else _OUTSIDE


@njit(cache=True)
def patterns(grid: Grid) -> NDArray[np.int64]:
    """Return a code for each 3x3 window, and for each three successive runs of a row or column.

    Windows hold the shapes of corners and edges. Runs hold what no window sees, such as whether a
    tall block ever has playfield both above and below it.
    """
    height, width = grid.shape
    codes = np.empty(3 * grid.size, np.int64)
    count = 0
    for row in range(height):
        for column in range(width):
            window = 0
            for cell in range(9):
                window = window * 4 + _tile(grid, row + cell // 3 - 1, column + cell % 3 - 1)
            codes[count] = window
            count += 1
    for upright in range(2):
        for line in range(width if upright else height):
            runs = _OUTSIDE  # the tiles of the last three runs, as digits in base 4
            seen = 1
            for place in range((height if upright else width) + 1):
                tile = _tile(grid, place, line) if upright else _tile(grid, line, place)
                if tile != runs % 4:
                    runs = (runs * 4 + tile) % _RUN_TRIPLES
                    seen += 1
                    if seen >= 3:
                        codes[count] = _WINDOWS + upright * _RUN_TRIPLES + runs
                        count += 1
    return codes[:count]


@njit(cache=True)
def survey(grid: Grid) -> tuple[int, int, bool]:
    """Return a layout's outline length, its idle cells, and whether it fills its box.

    The outline runs between unlike tiles. An idle cell is playfield that lies in no line of three.
    The box is filled if the playfield reaches all four sides.
    """
    height, width = grid.shape
    outline, idle, sides = 0, 0, 0
    for row in range(height):
        for column in range(width):
            if row > 0 and grid[row, column] != grid[row - 1, column]:
                outline += 1
            if column > 0 and grid[row, column] != grid[row, column - 1]:
                outline += 1
            if grid[row, column] != PLAYFIELD:
                continue
            sides |= (row == 0) | (row == height - 1) << 1
            sides |= (column == 0) << 2 | (column == width - 1) << 3
            in_line = False
            for first in range(-2, 1):
                upright, across = True, True
                for step in range(first, first + 3):
                    upright &= _tile(grid, row + step, column) == PLAYFIELD
                    across &= _tile(grid, row, column + step) == PLAYFIELD
                in_line |= upright or across
            if not in_line:
                idle += 1
    return outline, idle, sides == _ALL_SIDES
