"""The sprites of a board, by name."""

from PIL import Image

from levelsmith.match3.game.protocol.art import Sprite
from levelsmith.match3.render.sprites import picture_of

_CELL = 80  # pixels


def name_of(sprite: Sprite) -> str:
    return " ".join(map(str, sprite))


def sprite_named(name: str) -> Image.Image:
    kind, *numbers = name.split()
    return picture_of(Sprite(kind, *map(int, numbers)), _CELL)
