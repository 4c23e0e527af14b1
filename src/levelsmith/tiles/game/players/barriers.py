"""Walls that lie between cells, as a walker seen from above meets them.

They are the sides that a tile blocks, and whatever is left of thin or slanted shapes.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from scipy import ndimage, sparse
from scipy.sparse import csgraph

from levelsmith.maps.map import Point
from levelsmith.maps.shapes import Shape
from levelsmith.tiles.game.description import EDGES, Entry
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import STEPS, Barriers, Cell, Mask

_GRAIN = 8  # points along a cell's side
_BODY = 3  # points along the walker's side, so it needs a gap of about half a cell
_LEFT, _RIGHT, _UP, _DOWN = range(4)  # as in STEPS and EDGES


def barriers_of_sides(numbers: Numbers, entries: Sequence[Entry]) -> Barriers:
    """Return the steps that would enter a cell by a side that it blocks."""
    left, right, top, bottom = (
        np.array([edge in entry.sides for entry in entries])[numbers] for edge in EDGES
    )
    barriers = np.zeros((len(STEPS), *numbers.shape), bool)
    barriers[_RIGHT, :, :-1] = left[:, 1:]
    barriers[_LEFT, :, 1:] = right[:, :-1]
    barriers[_DOWN, :-1] = top[1:]
    barriers[_UP, 1:] = bottom[:-1]
    return barriers


def barriers_of_shapes(
    shapes: Sequence[Shape], walls: Mask, size: int, marks: Sequence[Point]
) -> tuple[Mask, Barriers]:
    """Return the cells in which a body fits nowhere, and the steps that the shapes bar.

    A cell that a shape cuts in two counts as the part that holds one of the `marks`, or else as
    its larger part. So every step that is left can truly be made.
    """
    rows, columns = walls.shape
    blocked = _drawn(shapes, walls.shape, size) | walls.repeat(_GRAIN, 0).repeat(_GRAIN, 1)
    free = ~ndimage.maximum_filter(blocked, _BODY, mode="nearest")
    cells = free.reshape(rows, _GRAIN, columns, _GRAIN).swapaxes(1, 2).reshape(-1, _GRAIN, _GRAIN)
    is_cut = ~cells.all(axis=(1, 2)) & cells.any(axis=(1, 2))
    within_cells = np.zeros((3, 3, 3), bool)
    within_cells[1] = ndimage.generate_binary_structure(2, 1)
    parts = ndimage.label(cells[is_cut], within_cells)[0]
    worth = np.bincount(parts.ravel(), minlength=1)
    cut_index = np.cumsum(is_cut) - 1
    for x, y in marks:
        row, column = int(y // size), int(x // size)
        if 0 <= row < rows and 0 <= column < columns and is_cut[row * columns + column]:
            own_parts = parts[cut_index[row * columns + column]]
            points = np.argwhere(own_parts)
            offsets = points + 0.5 - np.array([y % size, x % size]) * _GRAIN / size
            worth[own_parts[tuple(points[np.hypot(*offsets.T).argmin()])]] += _GRAIN**2
    worth[0] = 0
    flat = parts.reshape(len(parts), _GRAIN**2)
    chosen = np.take_along_axis(flat, worth[flat].argmax(axis=1)[:, None], 1)
    cells[is_cut] = parts == chosen[:, :, None]

    grid = cells.reshape(rows, columns, _GRAIN, _GRAIN)
    barriers = np.zeros((len(STEPS), rows, columns), bool)
    across = (grid[:, :-1, :, -1] & grid[:, 1:, :, 0]).any(axis=2)
    down = (grid[:-1, :, -1] & grid[1:, :, 0]).any(axis=2)
    fits = grid.any(axis=(2, 3))
    barriers[_RIGHT, :, :-1] = barriers[_LEFT, :, 1:] = ~across & fits[:, :-1] & fits[:, 1:]
    barriers[_DOWN, :-1] = barriers[_UP, 1:] = ~down & fits[:-1] & fits[1:]
    return ~fits, barriers


def _drawn(shapes: Sequence[Shape], shape: tuple[int, ...], size: int) -> Mask:
    """Return the points of a fine grid that the shapes touch."""
    picture = Image.new("1", (shape[1] * _GRAIN, shape[0] * _GRAIN))
    pen = ImageDraw.Draw(picture)
    for outline in shapes:
        fine = outline.scaled(_GRAIN / size, _GRAIN / size)
        left, top, width, height = fine.bounds
        if fine.is_box:
            first = math.floor(left), math.floor(top)
            last = math.ceil(left + width) - 1, math.ceil(top + height) - 1
            pen.rectangle((*first, *map(max, first, last)), 1)
            continue
        points = [(math.floor(x), math.floor(y)) for x, y in fine.points]
        if fine.is_closed and len(points) > 2:
            pen.polygon(points, 1, 1)
        else:
            pen.line(points, 1)
    return np.asarray(picture)


def steps_between(is_open: Mask, barriers: Barriers) -> NDArray[np.int64]:
    """Return every step from one open cell to another, as two rows of flat indices."""
    indices = np.where(is_open, np.arange(is_open.size).reshape(is_open.shape), -1)
    around = np.pad(indices, 1, constant_values=-1)
    rows, columns = is_open.shape
    steps = []
    for (down, across), is_barred in zip(STEPS, barriers, strict=True):
        targets = around[1 + down : 1 + down + rows, 1 + across : 1 + across + columns]
        can_step = is_open & (targets >= 0) & ~is_barred
        steps.append(np.stack([indices[can_step], targets[can_step]]))
    return np.hstack(steps)


def _graph(is_open: Mask, barriers: Barriers) -> sparse.csr_array:
    sources, targets = steps_between(is_open, barriers)
    return sparse.csr_array((np.ones(len(sources)), (sources, targets)), (is_open.size,) * 2)


def spaces_of(is_open: Mask, barriers: Barriers) -> NDArray[np.int32]:
    """Number from 1 the spaces in which a walker can go to and fro. A shut cell has 0."""
    if not barriers.any():
        return np.asarray(ndimage.label(is_open)[0])
    labels = csgraph.connected_components(_graph(is_open, barriers), connection="strong")[1]
    spaces = np.zeros(is_open.shape, np.int32)
    spaces[is_open] = np.unique(labels[is_open.ravel()], return_inverse=True)[1] + 1
    return spaces


def way_past(barriers: Barriers, start: Cell, ends: Mask, floor: Mask) -> list[Cell]:
    """Return a shortest way over the floor to an end, without its start, or else an empty list."""
    width = floor.shape[1]
    first = start[0] * width + start[1]
    graph = _graph(floor | ends, barriers | ends)  # no way leads on from an end
    order, before = csgraph.breadth_first_order(graph, first)
    way = order[ends.ravel()[order]][:1].tolist()
    while way and way[-1] != first:
        way.append(int(before[way[-1]]))
    return [divmod(index, width) for index in way[-2::-1]]
