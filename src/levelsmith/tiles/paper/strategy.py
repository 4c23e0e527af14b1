"""`realm`, a strategy game of our own. It is nearly all plain, and has pictures but no text."""

import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from levelsmith.core.base.seeds import stream
from levelsmith.tiles.data.corpus import Corpus, extract_games
from levelsmith.tiles.data.starter_art import paint
from levelsmith.tiles.game.level import Symbols

_NAME, _MAPS, _ROWS, _COLUMNS = "realm", 40, 20, 30


def strategy_corpus(seed: int = 0) -> Corpus:
    """A corpus of one game of strategy maps, read from their pictures with no text."""
    rng = stream(seed, _NAME)
    with tempfile.TemporaryDirectory() as folder:
        for number in range(1, _MAPS + 1):
            Image.fromarray(paint(_NAME, _map(rng), rng)).save(Path(folder, f"{number:02d}.png"))
        return Corpus(_NAME, tuple(extract_games({_NAME: Path(folder)})[0]))


def _map(rng: np.random.Generator) -> Symbols:
    """A river with bridges, a few woods and ranges of mountains, and towns round a castle."""
    level, (rows, columns) = np.full((_ROWS, _COLUMNS), "."), np.indices((_ROWS, _COLUMNS))

    def somewhere() -> list[int]:
        return [int(rng.integers(side)) for side in level.shape]

    def put(text: str, row: int, column: int) -> None:
        if (
            0 <= row < _ROWS
            and column >= 0
            and "".join(level[row, column : column + len(text)]) == "." * len(text)
        ):
            level[row, column : column + len(text)] = list(text)

    column = int(rng.integers(5, _COLUMNS - 5))
    for row in range(_ROWS):
        bend = int(rng.choice([-1, 0, 0, 0, 1])) if row % 2 and 1 < column < _COLUMNS - 2 else 0
        level[row, [column, column + bend]] = "=" if row % 2 == 0 and rng.random() < 0.2 else "~"
        column += bend
    for _ in range(2):
        row, column = somewhere()
        for step in range(rng.integers(2, 5)):
            put("()()", row + step, column + step % 2)
        row, column = somewhere()
        level[
            (np.hypot(rows - row, (columns - column) / 1.4) < rng.uniform(1.3, 2.4))
            & (level == ".")
        ] = "f"
    put("[]", *(castle := somewhere()))
    for _ in range(3):
        put("t", *(castle + rng.integers(-4, 5, 2)).tolist())
    return level
