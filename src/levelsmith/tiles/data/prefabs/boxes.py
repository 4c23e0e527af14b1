"""The sharing out of collision rectangles among the prefabs that they stand for."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from itertools import product
from typing import TypeVar

import numpy as np

from levelsmith.maps import copying
from levelsmith.maps.map import Cell, MapObject
from levelsmith.tiles.game.level_maps import rectangles_of
from levelsmith.tiles.game.reading.footprints import foot_of, touched_cells

Owner = TypeVar("Owner", bound=Hashable)

_OVERHANG = 0.2  # of a cell, by which a box may stray into the next without covering it
_ONE_OWNER = 0.75  # of a box's cells; a prefab that has so many takes the whole box


def cells_covered(map_object: MapObject, size: int, shape: tuple[int, int]) -> list[Cell]:
    """Return the cells that an object reaches well into, or else the one nearest to its foot."""
    left, top, width, height = map_object.bounds
    across, down = (min(_OVERHANG * size, side / 3) for side in (width, height))
    inner = left + across, top + down, width - 2 * across, height - 2 * down
    row, column = np.clip(foot_of(map_object, size), 0, np.subtract(shape, 1)).tolist()
    return list(product(*touched_cells(inner, size, shape))) or [(row, column)]


def shared_out(
    box: MapObject,
    owners: Mapping[Cell, Owner],
    size: int,
    shape: tuple[int, int],
    overhang: int = 2,
) -> Iterator[tuple[Owner | None, MapObject]]:
    """Yield the parts of a box, each with the owner of its cells, or None if they have none.

    A box stays whole if no more than `overhang` of its cells have other owners.
    """
    cells = cells_covered(box, size, shape)
    counts = Counter(map(owners.get, cells))
    ((commonest, most),) = counts.most_common(1)
    is_small_overhang = most >= _ONE_OWNER * len(cells) and len(cells) - most <= overhang
    if most == len(cells) or is_small_overhang or not copying.is_resizable(box):
        yield commonest, box
        return
    left, top, width, height = box.bounds
    (first_row, first_column), (last_row, last_column) = cells[0], cells[-1]
    for owner in counts:
        is_owned = np.zeros(shape, bool)
        is_owned[tuple(np.transpose([cell for cell in cells if owners.get(cell) == owner]))] = True
        for row, column, rows, columns in rectangles_of(is_owned):
            x = left if column == first_column else column * size
            y = top if row == first_row else row * size
            right = left + width if column + columns > last_column else (column + columns) * size
            bottom = top + height if row + rows > last_row else (row + rows) * size
            yield owner, copying.resized(box, (x, y, right - x, bottom - y))
