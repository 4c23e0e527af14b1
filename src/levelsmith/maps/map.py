"""A tile level: layers of tiles, objects at exact positions with their shapes, and symbols."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from levelsmith.maps.project import Project

# The flips of a tile, in the order of Tiled's top three bits.
ACROSS = 4
DOWN = 2
DIAGONAL = 1

IS_ROOM = "is_room"  # in a header: the level touches others in its world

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
    identity: str  # the id by which other objects refer to it
    labels: tuple[str, ...]  # its class, its name and so on, the most telling first
    x: float  # pixels from the map's top left to the point that the editor stores
    y: float
    box: Box  # relative to x and y, before it is turned
    shape: str = "rectangle"  # or point, ellipse, polygon, polyline, text or tile
    points: tuple[Point, ...] = ()  # a polygon's or a polyline's corners, relative to x and y
    rotation: float = 0  # degrees clockwise
    stamp: Stamp | None = None  # its picture, which fills its box
    visible: bool = True
    properties: Mapping[str, Any] = field(default_factory=dict)  # with its template's and tile's
    links: tuple[str, ...] = ()  # the identities that its properties refer to
    native: Document = field(default_factory=dict, compare=False)  # the editor's own record
    meaning: str = field(default="", compare=False)  # its name in its game's legend

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        tuples = {name: tuple(stored[name]) for name in ("labels", "box", "links")}
        stamp = stored["stamp"] and Stamp(*stored["stamp"])
        points = tuple(map(tuple, stored["points"]))
        return cls(**{**stored, **tuples, "points": points, "stamp": stamp})

    @property
    def kind(self) -> str:
        """The object's most telling label without a serial number, or else its layer's name."""
        return without_serial(self.labels[0]) if self.labels else self.layer.rpartition("/")[2]

    @property
    def outline(self) -> list[Point]:
        """The object's corners on the map, after its rotation."""
        left, top, width, height = self.box
        corners = self.points or [
            (left + across * width, top + down * height)
            for across, down in ((0, 0), (1, 0), (1, 1), (0, 1))
        ]
        angle = math.radians(self.rotation)
        cos, sin = math.cos(angle), math.sin(angle)
        return [(self.x + cos * x - sin * y, self.y + sin * x + cos * y) for x, y in corners]

    @property
    def bounds(self) -> Box:
        """The upright box around the object on the map."""
        xs, ys = zip(*self.outline, strict=True)
        return min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)


@dataclass
class Map:
    """A level of `shape` rows and columns, as formats, judges and constraints exchange it.

    A map from an editor has a `project`, whose layers hold its `cells` of tiles and its `objects`.
    A map from a grid of symbols has only `rows`. Once a game has read it, every map has rows.
    """

    shape: tuple[int, int]
    cells: dict[Cell, list[Stamp]] = field(default_factory=dict)
    objects: list[MapObject] = field(default_factory=list)
    # The format's record of the level, without what the other fields hold: its properties, and
    # whatever else must be written back as it was.
    header: Document = field(default_factory=dict, compare=False)
    project: "Project | None" = field(default=None, compare=False, repr=False)
    rows: tuple[str, ...] = ()  # a symbol for each cell, from the top
    # What is known of each symbol, such as its `name`, or its `id` in a grid of numbers.
    legend: dict[str, Document] = field(default_factory=dict, compare=False)
    # Each cell's number among the pictures of its game, where a model has chosen them.
    art: NDArray[np.int64] | None = field(default=None, compare=False, repr=False)

    @classmethod
    def from_rows(cls, rows: Sequence[str], header: Document | None = None) -> Self:
        """Return the map of a grid of symbols, whose rows must be equally long."""
        return cls((len(rows), len(rows[0])), header=header or {}, rows=tuple(rows))

    @property
    def symbols(self) -> NDArray[np.str_]:
        """The rows as an array of the map's shape."""
        return np.array(["".join(self.rows)]).view("U1").reshape(self.shape)

    def put(self, row: int, column: int, stamp: Stamp) -> bool:
        """Add a stamp to a cell, and tell whether it was added. A cell off the map takes none."""
        is_inside = 0 <= row < self.shape[0] and 0 <= column < self.shape[1]
        if is_inside:
            self.cells.setdefault((row, column), []).append(stamp)
        return is_inside

    def stamps_on(self, layer: str) -> list[tuple[Cell, Stamp]]:
        """Return a layer's stamps with their cells, row by row from the top left."""
        return [
            (cell, stamp)
            for cell in sorted(self.cells)
            for stamp in self.cells[cell]
            if stamp.layer == layer
        ]


def has_neighbours(header: Document) -> bool:
    """Tell whether a level is a room that touches others in its world."""
    return bool(header.get(IS_ROOM) or header.get("ldtk", {}).get("__neighbours"))


def without_serial(label: str) -> str:
    """Return a label such as `door 3` without its number."""
    return re.sub(r"[\s_#-]*\d+$", "", label) or label


def plain_name(name: str) -> str:
    """Return a key by which names that differ only in case, spaces and marks are the same."""
    return re.sub(r"[\W_]+", "", name).casefold()
