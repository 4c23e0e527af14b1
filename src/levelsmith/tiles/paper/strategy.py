"""`realm`, a strategy game of our own. It is nearly all plain, and has pictures but no text."""

import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from levelsmith.core.base.seeds import stream
from levelsmith.tiles.data.corpus import Corpus, extract_games
from levelsmith.tiles.data.starter_art import paint
from levelsmith.tiles.game.level import Symbols

_NAME = "realm"
_MAPS = 40
_ROWS, _COLUMNS = 20, 30


def strategy_corpus(seed: int = 0) -> Corpus:
    """Return a corpus of one game of strategy maps, read from their pictures with no text."""
    rng = stream(seed, _NAME)
    with tempfile.TemporaryDirectory() as folder:
        for number in range(1, _MAPS + 1):
            pixels = paint(_NAME, _map(rng), rng)
            Image.fromarray(pixels).save(Path(folder, f"{number:02d}.png"))
        return Corpus(_NAME, tuple(extract_games({_NAME: Path(folder)})[0]))


def _map(rng: np.random.Generator) -> Symbols:
    """Return a map of a river with bridges, woods, mountain ranges, and towns round a castle."""
    level = np.full((_ROWS, _COLUMNS), ".")
    rows, columns = np.indices(level.shape)

    def random_cell() -> list[int]:
        return [int(rng.integers(side)) for side in level.shape]

    def put(text: str, row: int, column: int) -> None:
        """Write the symbols along a row, if they all land on open plain."""
        if not 0 <= row < _ROWS or column < 0:
            return
        cells = np.s_[row, column : column + len(text)]
        if "".join(level[cells]) == "." * len(text):
            level[cells] = list(text)

    # The river may bend in odd rows, and may have a bridge in even ones.
    column = int(rng.integers(5, _COLUMNS - 5))
    for row in range(_ROWS):
        is_odd = row % 2 == 1
        bend = 0
        if is_odd and 1 < column < _COLUMNS - 2:
            bend = int(rng.choice([-1, 0, 0, 0, 1]))
        has_bridge = not is_odd and rng.random() < 0.2
        level[row, [column, column + bend]] = "=" if has_bridge else "~"
        column += bend

    for _ in range(2):  # a range of mountains and a wood
        row, column = random_cell()
        for step in range(rng.integers(2, 5)):
            put("()()", row + step, column + step % 2)
        row, column = random_cell()
        is_wood = np.hypot(rows - row, (columns - column) / 1.4) < rng.uniform(1.3, 2.4)
        level[is_wood & (level == ".")] = "f"

    castle = random_cell()
    put("[]", *castle)
    for _ in range(3):
        town = castle + rng.integers(-4, 5, 2)
        put("t", *town.tolist())
    return level
