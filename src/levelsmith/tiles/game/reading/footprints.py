"""Which cells an object takes."""

import math
from itertools import pairwise

import numpy as np

from levelsmith.maps.map import Cell, MapObject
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
    """Return the cells that an object takes on a map of this shape, with cells of `size` pixels.

    An area takes each cell whose middle it covers.
    """
    left, top, width, height = map_object.bounds
    if not role & AREAS:
        cells = [foot_of(map_object, size)]
    elif map_object.shape == "polyline":
        cells = []
        for start, end in pairwise(map_object.outline):
            point_count = min(4 * sum(shape), 2 + int(2 * math.dist(start, end) / size))
            points = np.linspace(start, end, point_count)
            cells += [(int(y // size), int(x // size)) for x, y in points]
    else:
        rows = _span(top, height, size, shape[0])
        columns = _span(left, width, size, shape[1])
        inside = np.ones((len(rows), len(columns)), bool)
        if min(inside.shape) > 1 and (map_object.points or map_object.rotation % 90):
            xs = (np.array(columns) + 0.5) * size
            ys = (np.array(rows)[:, None] + 0.5) * size
            inside = _within(map_object, xs, ys)
        cells = [(rows[y], columns[x]) for y, x in np.argwhere(inside).tolist()]
    return [
        (row, column)
        for row, column in dict.fromkeys(cells)
        if 0 <= row < shape[0] and 0 <= column < shape[1]
    ]


def _span(start: float, length: float, size: int, count: int) -> range:
    """Return the cells, of `count` along one side, whose middles a span of pixels covers.

    A span that is no longer than a cell takes the cell that holds its own middle.
    """
    first, end = math.ceil(start / size - 0.5), math.ceil((start + length) / size - 0.5)
    if length <= size or end <= first:
        first = math.floor((start + length / 2) / size)
        end = first + 1
    return range(max(first, 0), min(end, count))


def _within(map_object: MapObject, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """Tell which points are inside an object: those with an odd number of edges to their right."""
    inside = np.zeros((len(ys), len(xs)), bool)
    corners = map_object.outline
    for (x, y), (next_x, next_y) in pairwise([*corners, corners[0]]):
        if y != next_y:
            crosses_row = (y > ys) != (next_y > ys)
            crossing_x = x + (ys - y) * (next_x - x) / (next_y - y)
            inside ^= crosses_row & (xs < crossing_x)
    return inside
