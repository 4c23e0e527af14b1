"""Sprites, and the pen that draws them. A thing is drawn by what it does, to serve any game."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from levelsmith.match3.game.flow import STEPS

INK = "#2b2f4a"
# Each colour has its own number of corners too.
GEMS = (
    ("#e5484d", 24),
    ("#30a46c", 6),
    ("#3e7bfa", 4),
    ("#f5a524", 3),
    ("#a45ee5", 5),
    ("#12a5b8", 7),
    ("#e85aad", 8),
    ("#8d6e4b", 10),
)
_UNITS = 100  # a cell's side in a drawing


class Sprite(NamedTuple):
    """One thing to draw, by the `Drawing` of its `kind`."""

    kind: str
    number: int = 0  # a colour, a depth, or a kind of blocker
    hits: int = 0
    width: int = 1  # in cells
    height: int = 1


class Pen:
    """A pen that draws in hundredths of a cell."""

    def __init__(self, picture: Image.Image, cell: int) -> None:
        self._draw = ImageDraw.Draw(picture)
        self._unit = cell / _UNITS

    def _pixels(self, *values: float) -> list[float]:
        return [value * self._unit for value in values]

    def box(self, box: tuple[float, float, float, float], fill: str, radius: float = 0) -> None:
        self._draw.rounded_rectangle(self._pixels(*box), radius * self._unit, fill)

    def disc(self, x: float, y: float, radius: float, fill: str) -> None:
        self._draw.ellipse(self._pixels(x - radius, y - radius, x + radius, y + radius), fill)

    def polygon(self, x: float, y: float, radius: float, corners: int, fill: str) -> None:
        angles = [2 * math.pi * corner / corners for corner in range(corners)]
        points = [(x + radius * math.sin(angle), y - radius * math.cos(angle)) for angle in angles]
        self._draw.polygon(self._pixels(*(value for point in points for value in point)), fill)

    def text(self, x: float, y: float, size: float, text: str, fill: str) -> None:
        font = ImageFont.load_default(max(1, size * self._unit))
        self._draw.text((x * self._unit, y * self._unit), text, fill, font, "mm")

    def arrow(self, x: float, y: float, size: float, way: int, fill: str) -> None:
        """Draw a chevron that points one of the four ways."""
        down, across = STEPS[way]
        tip = x + across * size / 2, y + down * size / 2
        back_x, back_y = x - across * size / 2, y - down * size / 2
        wings = [(back_x + side * down * size, back_y + side * across * size) for side in (-1, 1)]
        self.line(fill, size / 2, *wings[0], *tip, *wings[1])

    def line(self, fill: str, width: float, *points: float) -> None:
        self._draw.line(self._pixels(*points), fill, round(width * self._unit), joint="curve")


def shade(colour: str, towards: int, share: float) -> str:
    """Return a colour that is moved by a `share` towards a grey: 0 is black and 255 white."""
    parts = (round(part + (towards - part) * share) for part in ImageColor.getrgb(colour))
    return "#" + bytes(parts).hex()


class Drawing(NamedTuple):
    """How one kind of sprite is drawn. Pieces lie at `height` 0, and the floor at -10."""

    draw: Callable[[Pen, Sprite], None]
    height: int


Placed = tuple[Sprite, int, int]  # at a row and a column


def sprites_for(kind: str, numbers: np.ndarray, first: int = 1) -> Iterator[Placed]:
    """Yield a sprite for each cell whose number is at least `first`."""
    for row, column in np.argwhere(numbers >= first).tolist():
        yield Sprite(kind, int(numbers[row, column])), row, column
