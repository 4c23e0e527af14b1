"""The tiles round a level that only fill the camera's view, such as a sea or thick rock.

A map holds the part of a scene in which play happens. Its margins stay in its header.
"""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from scipy import ndimage

from levelsmith.maps.map import Cell, Map, Stamp

Extent = tuple[int, int, int, int]  # the first row and column, and the ones after the last

# On a new scene's root: its map's extent, and its count of tiles, which tells of a later edit.
PART = "metadata/_levelsmith_part"

_MARGIN = 3  # cells, that a map keeps round all that varies
_SKY = 5  # rows, over a level that is open at its top
_LEAST_CUT = 4  # lines; a thinner margin stays in the map


def extent_of(cells: Sequence[Cell]) -> Extent:
    (top, left), (bottom, right) = np.min(cells, axis=0), np.max(cells, axis=0) + 1
    return int(top), int(left), int(bottom), int(right)


def stated_part(
    stated: object, cells: Mapping[Cell, list[Stamp]], marks: Sequence[Cell]
) -> Extent | None:
    """Return the part that a scene was made as, unless it has been edited since."""
    match stated:
        case [int(top), int(left), int(bottom), int(right), int(count)]:
            are_within = all(top <= row <= bottom and left <= col <= right for row, col in marks)
            if are_within and count == sum(map(len, cells.values())):
                return top, left, bottom, right
    return None


def played_part(
    cells: Mapping[Cell, list[Stamp]], marks: Sequence[Cell], blocks: Callable[[Stamp], bool]
) -> Extent:
    """Return the part that holds the objects' `marks`, and all that varies in their open space."""
    top, left, bottom, right = whole = extent_of([*cells, *marks])
    layers: dict[str, int] = {}
    contents = np.zeros((bottom - top, right - left), np.int64)
    is_open = np.ones(contents.shape, bool)
    for (row, column), stack in cells.items():
        bits = (1 << layers.setdefault(stamp.layer, len(layers)) % 62 for stamp in stack)
        contents[row - top, column - left] = sum(set(bits))
        is_open[row - top, column - left] = not any(map(blocks, stack))
    spaces, _ = ndimage.label(is_open)
    places = np.reshape(marks, (-1, 2)).astype(int) - (top, left)
    is_played = np.isin(spaces, spaces[tuple(places.T)]) & is_open
    if not is_played.any():
        return whole
    has_sky = 2 * np.count_nonzero(contents[0]) < contents.shape[1] and is_played[0].any()
    contents[~is_played] = -1
    first, end = [], []
    for axis, side in enumerate(contents.shape):
        changes = np.flatnonzero(np.diff(contents, axis=axis).any(axis=1 - axis))
        least = min([*changes + 1, *places[:, axis]]) - _MARGIN
        most = max([*changes, *places[:, axis]]) + 1 + _MARGIN
        first.append(int(least) if least >= _LEAST_CUT else 0)
        end.append(int(most) if side - most >= _LEAST_CUT else side)
    return top + first[0] - _SKY * int(has_sky), left + first[1], top + end[0], left + end[1]


def rim_of(level: Map) -> str:
    """Return a digest of where a map's edges have tiles. Its margins fit while that is the same."""
    rows, columns = level.shape
    rim = [
        (cell, len(stack))
        for cell, stack in sorted(level.cells.items())
        if stack and (cell[0] in (0, rows - 1) or cell[1] in (0, columns - 1))
    ]
    return hashlib.sha256(repr((rows, columns, rim)).encode()).hexdigest()[:16]


def continued(level: Map, layer: str, margins: Sequence[int]) -> Iterator[tuple[Cell, Stamp]]:
    """Yield margins of so many lines at the top, left, bottom and right, from a map's own edges.

    What is only a cell or two deep, as a tree is, does not go on.
    """
    laid = dict(level.stamps_on(layer))
    rows, columns = level.shape
    for row in range(-margins[0], rows + margins[2]):
        for column in range(-margins[1], columns + margins[3]):
            y, x = min(max(row, 0), rows - 1), min(max(column, 0), columns - 1)
            down, across = (y > row) - (y < row), (x > column) - (x < column)
            inward = ((y + step * down, x + step * across) for step in range(_MARGIN))
            if (down or across) and all(cell in laid for cell in inward):
                yield (row, column), laid[y, x]
