"""A level as the editors hold it: layers of stamps, and objects."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

ACROSS, DOWN, DIAGONAL = 4, 2, 1  # flips, in the order of Tiled's top three bits

Document = dict[str, Any]
Cell = tuple[int, int]  # row and column
Point = tuple[float, float]  # x and y, in pixels
Box = tuple[float, float, float, float]  # left, top, width and height, in pixels


class Stamp(NamedTuple):
    """One tile on one layer. Its bottom left is at its cell's, moved by `right` and `down`."""

    layer: str
    sheet: str
    tile: int
    flips: int = 0
    right: int = 0
    down: int = 0
    note: str = ""  # the LDtk rule that placed it or, in a corpus of format 1, an object's name
    alpha: float = 1


Stack = tuple[Stamp, ...]


@dataclass(frozen=True)
class MapObject:
    """One of Tiled's objects, or one of LDtk's entities."""

    layer: str
    identity: str  # by which other objects refer to it
    labels: tuple[str, ...]  # its class, its name and so on, the most telling first
    x: float  # pixels from the map's top left to the point that the editor stores
    y: float
    box: Box  # from that point, before it is turned
    shape: str = "rectangle"  # or point, ellipse, polygon, polyline, text or tile
    points: tuple[Point, ...] = ()  # of a polygon or a polyline, from that point
    rotation: float = 0  # degrees clockwise
    stamp: Stamp | None = None  # its picture, which fills its box
    visible: bool = True
    properties: Mapping[str, Any] = field(default_factory=dict)  # with its template's and tile's
    links: tuple[str, ...] = ()  # the identities that its properties refer to
    native: Document = field(default_factory=dict, compare=False)  # the editor's own record
    meaning: str = field(default="", compare=False)  # its name in its game's legend

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        lists = {name: tuple(stored[name]) for name in ("labels", "box", "links")}
        stamp = stored["stamp"] and Stamp(*stored["stamp"])
        points = tuple(map(tuple, stored["points"]))
        return cls(**{**stored, **lists, "points": points, "stamp": stamp})

    @property
    def outline(self) -> list[Point]:
        """Its corners on the map."""
        left, top, width, height = self.box
        corners = self.points or [
            (left + across * width, top + down * height)
            for across, down in ((0, 0), (1, 0), (1, 1), (0, 1))
        ]
        cos, sin = math.cos(math.radians(self.rotation)), math.sin(math.radians(self.rotation))
        return [(self.x + cos * x - sin * y, self.y + sin * x + cos * y) for x, y in corners]

    @property
    def bounds(self) -> Box:
        """The upright box around it on the map."""
        xs, ys = zip(*self.outline, strict=True)
        return min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)


@dataclass
class Map:
    shape: tuple[int, int]
    cells: dict[Cell, list[Stamp]] = field(default_factory=dict)
    symbols: dict[Cell, str] = field(default_factory=dict)  # of a level to export
    objects: list[MapObject] = field(default_factory=list)
    # The editor's record of the level, without what `cells` and `objects` hold: its properties,
    # and its layers with theirs.
    header: Document = field(default_factory=dict, compare=False)

    def put(self, row: int, column: int, stamp: Stamp) -> bool:
        """False if the cell is off the map."""
        if is_inside := 0 <= row < self.shape[0] and 0 <= column < self.shape[1]:
            self.cells.setdefault((row, column), []).append(stamp)
        return is_inside

    def stamps_on(self, layer: str) -> list[tuple[Cell, Stamp]]:
        """In reading order."""
        return [
            (cell, one)
            for cell in sorted(self.cells)
            for one in self.cells[cell]
            if one.layer == layer
        ]
