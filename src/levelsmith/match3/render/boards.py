"""Pictures of whole levels."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from levelsmith.core.files.pictures import BACKGROUND
from levelsmith.match3.game import board
from levelsmith.match3.game.attempts import Attempt, Frame
from levelsmith.match3.game.board import Mask
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.protocol.art import Placed, Sprite, sprites_for
from levelsmith.match3.game.protocol.base import mechanics_of
from levelsmith.match3.game.rules import Rules
from levelsmith.match3.render.sprites import drawing_of, picture_of

_SPECIALS = {
    board.ROW_STRIPE: Sprite("stripe", 0),
    board.COLUMN_STRIPE: Sprite("stripe", 1),
    board.BOMB: Sprite("bomb"),
    board.COLOUR_BOMB: Sprite("colour-bomb"),
}
_HIGHLIGHT = "#ff2d95"


def sprites_of(frame: Frame, rules: Rules) -> list[Placed]:
    """Return the sprites of a board, from the back to the front."""
    pieces = frame.layers[board.PIECE]
    chequer = np.indices(pieces.shape).sum(axis=0) % 2
    placed = [*sprites_for("floor", np.where(pieces > board.PIPE, chequer, -1), 0)]
    placed += sprites_for("gem", frame.colours, 0)
    for code, sprite in _SPECIALS.items():
        placed += [(sprite, row, column) for row, column in board.positions(pieces == code)]
    for mechanic in mechanics_of(rules).values():
        placed += mechanic.sprites(frame.layers)
    return sorted(placed, key=lambda item: drawing_of(item[0].kind).height)


def _goal_icons(rules: Rules) -> dict[str, Sprite]:
    icons = {name: Sprite("gem", colour) for colour, name in enumerate(rules.colours)}
    for mechanic in mechanics_of(rules).values():
        icons |= mechanic.goals
    return icons


def draw_whole(level: WholeLevel, cell: int = 40, outlined: Mask | None = None) -> Image.Image:
    """Return a picture of one deal under its move limit and goals, with any cells `outlined`."""
    width, height = level.size
    margin = cell // 4
    icon_side = cell * 3 // 4
    font = ImageFont.load_default(max(9, cell * 0.45))
    icons = _goal_icons(level.rules)
    labels: list[tuple[Sprite | None, str]] = [(None, f"{level.move_limit} moves")]
    labels += [(icons[name], str(count)) for name, count in level.goals]

    def text_offset(sprite: Sprite | None) -> int:
        return icon_side + 2 if sprite else 0

    lengths = [
        text_offset(sprite) + round(font.getlength(text)) + margin for sprite, text in labels
    ]
    inner_width = max(width * cell, sum(lengths))
    picture = Image.new(
        "RGB", (inner_width + 2 * margin, (height + 1) * cell + 2 * margin), BACKGROUND
    )
    pen = ImageDraw.Draw(picture)
    x = margin
    for (sprite, text), length in zip(labels, lengths, strict=True):
        if sprite:
            small = picture_of(sprite, cell).resize(
                (icon_side, icon_side), Image.Resampling.LANCZOS
            )
            pen.rounded_rectangle(
                (x, margin, x + icon_side - 1, margin + icon_side - 1), icon_side // 5, "#f6ecd9"
            )
            picture.paste(small, (x, margin), small)
        pen.text((x + text_offset(sprite), margin + icon_side // 2), text, "white", font, "lm")
        x += length
    left = margin + (inner_width - width * cell) // 2
    for sprite, row, column in sprites_of(Attempt(level).frames[0], level.rules):
        art = picture_of(sprite, cell)
        picture.paste(art, (left + column * cell, margin + (row + 1) * cell), art)
    for row, column in board.positions(outlined) if outlined is not None else ():
        x, y = left + column * cell, margin + (row + 1) * cell
        pen.rectangle((x, y, x + cell - 1, y + cell - 1), outline=_HIGHLIGHT, width=cell // 10)
    return picture
