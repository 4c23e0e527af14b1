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

_LINED_UP = 0.8  # the share of a level's foreground that its pixels must predict
_EMPTY_COLOUR = 28, 32, 52  # of an empty tile that has no picture
_OFFSETS_LISTED = 3


class Patches:
    """A table that gives each different square of pixels a number."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._numbers: dict[bytes, int] = {}

    def add(self, squares: Picture) -> Numbers:
        """Add any squares that are new, and return the number of each square."""
        flat = np.ascontiguousarray(squares).reshape(-1, self.size * self.size * 3)
        numbers = [self._numbers.setdefault(row.tobytes(), len(self._numbers)) for row in flat]
        return np.reshape(numbers, squares.shape[:-3]).astype(np.int64)

    @property
    def art(self) -> Picture:
        return np.frombuffer(b"".join(self._numbers), np.uint8).reshape(-1, self.size, self.size, 3)


def reader_of(pictures: Sequence[Path]) -> Callable[[Path], Picture]:
    """Return a function that reads the pictures at one scale, though some may be scaled up."""
    scales = {path: alignment.magnification(read_picture(path)) for path in pictures}
    steps = {path: scale // math.gcd(*scales.values()) for path, scale in scales.items()}
    return lambda path: read_picture(path)[:: steps[path], :: steps[path]]


def assemble(
    name: str,
    description: Description,
    patches: Patches,
    patch_grids: Mapping[str, Numbers],
    texts: Sequence[Symbols],
    sprites: Mapping[str, Picture],
    findings: list[str],
) -> Game:
    """Return a game whose tiles are the different pairs of a patch and a symbol.

    `patch_grids` has each level's patches, with -1 for a cell that has none. A cell keeps its patch
    if that usually means its symbol. If not, it is drawn as that symbol is in its level, or in the
    game, or by its sprite, or as a plain square. What is found is added to `findings`.
    """
    alphabet = np.array(sorted(set[str]().union(*(np.unique(text).tolist() for text in texts))))
    code_grids = [np.searchsorted(alphabet, text) for text in texts]
    # This counts the cells with each patch and each symbol. The last row is for -1.
    table = np.zeros((len(patches.art) + 1, len(alphabet)), np.int64)
    for grid, codes in zip(patch_grids.values(), code_grids, strict=True):
        np.add.at(table, (grid, codes), 1)
    commonest = table.sum(axis=0).argmax()
    table[-1] = 0
    can_mean = (3 * table >= table.max(axis=1, keepdims=True)) & (table > 0)
    usual_patches = (table * can_mean).argmax(axis=0)
    unseen = np.flatnonzero(~can_mean.any(axis=0))
    for code in unseen:
        square = _stand_in(
            str(alphabet[code]), description, sprites, patches.size, code == commonest
        )
        usual_patches[code] = patches.add(square)

    pair_grids = []  # each cell's patch and symbol, as one number
    misaligned = []
    for (level, grid), codes in zip(patch_grids.items(), code_grids, strict=True):
        trusted = can_mean[grid, codes]
        local_patches = usual_patches.copy()
        for code in np.unique(codes[trusted]):
            local_patches[code] = np.bincount(grid[trusted & (codes == code)]).argmax()
        if _lines_up(grid, codes, table, int(commonest)):
            chosen = np.where(trusted, grid, local_patches[codes])
        else:
            misaligned.append(level)
            chosen = local_patches[codes]
        pair_grids.append(chosen * len(alphabet) + codes)

    if table.any():
        findings.append(
            f"Pixels predict {table.max(axis=1).sum() / table.sum():.1%} of the symbols"
        )
    if misaligned:
        findings.append(
            f"Pictures that do not line up, so only their text is used: {', '.join(misaligned)}"
        )
    if plain := [symbol for symbol in alphabet[unseen].tolist() if symbol not in sprites]:
        findings.append(
            f"Symbols with no picture or sprite, drawn as plain squares: {' '.join(plain)}"
        )
    tiles = np.unique(np.concatenate([pairs.ravel() for pairs in pair_grids]))
    grids = {
        level: np.searchsorted(tiles, pairs)
        for level, pairs in zip(patch_grids, pair_grids, strict=True)
    }
    art = patches.art[tiles // len(alphabet)]
    symbols = alphabet[tiles % len(alphabet)]
    return Game(
        name, description, art, symbols, grids, (*findings, f"{len(tiles):,} different tiles")
    )


def _lines_up(grid: Numbers, codes: Numbers, table: Numbers, commonest: int) -> bool:
    """Tell whether a level's patches repeat as tiles do, and mean what they do in other levels."""
    in_others = table.copy()
    np.subtract.at(in_others, (grid[grid >= 0], codes[grid >= 0]), 1)
    predicted = in_others.argmax(axis=1)[grid]
    is_known = in_others.sum(axis=1)[grid] > 0
    is_foreground = codes != commonest
    judged = is_known & (is_foreground | (predicted != commonest))
    agrees = in_others[grid, codes][judged] > 0
    distinct_patches = len(np.unique(grid[is_foreground]))
    is_blurred = grid.size > 200 and distinct_patches > 0.6 * np.count_nonzero(is_foreground) > 60
    too_few_to_judge = len(agrees) < 30
    return not is_blurred and (too_few_to_judge or agrees.mean() >= _LINED_UP)


def _stand_in(
    symbol: str,
    description: Description,
    sprites: Mapping[str, Picture],
    size: int,
    is_commonest: bool,
) -> Picture:
    """Return a square for a symbol that no picture shows: its sprite, or a plain colour."""
    if symbol in sprites:
        return np.asarray(
            Image.fromarray(sprites[symbol]).resize((size, size), Image.Resampling.NEAREST)
        )
    role = description.legend[symbol].role
    if role & Role.EMPTY or (is_commonest and not role & Role.SOLID):
        return np.full((size, size, 3), _EMPTY_COLOUR, np.uint8)
    hue = zlib.crc32(symbol.encode()) % 360
    square = Image.new("RGB", (size, size), ImageColor.getrgb(f"hsl({hue}, 45%, 55%)"))
    ImageDraw.Draw(square).text(
        (size / 2, size / 2), symbol, "black", ImageFont.load_default(0.75 * size), anchor="mm"
    )
    return np.asarray(square)


def tile_finding(size: int, given: Description) -> str:
    return f"Tiles of {size} pixels, {'as described' if given.tile_size else 'found'}"


def offset_finding(fits: Sequence[Fit], size: int) -> str:
    offsets = Counter((fit.left, fit.top) for fit in fits)
    commonest = offsets.most_common(_OFFSETS_LISTED)
    listed = ", ".join(f"({x}, {y}) in {count}" for (x, y), count in commonest)
    finding = f"The grid's offset in pixels: {listed}"
    if len(offsets) > _OFFSETS_LISTED:
        finding += f" and {len(offsets) - _OFFSETS_LISTED} others"
    framed = sum(count for (x, y), count in offsets.items() if x % size or y % size)
    if framed:
        finding += f"; {framed} have a margin or frame"
    return finding
