"""A Science Birds level."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from levelsmith.birds.game.catalogue import KINDS, Outline

# The loaders of the game's later builds need this element, and the first build's ignores it.
SCORE = '<Score highScore="0" />'


class Box(NamedTuple):
    """An upright bounding box, in world units."""

    left: float
    bottom: float
    right: float
    top: float


@dataclass(frozen=True)
class Piece:
    """A block, pig, TNT or platform. `x` and `y` are its centre."""

    type: str  # a block's or a pig's, as in a file; or TNT, or Platform
    x: float
    y: float
    rotation: float = 0  # degrees, counter-clockwise
    material: str = ""  # of a block
    scale: tuple[float, float] = (1, 1)  # of a platform

    @property
    def tag(self) -> str:
        """The name of the piece's XML element: `Block`, `Pig`, `TNT` or `Platform`."""
        return KINDS[self.type].tag

    @property
    def outline(self) -> Outline:
        """The piece's corners, in world coordinates."""
        angle = math.radians(self.rotation)
        cos, sin = math.cos(angle), math.sin(angle)
        scaled = ((x * self.scale[0], y * self.scale[1]) for x, y in KINDS[self.type].outline)
        return tuple((self.x + x * cos - y * sin, self.y + x * sin + y * cos) for x, y in scaled)

    @cached_property
    def box(self) -> Box:
        xs, ys = zip(*self.outline, strict=True)
        return Box(min(xs), min(ys), max(xs), max(ys))

    def moved(self, right: float, up: float = 0) -> Self:
        return replace(self, x=round(self.x + right, 4), y=round(self.y + up, 4))

    def mirrored(self) -> Self:
        """Return the piece's mirror image about x = 0."""
        # A right triangle's mirror image is a quarter turn away.
        extra_turn = 90 if self.type == "Triangle" else 0
        return replace(self, x=-self.x, rotation=(extra_turn - self.rotation) % 360)


@dataclass(frozen=True)
class Level:
    """A level's pieces, its birds in firing order, and its stage. `text` is its XML."""

    pieces: tuple[Piece, ...]
    birds: tuple[str, ...] = ()  # in firing order
    slingshot: tuple[float, float] = (-8, -2.5)
    camera: tuple[float, float, float, float] = (0, 2, 20, 30)  # x, y, least and most width
    width: int = 2  # in screens

    def count(self, tag: str) -> int:
        """Count the pieces whose tag is `Block`, `Pig`, `TNT` or `Platform`, as given."""
        return sum(piece.tag == tag for piece in self.pieces)

    @property
    def text(self) -> str:
        """The level's XML, as the game needs it: one self-closed child a line, and no comments."""
        camera = dict(zip(("x", "y", "minWidth", "maxWidth"), self.camera, strict=True))
        lines = [
            '<?xml version="1.0" encoding="utf-8"?>',
            f'<Level width="{self.width}">',
            _element("Camera", camera),
            SCORE,
            "<Birds>",
            *(_element("Bird", {"type": bird}) for bird in self.birds),
            "</Birds>",
            _element("Slingshot", {"x": self.slingshot[0], "y": self.slingshot[1]}),
            "<GameObjects>",
            *map(_piece_element, self.pieces),
            "</GameObjects>",
            "</Level>",
        ]
        return "\n".join(lines) + "\n"


def _piece_element(piece: Piece) -> str:
    values: dict[str, str | float] = {"type": "" if piece.tag == "TNT" else piece.type}
    values |= {"material": piece.material, "x": piece.x, "y": piece.y, "rotation": piece.rotation}
    if piece.scale != (1, 1):
        values |= {"scaleX": piece.scale[0], "scaleY": piece.scale[1]}
    return _element(piece.tag, values)


def _element(tag: str, values: Mapping[str, str | float]) -> str:
    attributes = " ".join(f'{name}="{_attribute_text(value)}"' for name, value in values.items())
    return f"<{tag} {attributes} />"


def _attribute_text(value: str | float) -> str:
    if isinstance(value, str):
        return value
    return np.format_float_positional(value + 0.0, trim="-")  # adding 0.0 turns -0.0 into 0.0
