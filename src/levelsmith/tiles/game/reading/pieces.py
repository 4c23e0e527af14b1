"""A map's tiles and objects as pieces: each with its meaning, at its true size and place."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from levelsmith.core.base.errors import InputError
from levelsmith.maps.ldtk.other_grids import areas_on_other_grids
from levelsmith.maps.map import Cell, Map, MapObject, Point, Stamp
from levelsmith.maps.project import Project
from levelsmith.maps.shapes import Shape, shapes_of_object, shapes_of_stamp
from levelsmith.maps.tiled.reading import layer_offsets
from levelsmith.tiles.game.description import Entry, Role
from levelsmith.tiles.game.reading.footprints import AREAS, cells_under, foot_of, touched_cells
from levelsmith.tiles.game.reading.meanings import Meanings

_MOST_CELLS = 1_500_000  # that a map's shapes may cover, counting a cell once for each


class Piece(NamedTuple):
    """An object, or a tile that does not simply fill its own cell."""

    entry: Entry
    shapes: list[Shape]
    cells: list[Cell]  # those that it takes
    map_object: MapObject | None = None
    origin: tuple[Cell, Stamp] | None = None  # of a tile

    def is_partial(self, size: int) -> bool:
        """Tell whether it is a wall that takes more or less of its cells than all."""
        is_wall = self.entry.role & ~Role.INTERESTING == Role.SOLID and not self.entry.sides
        return is_wall and not all(shape.fits_cells(size) for shape in self.shapes)


class PieceFinder:
    def __init__(self, project: Project, meanings: Meanings) -> None:
        self._project = project
        self._meanings = meanings
        self._shapes: dict[tuple[Stamp, Point], list[Shape] | None] = {}
        self._cells_left = _MOST_CELLS

    def objects_in(self, level: Map) -> Iterator[Piece]:
        """Yield the objects that have a meaning."""
        for map_object in level.objects:
            if entry := self._meanings.of_object(map_object):
                yield self._of_object(entry, map_object, level)._replace(map_object=map_object)

    def areas_in(self, level: Map) -> Iterator[Piece]:
        """Yield what lies on other grids than the map's, unless it is scenery."""
        for area in areas_on_other_grids(level):
            entry = self._meanings.of_object(area)
            if entry and entry.role & ~Role.EMPTY:
                yield self._of_object(entry, area, level)

    def _of_object(self, entry: Entry, map_object: MapObject, level: Map) -> Piece:
        size = self._project.size
        shapes = shapes_of_object(map_object, self._project)
        if entry.role & AREAS:
            return Piece(entry, shapes, self._cells_under(shapes, level))
        row, column = foot_of(map_object, size)
        is_inside = 0 <= row < level.shape[0] and 0 <= column < level.shape[1]
        return Piece(entry, shapes, [(row, column)] if is_inside else [])

    def tiles_in(self, level: Map) -> Iterator[Piece]:
        """Yield the tiles that are larger than a cell, smaller, or drawn elsewhere."""
        size = self._project.size
        offsets = layer_offsets(level)
        self._cells_left = _MOST_CELLS
        for cell, stack in level.cells.items():
            for stamp in stack:
                key = stamp, offsets.get(stamp.layer, (0, 0))
                if key not in self._shapes:
                    self._shapes[key] = self._unusual_shapes(*key)
                if at_origin := self._shapes[key]:
                    entry = self._meanings.of_stamp(stamp)
                    assert entry
                    shapes = [shape.moved(cell[1] * size, cell[0] * size) for shape in at_origin]
                    cells = self._cells_under(shapes, level)
                    if not entry.role & AREAS:
                        cells = sorted(cells)[-1:]
                    yield Piece(entry, shapes, cells, origin=(cell, stamp))

    def _cells_under(self, shapes: list[Shape], level: Map) -> list[Cell]:
        size = self._project.size
        for shape in shapes:
            self._cells_left -= math.prod(map(len, touched_cells(shape.bounds, size, level.shape)))
        if self._cells_left < 0:
            cause = f"its shapes cover over the limit of {_MOST_CELLS:,} cells together"
            raise InputError(cause, level.header.get("place"))
        return cells_under(shapes, size, level.shape)

    def _unusual_shapes(self, stamp: Stamp, offset: Point) -> list[Shape] | None:
        """Return a tile's shapes in the first cell, unless it just fills that or is scenery."""
        entry = self._meanings.of_stamp(stamp)
        if not entry or not entry.role & ~Role.EMPTY:
            return None
        size = self._project.size
        shapes = shapes_of_stamp(stamp, offset, self._project)
        return None if shapes == [Shape.from_box((0, 0, size, size))] else shapes
