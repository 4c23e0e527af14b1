"""What a layout looks like, in patterns and counts. Compiled, as growth tests millions."""

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit
from levelsmith.match3.game.outline import PLAYFIELD, Grid

_OUTSIDE = 3
_WINDOWS, _RUN_TRIPLES = 4**9, 4**3
PATTERN_COUNT = _WINDOWS + 2 * _RUN_TRIPLES


@njit(cache=True)
def _tile(grid: Grid, row: int, column: int) -> int:
    inside = 0 <= row < grid.shape[0] and 0 <= column < grid.shape[1]
    return int(grid[row, column]) if inside else _OUTSIDE


@njit(cache=True)
def patterns(grid: Grid) -> NDArray[np.int64]:
    """A code for each 3x3 window, and for each three successive runs of a row or a column.

    Windows hold the shapes of corners and edges. Runs hold what no window sees, such as whether
    a tall block ever has playfield both above and below it.
    """
    height, width = grid.shape
    codes, count = np.empty(3 * grid.size, np.int64), 0
    for row in range(height):
        for column in range(width):
            window = 0
            for cell in range(9):
                window = window * 4 + _tile(grid, row + cell // 3 - 1, column + cell % 3 - 1)
            codes[count] = window
            count += 1
    for upright in range(2):
        for line in range(width if upright else height):
            runs, seen = _OUTSIDE, 1
            for at in range((height if upright else width) + 1):
                tile = _tile(grid, at, line) if upright else _tile(grid, line, at)
                if tile != runs % 4:
                    runs, seen = (runs * 4 + tile) % _RUN_TRIPLES, seen + 1
                    if seen >= 3:
                        codes[count] = _WINDOWS + upright * _RUN_TRIPLES + runs
                        count += 1
    return codes[:count]


@njit(cache=True)
def survey(grid: Grid) -> tuple[int, int, bool]:
    """The length of outline between unlike tiles, the number of playfield cells that lie in no
    line of three, and whether the playfield reaches all four sides."""
    height, width = grid.shape
    outline, idle, sides = 0, 0, 0
    for row in range(height):
        for column in range(width):
            outline += row > 0 and grid[row, column] != grid[row - 1, column]
            outline += column > 0 and grid[row, column] != grid[row, column - 1]
            if grid[row, column] != PLAYFIELD:
                continue
            sides |= (row == 0) | (row == height - 1) << 1
            sides |= (column == 0) << 2 | (column == width - 1) << 3
            in_line = False
            for first in range(-2, 1):
                upright, level = True, True
                for step in range(first, first + 3):
                    upright &= _tile(grid, row + step, column) == PLAYFIELD
                    level &= _tile(grid, row, column + step) == PLAYFIELD
                in_line |= upright or level
            idle += not in_line
    return outline, idle, sides == 15
