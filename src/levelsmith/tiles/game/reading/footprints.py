"""Which cells an object or a shape takes."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise, product

import numpy as np

from levelsmith.maps.map import Box, Cell, MapObject
from levelsmith.maps.shapes import Shape, own_shape
from levelsmith.tiles.game.description import Role

# An object with one of these roles fills its whole box. Any other takes the cell where it stands.
AREAS = (
    Role.SOLID | Role.PLATFORM | Role.LADDER | Role.ROPE | Role.PIT | Role.DEADLY | Role.MOVING
    | Role.DOOR | Role.LOCK | Role.GATE | Role.OPEN_GATE
)  # fmt: skip


def foot_of(map_object: MapObject, size: int) -> Cell:
    """Return the cell at the middle of an object's foot, which may be off the map."""
    left, top, width, height = map_object.bounds
    row = math.floor((top + height - min(height, size) / 2) / size)
    column = math.floor((left + width / 2) / size)
    return row, column


def footprint(map_object: MapObject, role: Role, size: int, shape: tuple[int, int]) -> list[Cell]:
    """Return the cells that an object takes on a map of this shape, with cells of `size` pixels."""
    if role & AREAS:
        return cells_under([own_shape(map_object)], size, shape)
    row, column = foot_of(map_object, size)
    return [(row, column)] if 0 <= row < shape[0] and 0 <= column < shape[1] else []


def cells_under(outlines: Iterable[Shape], size: int, shape: tuple[int, int]) -> list[Cell]:
    """Return the cells that some shapes take, so that no step from cell to cell crosses one.

    A shape takes each cell whose middle it covers. Where it passes between two middles, it takes
    the nearer one's cell.
    """
    cells: list[Cell] = []
    for outline in outlines:
        left, top, width, height = outline.bounds
        if outline.is_box or (max(width, height) <= size and _is_in_one_cell(outline, size)):
            cells += product(_span(top, height, size, shape[0]), _span(left, width, size, shape[1]))
        else:
            cells += _cells_of_polygon(outline, size, shape)
    return list(dict.fromkeys(cells))


def _is_in_one_cell(outline: Shape, size: int) -> bool:
    left, top, width, height = outline.bounds
    return left % size + width <= size and top % size + height <= size


def touched_cells(box: Box, size: int, shape: tuple[int, int]) -> tuple[range, range]:
    """Return the rows and the columns that a box reaches into."""
    left, top, width, height = box
    rows, columns = (
        range(
            max(0, math.floor(start / size)),
            min(count, max(math.ceil((start + length) / size), math.floor(start / size) + 1)),
        )
        for start, length, count in ((top, height, shape[0]), (left, width, shape[1]))
    )
    return rows, columns


def _cells_of_polygon(outline: Shape, size: int, shape: tuple[int, int]) -> list[Cell]:
    rows, columns = touched_cells(outline.bounds, size, shape)
    if not rows or not columns:
        return []
    # From here on, lengths are in cells, and the first cell's middle is at 0.
    corners = np.array(outline.points) / size - (columns.start + 0.5, rows.start + 0.5)
    if outline.is_closed:
        corners = np.vstack([corners, corners[:1]])
    inside = np.zeros((len(rows), len(columns)), bool)
    if outline.is_closed:
        for row, x in _crossings(corners, len(rows)):
            inside[row, : max(0, math.ceil(x))] ^= True
    taken = inside.copy()
    for points, covered, marks in (corners, inside, taken), (corners[:, ::-1], inside.T, taken.T):
        last = covered.shape[1] - 1
        for line, along in _crossings(points, len(covered)):
            ends = covered[line, max(0, math.floor(along)) : max(0, math.floor(along) + 2)]
            if -1 <= along <= last + 1 and not ends.any():
                marks[line, min(last, max(0, round(along)))] = True
    return [(rows[row], columns[column]) for row, column in np.argwhere(taken).tolist()]


def _crossings(corners: np.ndarray, count: int) -> Iterator[tuple[int, float]]:
    """Yield each whole y below `count` at which a line through the corners passes, with its x."""
    for (x, y), (next_x, next_y) in pairwise(corners.tolist()):
        for line in range(max(0, math.ceil(min(y, next_y))), min(count, math.ceil(max(y, next_y)))):
            yield line, x + (line - y) * (next_x - x) / (next_y - y)


def _span(start: float, length: float, size: int, count: int) -> range:
    """Return the cells, of `count` along one side, whose middles a span of pixels covers.

    A span that is no longer than a cell takes the cell that holds its own middle.
    """
    first, end = math.ceil(start / size - 0.5), math.ceil((start + length) / size - 0.5)
    if length <= size or end <= first:
        first = math.floor((start + length / 2) / size)
        end = first + 1
    return range(max(first, 0), min(end, count))
