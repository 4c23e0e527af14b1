"""The pictures of sprites: the floor and the pieces, and whatever the mechanics draw."""

import math
from functools import cache

from PIL import Image

from levelsmith.core.extensions.registry import installed_names, require_installed
from levelsmith.match3.game.protocol.art import GEMS, INK, Drawing, Pen, Sprite, shade
from levelsmith.match3.game.rules import FAMILY

_SCALE = 3  # sprites are drawn this much larger and then shrunk, for smooth edges


def _draw_floor(pen: Pen, sprite: Sprite) -> None:
    pen.box((0, 0, 100, 100), ("#f6ecd9", "#eee0c4")[sprite.number])


def _draw_gem(pen: Pen, sprite: Sprite) -> None:
    colour, corners = GEMS[sprite.number]
    radius, y = {3: (35, 57), 4: (33, 50)}.get(corners, (28, 50))
    pen.polygon(50, y, radius, corners, shade(colour, 0, 0.22))
    pen.polygon(50, y - 1, radius - 5, corners, colour)
    pen.polygon(47, y - 5, radius / 2.8, corners, shade(colour, 255, 0.45))


def _draw_stripe(pen: Pen, sprite: Sprite) -> None:
    for offset in 41, 59:
        ends = (offset, 12, offset, 88) if sprite.number else (12, offset, 88, offset)
        pen.line(INK, 12, *ends)
        pen.line("#ffffff", 7, *ends)


def _draw_bomb(pen: Pen, sprite: Sprite) -> None:
    pen.line("#f5a524", 7, 60, 34, 70, 16, 84, 14)
    pen.disc(50, 52, 19, INK)
    pen.disc(44, 46, 5, "#ffffff")


def _draw_colour_bomb(pen: Pen, sprite: Sprite) -> None:
    pen.disc(50, 50, 38, INK)
    for dot, (colour, _) in enumerate(GEMS[:6]):
        angle = dot * math.pi / 3
        pen.disc(50 + 22 * math.sin(angle), 50 - 22 * math.cos(angle), 9, colour)


_OWN_DRAWINGS = {
    "floor": Drawing(_draw_floor, -10),
    "gem": Drawing(_draw_gem, 0),
    "stripe": Drawing(_draw_stripe, 1),
    "bomb": Drawing(_draw_bomb, 1),
    "colour-bomb": Drawing(_draw_colour_bomb, 1),
}


@cache
def drawing_of(kind: str) -> Drawing:
    """Return how a kind of sprite is drawn, by us or by the first installed mechanic that knows."""
    if kind in _OWN_DRAWINGS:
        return _OWN_DRAWINGS[kind]
    for name in installed_names("mechanic", FAMILY):
        if drawing := require_installed("mechanic", FAMILY, name).load().drawings.get(kind):
            return Drawing(*drawing)
    raise KeyError(kind)


@cache
def picture_of(sprite: Sprite, cell: int) -> Image.Image:
    """Return a sprite as an RGBA picture, with `cell` pixels to a cell."""
    side = cell * _SCALE
    picture = Image.new("RGBA", (sprite.width * side, sprite.height * side))
    drawing_of(sprite.kind).draw(Pen(picture, side), sprite)
    return picture.reduce(_SCALE)
