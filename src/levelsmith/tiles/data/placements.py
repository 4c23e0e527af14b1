"""An object or a prefab at its place in a level."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from typing import Any, Literal, NamedTuple, get_args

from levelsmith.maps import copying
from levelsmith.maps.map import Cell, MapObject, Stamp

_SMALLEST_FLOOR = 20  # cells

Laid = tuple[Cell, Stamp]  # a tile in its cell
# A floor bears other prefabs. A backdrop lies behind the terrain, and so fits any.
Depth = Literal["backdrop", "floor", "thing"]
DEPTHS: tuple[Depth, ...] = get_args(Depth)  # from the back


class Placement(NamedTuple):
    """A loose object or a prefab, which is moved whole or not at all."""

    kind: str  # a meaning in the game's legend, a symbol, or the name of a piece of scenery
    foot: Cell
    cells: tuple[Cell, ...]  # that no other may take
    model: MapObject | None = None  # as it lies in its level
    stamps: tuple[Laid, ...] = ()
    boxes: tuple[MapObject, ...] = ()  # its collision rectangles
    attached: tuple["Placement", ...] = ()  # the objects that go with it, as a door with a house
    is_scenery: bool = False  # its kind is no meaning, and its role is at most to be in the way
    blocked: tuple[Cell, ...] = ()  # the cells of scenery in which the player cannot be
    depth: Depth = "thing"
    is_anchored: bool = False  # it keeps its place in the level, as a part of the frame does

    @property
    def is_a_symbol(self) -> bool:
        """Whether it is only a symbol in a cell, which the art step finds a tile for."""
        return not (self.model or self.stamps or self.boxes)

    @property
    def bears_others(self) -> bool:
        """Whether it is so large that things lie on it, as they do on a floor or in a house."""
        return self.is_scenery and self.depth != "backdrop" and len(self.cells) >= _SMALLEST_FLOOR

    def moved(self, by: Cell, size: int) -> "Placement":
        """Return the placement moved `by` rows and columns, in cells of `size` pixels."""

        def shifted(cell: Cell) -> Cell:
            return cell[0] + by[0], cell[1] + by[1]

        return self._replace(
            foot=shifted(self.foot),
            cells=tuple(map(shifted, self.cells)),
            model=copying.moved(self.model, by, size) if self.model else None,
            stamps=tuple((shifted(cell), stamp) for cell, stamp in self.stamps),
            boxes=tuple(copying.moved(box, by, size) for box in self.boxes),
            attached=tuple(other.moved(by, size) for other in self.attached),
            blocked=tuple(map(shifted, self.blocked)),
        )

    @property
    def stored(self) -> dict[str, Any]:
        """The placement as plain values, for `from_stored`."""
        return self._asdict() | {
            "model": self.model and asdict(self.model),
            "boxes": list(map(asdict, self.boxes)),
            "attached": [other.stored for other in self.attached],
        }

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "Placement":
        converted = {
            "foot": tuple(stored["foot"]),
            "cells": tuple(map(tuple, stored["cells"])),
            "blocked": tuple(map(tuple, stored["blocked"])),
            "model": stored["model"] and MapObject.from_stored(stored["model"]),
            "stamps": tuple((tuple(cell), Stamp(*stamp)) for cell, stamp in stored["stamps"]),
            "boxes": tuple(map(MapObject.from_stored, stored["boxes"])),
            "attached": tuple(map(cls.from_stored, stored["attached"])),
        }
        return cls(**{**stored, **converted})


def flattened(placements: Iterable[Placement]) -> Iterator[Placement]:
    """Yield each placement, and after it the objects that are attached to it."""
    for placement in placements:
        yield placement
        yield from placement.attached
