"""The game's objects, as its 2019 version has them. Lengths are in world units."""

from dataclasses import dataclass
from functools import cached_property

Outline = tuple[tuple[float, float], ...]  # a convex polygon around the object's centre

GROUND = -3.5
MATERIALS = ("wood", "stone", "ice")
PIG = "BasicSmall"
TNT = "TNT"
PLATFORM = "Platform"


@dataclass(frozen=True)
class Kind:
    """The shape and physical properties of one type of object."""

    tag: str  # its element in a level file
    outline: Outline
    mass: float
    life: float = 5
    gravity: float = 0.5  # as a share of 9.81

    @cached_property
    def size(self) -> tuple[float, float]:
        width, height = (max(axis) - min(axis) for axis in zip(*self.outline, strict=True))
        return width, height


def _symmetric(*right: tuple[float, float]) -> Outline:
    """Return the outline that has these corners on its right, and their mirror images."""
    return (*right, *((-x, y) for x, y in reversed(right)))


def _box(width: float, height: float) -> Outline:
    return _symmetric((width / 2, -height / 2), (width / 2, height / 2))


def _octagon(width: float, height: float, base: float) -> Outline:
    """Return an octagon that stands in for a round shape. `base` is the width of its bottom."""
    x, y = width / 2, height / 2
    waist = height * min(base / width, 0.5) / 2
    return _symmetric((base / 2, -y), (x, -waist), (x, waist), (waist, y))


def _block(width: float, height: float) -> Kind:
    return Kind("Block", _box(width, height), width * height)


_DODECAGON = _symmetric(
    (0.17, -0.375), (0.29, -0.28), (0.38, -0.1), (0.38, 0.1), (0.29, 0.28), (0.17, 0.375)
)
KINDS = {
    "RectTiny": _block(0.43, 0.22),
    "RectSmall": _block(0.85, 0.22),
    "RectMedium": _block(1.68, 0.22),
    "RectBig": _block(2.06, 0.22),
    "RectFat": _block(0.85, 0.43),
    "SquareTiny": _block(0.22, 0.21),
    "SquareSmall": _block(0.43, 0.43),
    "SquareHole": _block(0.84, 0.84),
    "Triangle": Kind(
        "Block", ((-0.41, -0.41), (0.41, -0.41), (0.41, -0.36), (-0.36, 0.41), (-0.41, 0.41)), 0.37
    ),
    "TriangleHole": Kind("Block", _symmetric((0.42, -0.42), (0.42, -0.27), (0.04, 0.42)), 0.42),
    "Circle": Kind("Block", _DODECAGON, 0.49),
    "CircleSmall": Kind("Block", _octagon(0.41, 0.41, 0.17), 0.137),
    PIG: Kind("Pig", _octagon(0.47, 0.45, 0.38), 0.1, life=2),
    "BasicMedium": Kind("Pig", _octagon(0.78, 0.76, 0.5), 1, life=4, gravity=1),
    "BasicBig": Kind("Pig", _octagon(0.99, 0.97, 0.6), 1, life=6, gravity=1),
    TNT: Kind("TNT", _box(0.66, 0.66), 1, life=2, gravity=1),
    PLATFORM: Kind("Platform", _box(0.64, 0.64), 0),
}
BIRDS = {
    name: Kind("Bird", _octagon(width, height, 0.42 * width), mass, gravity=0.48)
    for name, width, height, mass in (
        ("BirdRed", 0.46, 0.45, 0.5),
        ("BirdBlue", 0.45, 0.44, 0.5),
        ("BirdYellow", 0.56, 0.53, 0.5),
        ("BirdBlack", 0.64, 0.86, 1),
        ("BirdWhite", 0.80, 0.94, 1),
    )
}
EGG = Kind("Bird", _octagon(0.35, 0.45, 0.15), 1, gravity=1)
