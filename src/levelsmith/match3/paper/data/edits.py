"""The moves that a designer makes on a layout: stretch, splice, and move or grow whole shapes.

None draws a lone random cell, so the results keep the shapes of the levels that they came from.
They use `random.Random`, whose single draws are many times faster than NumPy's.
"""

from collections.abc import Callable
from random import Random

import numpy as np
from numpy.typing import NDArray

from levelsmith.match3.game.grids import regions
from levelsmith.match3.game.outline import PLAYFIELD, Grid

Edit = Callable[[Grid, Grid, Random], Grid]  # a layout, and a donor of any size


def resize(grid: Grid, shape: tuple[int, ...], rng: Random) -> Grid:
    """Cut out or repeat rows and columns."""
    for axis, length in enumerate(shape):
        if grid.shape[axis] != length:
            grid = grid.take(_lines(grid.shape[axis], length, rng), axis)
    return grid


def flip(grid: Grid, rng: Random) -> Grid:
    # Most games have an up and a down, so turning a level over is the rarer flip.
    row_step = -1 if rng.random() < 0.25 else 1
    column_step = rng.choice((1, -1))
    return grid[::row_step, ::column_step].copy()


def edit(grid: Grid, donor: Grid, rng: Random) -> Grid:
    return rng.choice(_EDITS)(grid, donor, rng)


def _lines(length: int, wanted: int, rng: Random) -> list[int]:
    """Return `wanted` indices of lines, by cutting or repeating some of the `length` lines."""
    lines = list(range(length))
    while len(lines) != wanted:
        change = abs(len(lines) - wanted)
        count = rng.choice((1, change, (change + 1) // 2))
        # The middle is where most levels are plainest.
        position = rng.random() if rng.random() < 0.5 else 0.5
        if len(lines) > wanted:
            start = int(position * (len(lines) - count + 1))
            del lines[start : start + count]
        else:
            start = int(position * len(lines))
            lines[start:start] = [lines[start]] * count
    return lines


def _random_shape(grid: Grid, rng: Random) -> NDArray[np.bool_]:
    """Return the cells of one connected shape of blocks and gaps. An open board has none."""
    labels = regions(grid != PLAYFIELD)
    return np.asarray(labels == rng.randint(1, max(1, int(labels.max()))))


def _stretch(grid: Grid, _: Grid, rng: Random) -> Grid:
    """Repeat one line and drop another, which slides the shapes between them."""
    axis = rng.randrange(2)
    lines = list(range(grid.shape[axis]))
    repeated = rng.randrange(len(lines))
    lines.insert(repeated, repeated)
    del lines[rng.randrange(len(lines))]
    return grid.take(lines, axis)


def _splice(grid: Grid, donor: Grid, rng: Random) -> Grid:
    """Copy in a band of rows or of columns from the donor."""
    axis = rng.randrange(2)
    start, end = sorted(rng.sample(range(grid.shape[axis] + 1), 2))
    start, end = rng.choice(((start, end), (0, end), (start, grid.shape[axis])))
    band = (slice(start, end),) if axis == 0 else (slice(None), slice(start, end))
    spliced = grid.copy()
    spliced[band] = resize(donor, grid.shape, rng)[band]
    return spliced


def _overlay(grid: Grid, donor: Grid, rng: Random) -> Grid:
    return np.where(grid == PLAYFIELD, resize(donor, grid.shape, rng), grid)


def _stamp(grid: Grid, donor: Grid, rng: Random) -> Grid:
    """Copy in one of the donor's shapes, held against the sides that it touched there."""
    shape = _random_shape(donor, rng)
    if not shape.any():
        return grid
    source, target = [], []
    for axis, cells in enumerate(np.nonzero(shape)):
        start, end = int(cells.min()), int(cells.max()) + 1
        room = grid.shape[axis]
        length = min(end - start, room)
        if start == 0:
            offset = 0
        elif end == donor.shape[axis]:
            offset = room - length
            start = end - length
        else:
            offset = rng.choice(((room - length) // 2, rng.randint(0, room - length)))
        source.append(slice(start, start + length))
        target.append(slice(offset, offset + length))
    stamped = grid.copy()
    np.copyto(stamped[tuple(target)], donor[tuple(source)], where=shape[tuple(source)])
    return stamped


def _erase(grid: Grid, _: Grid, rng: Random) -> Grid:
    return np.where(_random_shape(grid, rng), np.uint8(PLAYFIELD), grid)


def _swell(grid: Grid, _: Grid, rng: Random) -> Grid:
    """Grow one shape by a cell, in some of the four directions."""
    shape = _random_shape(grid, rng)
    swollen = grid.copy()
    for turn in rng.sample(range(4), rng.choice((1, 2, 4))):
        views = [cells.T if turn % 2 else cells for cells in (swollen, grid, shape)]
        into, tiles, cells = (view[::-1] if turn // 2 else view for view in views)
        np.copyto(into[1:], tiles[:-1], where=cells[:-1] & (tiles[1:] == PLAYFIELD))
    return swollen


_EDITS: tuple[Edit, ...] = (_stretch, _splice, _overlay, _stamp, _stamp, _erase, _swell)
