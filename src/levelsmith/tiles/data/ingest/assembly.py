"""Putting a game together from its levels' symbols and the squares of their pictures."""

import math
import zlib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from levelsmith.core.files.pictures import read_picture
from levelsmith.tiles.data.ingest import alignment
from levelsmith.tiles.data.ingest.alignment import Fit
from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.level import Numbers, Picture, Symbols
from levelsmith.tiles.game.tile_game import Game

_LINED_UP = 0.8  # of a level's foreground, the least that its pixels must predict


class Patches:
    """Numbers each different square of pixels."""

    def __init__(self, size: int) -> None:
        self.size, self._numbers = size, dict[bytes, int]()

    def add(self, squares: Picture) -> Numbers:
        flat = np.ascontiguousarray(squares).reshape(-1, self.size * self.size * 3)
        numbers = [self._numbers.setdefault(row.tobytes(), len(self._numbers)) for row in flat]
        return np.reshape(numbers, squares.shape[:-3]).astype(np.int64)

    @property
    def art(self) -> Picture:
        return np.frombuffer(b"".join(self._numbers), np.uint8).reshape(-1, self.size, self.size, 3)


def reader_of(pictures: Sequence[Path]) -> Callable[[Path], Picture]:
    """Reads pictures at one scale, though some may have been scaled up by a whole number."""
    scales = {path: alignment.magnification(read_picture(path)) for path in pictures}
    steps = {path: scale // math.gcd(*scales.values()) for path, scale in scales.items()}
    return lambda path: read_picture(path)[:: steps[path], :: steps[path]]


def assemble(
    name: str,
    description: Description,
    patches: Patches,
    seen: Mapping[str, Numbers],
    texts: Sequence[Symbols],
    sprites: Mapping[str, Picture],
    findings: list[str],
) -> Game:
    """A cell keeps its pixels (-1 for none) if they usually mean its symbol. If not, it is drawn
    as that symbol is in its level, or in the game, or by its sprite, or as a plain square."""
    alphabet = np.array(sorted({symbol for one in texts for symbol in np.unique(one).tolist()}))
    codes = [np.searchsorted(alphabet, one) for one in texts]
    table = np.zeros((len(patches.art) + 1, len(alphabet)), np.int64)  # the last row is for -1
    for grid, own in zip(seen.values(), codes, strict=True):
        np.add.at(table, (grid, own), 1)
    commonest, table[-1] = table.sum(axis=0).argmax(), 0
    means = (3 * table >= table.max(axis=1, keepdims=True)) & (table > 0)
    usual = (table * means).argmax(axis=0)
    unseen = np.flatnonzero(~means.any(axis=0))
    for code in unseen:
        usual[code] = patches.add(
            _stand_in(str(alphabet[code]), description, sprites, patches.size, code == commonest)
        )
    pairs, doubted = [], []
    for (level, grid), own in zip(seen.items(), codes, strict=True):
        trusted = means[grid, own]
        if not _lines_up(grid, own, table, int(commonest)):
            doubted.append(level)
        local = usual.copy()
        for code in np.unique(own[trusted]):
            local[code] = np.bincount(grid[trusted & (own == code)]).argmax()
        pairs.append(
            np.where(trusted & (level not in doubted), grid, local[own]) * len(alphabet) + own
        )
    if table.any():
        findings.append(
            f"Pixels predict {table.max(axis=1).sum() / table.sum():.1%} of the symbols"
        )
    if doubted:
        findings.append(
            f"Pictures that do not line up, so only their text is used: {', '.join(doubted)}"
        )
    if plain := [symbol for symbol in alphabet[unseen].tolist() if symbol not in sprites]:
        findings.append(
            f"Symbols with no picture or sprite, drawn as plain squares: {' '.join(plain)}"
        )
    tiles = np.unique(np.concatenate([one.ravel() for one in pairs]))
    grids = {level: np.searchsorted(tiles, one) for level, one in zip(seen, pairs, strict=True)}
    art, symbols = patches.art[tiles // len(alphabet)], alphabet[tiles % len(alphabet)]
    return Game(
        name, description, art, symbols, grids, (*findings, f"{len(tiles):,} different tiles")
    )


def _lines_up(grid: Numbers, codes: Numbers, table: Numbers, commonest: int) -> bool:
    """Whether the pixels repeat as tiles do, and mean here what they mean in the other levels."""
    others = table.copy()
    np.subtract.at(others, (grid[grid >= 0], codes[grid >= 0]), 1)
    meant, is_known = others.argmax(axis=1)[grid], others.sum(axis=1)[grid] > 0
    judged = is_known & ((codes != commonest) | (meant != commonest))
    agrees = others[grid, codes][judged] > 0
    is_blurred = (
        grid.size > 200
        and len(np.unique(grid[codes != commonest]))
        > 0.6 * np.count_nonzero(codes != commonest)
        > 60
    )
    return not is_blurred and (len(agrees) < 30 or agrees.mean() >= _LINED_UP)


def _stand_in(
    symbol: str,
    description: Description,
    sprites: Mapping[str, Picture],
    size: int,
    is_commonest: bool,
) -> Picture:
    if symbol in sprites:
        return np.asarray(
            Image.fromarray(sprites[symbol]).resize((size, size), Image.Resampling.NEAREST)
        )
    role = description.legend[symbol].role
    if role & Role.EMPTY or (is_commonest and not role & Role.SOLID):
        return np.full((size, size, 3), (28, 32, 52), np.uint8)
    square = Image.new(
        "RGB",
        (size, size),
        ImageColor.getrgb(f"hsl({zlib.crc32(symbol.encode()) % 360}, 45%, 55%)"),
    )
    ImageDraw.Draw(square).text(
        (size / 2, size / 2), symbol, "black", ImageFont.load_default(0.75 * size), anchor="mm"
    )
    return np.asarray(square)


def tile_finding(size: int, given: Description) -> str:
    return f"Tiles of {size} pixels, {'as described' if given.tile_size else 'found'}"


def offset_finding(fits: Sequence[Fit], size: int) -> str:
    offsets = Counter((fit.left, fit.top) for fit in fits)
    listed = ", ".join(f"({x}, {y}) in {count}" for (x, y), count in offsets.most_common(3))
    framed = sum(count for (x, y), count in offsets.items() if x % size or y % size)
    more = f" and {len(offsets) - 3} others" * (len(offsets) > 3)
    return (
        f"The grid's offset in pixels: {listed}{more}"
        + f"; {framed} have a margin or frame" * bool(framed)
    )
