"""Pictures of whole levels."""

from collections.abc import Iterator

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from levelsmith.core.files.pictures import BACKGROUND
from levelsmith.match3.game import level as board
from levelsmith.match3.game.attempts import Attempt, Frame
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.rules import Rules
from levelsmith.match3.render.sprites import Sprite, picture_of

Placed = tuple[Sprite, int, int]  # at a row and a column

_PIECES = {
    board.PIPE: Sprite("pipe"),
    board.ROW_STRIPE: Sprite("stripe", 0),
    board.COLUMN_STRIPE: Sprite("stripe", 1),
    board.BOMB: Sprite("bomb"),
    board.COLOUR_BOMB: Sprite("colour-bomb"),
    board.CARGO: Sprite("cargo"),
}


def sprites_of(frame: Frame, rules: Rules) -> Iterator[Placed]:
    """Yield the sprites of a board, from the back to the front."""
    layers = frame.layers
    pieces = layers[board.PIECE]

    def each(kind: str, numbers: np.ndarray, first: int = 1) -> Iterator[Placed]:
        """Yield a sprite for each cell whose number is at least `first`."""
        for row, column in np.argwhere(numbers >= first).tolist():
            yield Sprite(kind, int(numbers[row, column])), row, column

    chequer = np.indices(pieces.shape).sum(axis=0) % 2
    yield from each("floor", np.where(pieces > board.PIPE, chequer, -1), 0)
    yield from each("honey", layers[board.HONEY])
    for row, column, width, height in board.shells(layers):
        yield Sprite("shell", width=width, height=height), row, column
    yield from each("sand", layers[board.SAND])
    yield from each("ice", layers[board.ICE])
    yield from each("gem", frame.colours, 0)
    for code, sprite in _PIECES.items():
        yield from ((sprite, row, column) for row, column in np.argwhere(pieces == code).tolist())
    for kind, blocker in enumerate(rules.blockers):
        cells = pieces == board.FIRST_BLOCKER + kind
        for row, column in board.boxes(cells, blocker.size, blocker.size):
            yield _blocker(rules, kind, int(layers[board.HITS, row, column])), row, column
    yield from each("lock", layers[board.LOCK])
    yield from each("exit", layers[board.EXIT])
    yield from each("generator", layers[board.GENERATOR])


def _blocker(rules: Rules, kind: int, hits: int) -> Sprite:
    blocker = rules.blockers[kind]
    return Sprite("loose" if blocker.falls else "fixed", kind, hits, blocker.size, blocker.size)


def _goal_icons(rules: Rules) -> dict[str, Sprite]:
    icons = {name: Sprite("gem", colour) for colour, name in enumerate(rules.colours)}
    for kind, blocker in enumerate(rules.blockers):
        icons[blocker.name] = _blocker(rules, kind, blocker.hits)
    depths = {"lock": 1, "ice": 1, "honey": board.HAS_HONEY, "shell": 0, "cargo": 0}
    for role, depth in depths.items():
        icons[getattr(rules.names, role)] = Sprite(role, depth)
    return icons


def draw_whole(level: WholeLevel, cell: int = 40) -> Image.Image:
    """Return a picture of one deal of the level, under its move limit and its goals."""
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
    return picture
