"""The shapes by which tiles and objects collide, and where they lie on a map."""

import math
from typing import TYPE_CHECKING, NamedTuple

from levelsmith.maps.map import ACROSS, DIAGONAL, DOWN, Box, MapObject, Point, Stamp

if TYPE_CHECKING:
    from levelsmith.maps.project import Project

_ELLIPSE_CORNERS = 16


class Shape(NamedTuple):
    """A polygon or, if it is not closed, a line through some points, in pixels."""

    points: tuple[Point, ...]
    is_closed: bool = True

    @classmethod
    def from_box(cls, box: Box) -> "Shape":
        left, top, width, height = box
        right, bottom = left + width, top + height
        return cls(((left, top), (right, top), (right, bottom), (left, bottom)))

    @property
    def bounds(self) -> Box:
        xs, ys = zip(*self.points, strict=True)
        return min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)

    @property
    def is_box(self) -> bool:
        """Whether it is an upright rectangle."""
        return self.is_closed and set(self.points) == set(Shape.from_box(self.bounds).points)

    def fits_cells(self, size: int) -> bool:
        """Tell whether it is a rectangle of whole cells, to within a twentieth of one."""
        sides = [side / size for side in self.bounds]
        is_whole = all(abs(side - round(side)) <= 0.05 for side in sides)
        return self.is_box and is_whole and min(sides[2:]) > 0.5

    def may_touch(self, other: "Shape") -> bool:
        """Tell whether the upright boxes around two shapes meet."""
        first, second = self.bounds, other.bounds
        return all(
            first[axis] <= second[axis] + second[axis + 2]
            and second[axis] <= first[axis] + first[axis + 2]
            for axis in (0, 1)
        )

    def moved(self, right: float, down: float) -> "Shape":
        return self._replace(points=tuple((x + right, y + down) for x, y in self.points))

    def scaled(self, across: float, down: float) -> "Shape":
        return self._replace(points=tuple((x * across, y * down) for x, y in self.points))

    def turned(self, degrees: float) -> "Shape":
        """Return the shape turned clockwise about the origin."""
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        points = [(cos * x - sin * y, sin * x + cos * y) for x, y in self.points]
        return self._replace(points=tuple((round(x, 6), round(y, 6)) for x, y in points))


def outline_of(kind: str, box: Box, corners: tuple[Point, ...]) -> Shape:
    """Return the shape of an object of this kind, from its own position and before it is turned."""
    if corners:
        return Shape(corners, kind != "polyline")
    if kind != "ellipse":
        return Shape.from_box(box)
    left, top, width, height = box
    angles = [2 * math.pi * step / _ELLIPSE_CORNERS for step in range(_ELLIPSE_CORNERS)]
    circle = Shape(tuple((1 + math.cos(angle), 1 + math.sin(angle)) for angle in angles))
    return circle.scaled(width / 2, height / 2).moved(left, top)


def own_shape(map_object: MapObject) -> Shape:
    """Return an object's own outline on its map."""
    shape = outline_of(map_object.shape, map_object.box, map_object.points)
    return shape.turned(map_object.rotation).moved(map_object.x, map_object.y)


def shapes_of_object(map_object: MapObject, project: "Project") -> list[Shape]:
    """Return the shapes by which an object collides: its tile's, or else its own outline."""
    if not map_object.stamp or not has_shapes(map_object.stamp, project):
        return [own_shape(map_object)]
    left, top, width, height = map_object.box
    shapes, (tile_width, tile_height) = _shapes_in_tile(map_object.stamp, project)
    in_box = [
        shape.scaled(width / tile_width, height / tile_height).moved(left, top) for shape in shapes
    ]
    return [shape.turned(map_object.rotation).moved(map_object.x, map_object.y) for shape in in_box]


def has_shapes(stamp: Stamp, project: "Project") -> bool:
    sheet = project.sheets.get(stamp.sheet)
    return bool(sheet and str(stamp.tile) in sheet.shapes)


def shapes_of_stamp(stamp: Stamp, offset: Point, project: "Project") -> list[Shape]:
    """Return a tile's shapes in a layer's first cell. With none, it fills that cell."""
    sheet = project.sheets[stamp.sheet]
    if not has_shapes(stamp, project):
        return [Shape.from_box((*offset, project.size, project.size))]
    shapes, (width, height) = _shapes_in_tile(stamp, project)
    drawn_width, drawn_height = project.drawn_size(stamp, (width, height))
    left = offset[0] + sheet.offset[0]
    bottom = project.size + offset[1] + sheet.offset[1]
    return [
        shape.scaled(drawn_width / width, drawn_height / height).moved(left, bottom - drawn_height)
        for shape in shapes
    ]


def _shapes_in_tile(stamp: Stamp, project: "Project") -> tuple[list[Shape], tuple[int, int]]:
    """Return a tile's shapes from its picture's top left, and that picture's size, once flipped."""
    sheet = project.sheets[stamp.sheet]
    width, height = project.picture_of(stamp._replace(flips=0)).size
    shapes = [
        Shape(tuple((x, y) for x, y in points), is_closed)
        for points, is_closed in sheet.shapes[str(stamp.tile)]
    ]
    if stamp.flips & DIAGONAL:
        shapes = [shape.turned(90).scaled(-1, 1) for shape in shapes]
        width, height = height, width
    if stamp.flips & ACROSS:
        shapes = [shape.scaled(-1, 1).moved(width, 0) for shape in shapes]
    if stamp.flips & DOWN:
        shapes = [shape.scaled(1, -1).moved(0, height) for shape in shapes]
    return shapes, (width, height)
