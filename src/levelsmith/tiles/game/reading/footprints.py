"""Which cells an object takes."""

import math
from itertools import pairwise

import numpy as np

from levelsmith.maps.map import Cell, MapObject
from levelsmith.tiles.game.description import Role

# What fills its whole box. Any other object is in the one cell where it stands.
AREAS = (
    Role.SOLID | Role.PLATFORM | Role.LADDER | Role.ROPE | Role.PIT | Role.DEADLY | Role.MOVING
    | Role.DOOR | Role.LOCK | Role.GATE | Role.OPEN_GATE
)  # fmt: skip


def foot_of(thing: MapObject, size: int) -> Cell:
    """The cell at the middle of its foot, which may be off the map."""
    left, top, width, height = thing.bounds
    return math.floor((top + height - min(height, size) / 2) / size), math.floor(
        (left + width / 2) / size
    )


def footprint(thing: MapObject, role: Role, size: int, shape: tuple[int, int]) -> list[Cell]:
    """Those on the map. An area takes each cell whose middle it covers."""
    left, top, width, height = thing.bounds
    if not role & AREAS:
        cells = [foot_of(thing, size)]
    elif thing.shape == "polyline":
        cells = [
            (int(y // size), int(x // size))
            for start, end in pairwise(thing.outline)
            for x, y in np.linspace(
                start, end, min(4 * sum(shape), 2 + int(2 * math.dist(start, end) / size))
            )
        ]
    else:
        rows, columns = _span(top, height, size, shape[0]), _span(left, width, size, shape[1])
        inside = np.ones((len(rows), len(columns)), bool)
        if min(inside.shape) > 1 and (thing.points or thing.rotation % 90):
            inside = _within(
                thing, (np.array(columns) + 0.5) * size, (np.array(rows)[:, None] + 0.5) * size
            )
        cells = [(rows[y], columns[x]) for y, x in np.argwhere(inside).tolist()]
    return [
        one for one in dict.fromkeys(cells) if 0 <= one[0] < shape[0] and 0 <= one[1] < shape[1]
    ]


def _span(start: float, length: float, size: int, count: int) -> range:
    first, end = math.ceil(start / size - 0.5), math.ceil((start + length) / size - 0.5)
    if length <= size or end <= first:
        first = math.floor((start + length / 2) / size)
        end = first + 1
    return range(max(first, 0), min(end, count))


def _within(thing: MapObject, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """Which points have an odd number of the outline's edges to their right."""
    inside, corners = np.zeros((len(ys), len(xs)), bool), thing.outline
    for (x, y), (next_x, next_y) in pairwise([*corners, corners[0]]):
        if y != next_y:
            inside ^= ((y > ys) != (next_y > ys)) & (
                xs < x + (ys - y) * (next_x - x) / (next_y - y)
            )
    return inside
