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
    """From the back to the front."""
    layers, pieces = frame.layers, frame.layers[board.PIECE]

    def each(kind: str, numbers: np.ndarray, first: int = 1) -> Iterator[Placed]:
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
        for row, column in board.boxes(
            pieces == board.FIRST_BLOCKER + kind, blocker.size, blocker.size
        ):
            yield _blocker(rules, kind, int(layers[board.HITS, row, column])), row, column
    yield from each("lock", layers[board.LOCK])
    yield from each("exit", layers[board.EXIT])
    yield from each("generator", layers[board.GENERATOR])


def _blocker(rules: Rules, kind: int, hits: int) -> Sprite:
    one = rules.blockers[kind]
    return Sprite("loose" if one.falls else "fixed", kind, hits, one.size, one.size)


def _goal_icons(rules: Rules) -> dict[str, Sprite]:
    icons = {name: Sprite("gem", at) for at, name in enumerate(rules.colours)}
    icons |= {one.name: _blocker(rules, at, one.hits) for at, one in enumerate(rules.blockers)}
    depths = {"lock": 1, "ice": 1, "honey": board.HAS_HONEY, "shell": 0, "cargo": 0}
    return icons | {getattr(rules.names, role): Sprite(role, at) for role, at in depths.items()}


def draw_whole(level: WholeLevel, cell: int = 40) -> Image.Image:
    """One deal of the level, under its move limit and its goals."""
    (width, height), margin, icon = level.size, cell // 4, cell * 3 // 4
    font, icons = ImageFont.load_default(max(9, cell * 0.45)), _goal_icons(level.rules)
    heads = [(None, f"{level.move_limit} moves"), *((icons[n], str(c)) for n, c in level.goals)]
    lengths = [(icon + 2) * bool(one) + round(font.getlength(text)) + margin for one, text in heads]
    inner = max(width * cell, sum(lengths))
    picture = Image.new("RGB", (inner + 2 * margin, (height + 1) * cell + 2 * margin), BACKGROUND)
    pen, x = ImageDraw.Draw(picture), margin
    for (sprite, text), length in zip(heads, lengths, strict=True):
        if sprite:
            small = picture_of(sprite, cell).resize((icon, icon), Image.Resampling.LANCZOS)
            pen.rounded_rectangle(
                (x, margin, x + icon - 1, margin + icon - 1), icon // 5, "#f6ecd9"
            )
            picture.paste(small, (x, margin), small)
        pen.text((x + (icon + 2) * bool(sprite), margin + icon // 2), text, "white", font, "lm")
        x += length
    left = margin + (inner - width * cell) // 2
    for sprite, row, column in sprites_of(Attempt(level).frames[0], level.rules):
        art = picture_of(sprite, cell)
        picture.paste(art, (left + column * cell, margin + (row + 1) * cell), art)
    return picture
