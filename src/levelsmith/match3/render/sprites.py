"""Our art for whole levels. A thing is drawn by what it does, so the art serves any game."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from PIL import Image, ImageColor, ImageDraw

_UNITS = 100  # a cell's side in the drawings below
_SCALE = 3  # sprites are drawn this much larger and then shrunk, for smooth edges
# Each colour has its own number of corners too.
_GEMS = (
    ("#e5484d", 24),
    ("#30a46c", 6),
    ("#3e7bfa", 4),
    ("#f5a524", 3),
    ("#a45ee5", 5),
    ("#12a5b8", 7),
    ("#e85aad", 8),
    ("#8d6e4b", 10),
)
_BLOCKERS = ("#a8a29a", "#b9773f", "#7d5ba6", "#c2566f", "#4f8f8a", "#8a8f3d", "#5f7bb0", "#94603f")
_INK = "#2b2f4a"


class Sprite(NamedTuple):
    kind: str
    number: int = 0  # a colour, a depth, or a kind of blocker
    hits: int = 0
    width: int = 1  # in cells
    height: int = 1


class _Pen:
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

    def line(self, fill: str, width: float, *points: float) -> None:
        self._draw.line(self._pixels(*points), fill, round(width * self._unit), joint="curve")


def _shade(colour: str, towards: int, share: float) -> str:
    """Return a colour that is moved by a `share` towards a grey: 0 is black and 255 white."""
    parts = (round(part + (towards - part) * share) for part in ImageColor.getrgb(colour))
    return "#" + bytes(parts).hex()


def _floor(pen: _Pen, sprite: Sprite) -> None:
    pen.box((0, 0, 100, 100), ("#f6ecd9", "#eee0c4")[sprite.number])


def _ice(pen: _Pen, sprite: Sprite) -> None:
    pen.box((2, 2, 98, 98), _shade("#4aa8e0", 255, 0.62 / sprite.number**1.5), 10)
    for streak in range(min(sprite.number, 3)):
        pen.line("#ffffff", 4, 9 + 9 * streak, 30 + 4 * streak, 30 + 4 * streak, 9 + 9 * streak)


def _honey(pen: _Pen, sprite: Sprite) -> None:
    if sprite.number == 2:
        pen.box((0, 0, 100, 100), "#9cc65a")
    for x, y in (10, 10), (90, 10), (10, 90), (90, 90):
        pen.disc(x, y, 5, "#6f9e33" if sprite.number == 2 else "#c3d99a")


def _sand(pen: _Pen, sprite: Sprite) -> None:
    pen.box((0, 0, 100, 100), _shade("#d9ae6c", 0, 0.22 * min(sprite.number - 1, 3)) + "b4")
    for x, y in (14, 18), (84, 12), (90, 78), (18, 88):
        pen.disc(x, y, 3, "#8f6a35")


def _shell(pen: _Pen, sprite: Sprite) -> None:
    right, bottom = 100 * sprite.width - 5, 100 * sprite.height - 5
    pen.box((5, 5, right, bottom), "#4a2c17", 42)
    pen.box((14, 14, right - 9, bottom - 9), "#fffaf0", 34)


def _gem(pen: _Pen, sprite: Sprite) -> None:
    colour, corners = _GEMS[sprite.number]
    radius, y = {3: (35, 57), 4: (33, 50)}.get(corners, (28, 50))
    pen.polygon(50, y, radius, corners, _shade(colour, 0, 0.22))
    pen.polygon(50, y - 1, radius - 5, corners, colour)
    pen.polygon(47, y - 5, radius / 2.8, corners, _shade(colour, 255, 0.45))


def _stripe(pen: _Pen, sprite: Sprite) -> None:
    for offset in 41, 59:
        ends = (offset, 12, offset, 88) if sprite.number else (12, offset, 88, offset)
        pen.line(_INK, 12, *ends)
        pen.line("#ffffff", 7, *ends)


def _bomb(pen: _Pen, sprite: Sprite) -> None:
    pen.line("#f5a524", 7, 60, 34, 70, 16, 84, 14)
    pen.disc(50, 52, 19, _INK)
    pen.disc(44, 46, 5, "#ffffff")


def _colour_bomb(pen: _Pen, sprite: Sprite) -> None:
    pen.disc(50, 50, 38, _INK)
    for dot, (colour, _) in enumerate(_GEMS[:6]):
        angle = dot * math.pi / 3
        pen.disc(50 + 22 * math.sin(angle), 50 - 22 * math.cos(angle), 9, colour)


def _blocker(pen: _Pen, sprite: Sprite) -> None:
    """Draw a fixed blocker square and a loose one round, with a dot for each hit."""
    colour = _BLOCKERS[sprite.number]
    side = 100 * sprite.width
    inset, radius = (9, 40) if sprite.kind == "loose" else (3, 12)
    colour = _shade(colour, 0, min(0.5, 0.13 * (sprite.hits - 1)))
    pen.box((inset, inset, side - inset, side - inset), _shade(colour, 0, 0.3), radius)
    pen.box((inset + 6, inset + 5, side - inset - 6, side - inset - 9), colour, radius * 0.8)
    for dot in range(sprite.hits):
        angle = 2 * math.pi * dot / sprite.hits
        reach = side * 0.16 if sprite.hits > 1 else 0.0
        x, y = side / 2 + reach * math.cos(angle), side / 2 - 2 + reach * math.sin(angle)
        pen.disc(x, y, side * (0.07 if sprite.hits < 6 else 0.045), "#fff6e0")


def _cargo(pen: _Pen, sprite: Sprite) -> None:
    pen.line(_INK, 6, 36, 26, 40, 9, 60, 9, 64, 26)
    pen.box((22, 22, 78, 92), _INK, 12)
    pen.box((29, 33, 71, 81), "#ffd84d", 8)
    pen.polygon(50, 60, 16, 3, "#f2762e")


def _lock(pen: _Pen, sprite: Sprite) -> None:
    for ends in (6, 6, 94, 94), (94, 6, 6, 94):
        pen.line(_INK, 14, *ends)
        pen.line("#aab2c8", 7, *ends)


def _pipe(pen: _Pen, sprite: Sprite) -> None:
    pen.box((24, 0, 76, 100), "#3a4677")
    pen.line("#6cc3e0", 9, 34, 38, 50, 60, 66, 38)


def _exit(pen: _Pen, sprite: Sprite) -> None:
    pen.box((8, 88, 92, 100), "#1f9d55", 4)
    pen.polygon(50, 82, -20, 3, "#1f9d55")


def _generator(pen: _Pen, sprite: Sprite) -> None:
    pen.box((6, 0, 94, 22), "#5b6bb5", 6)
    pen.polygon(50, 17, -15, 3, "#5b6bb5")
    if sprite.number in (1, 3):
        pen.line("#ffffff", 6, 32, 11, 68, 11)
    if sprite.number in (2, 3):
        pen.line("#ffffff", 6, 50, 2, 50, 23)
    if sprite.number == 4:
        pen.disc(50, 12, 8, "#ffffff")


_DRAWINGS: dict[str, Callable[[_Pen, Sprite], None]] = {
    "floor": _floor,
    "ice": _ice,
    "honey": _honey,
    "sand": _sand,
    "shell": _shell,
    "gem": _gem,
    "stripe": _stripe,
    "bomb": _bomb,
    "colour-bomb": _colour_bomb,
    "loose": _blocker,
    "fixed": _blocker,
    "cargo": _cargo,
    "lock": _lock,
    "pipe": _pipe,
    "exit": _exit,
    "generator": _generator,
}


@cache
def picture_of(sprite: Sprite, cell: int) -> Image.Image:
    """Return a sprite as an RGBA picture, with `cell` pixels to a cell."""
    side = cell * _SCALE
    picture = Image.new("RGBA", (sprite.width * side, sprite.height * side))
    _DRAWINGS[sprite.kind](_Pen(picture, side), sprite)
    return picture.reduce(_SCALE)
