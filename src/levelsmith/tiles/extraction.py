"""Turn a game's files into its tiles and levels, and say what was found."""

import math
import string
import zlib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from levelsmith.core.errors import InputError
from levelsmith.core.pictures import read_picture
from levelsmith.tiles import alignment
from levelsmith.tiles.alignment import Fit, Picture
from levelsmith.tiles.description import Description, Entry, Role
from levelsmith.tiles.discovery import GameFiles, pair_up
from levelsmith.tiles.editors.games import game_of
from levelsmith.tiles.game import Game
from levelsmith.tiles.level import Numbers, Symbols

Reader = Callable[[Path], Picture]

MOST_SYMBOLS, _SHORTEST = 200, 4
_DRAWN_SIZE, _SAMPLED_PICTURES = 16, 4
_LINED_UP = 0.8  # of a level's foreground, the least that its pixels must predict
_SHAPE_SYMBOLS = ".abcdefghijklmn#"  # by which quarters of a tile are filled
_OWN_SYMBOLS = string.ascii_uppercase + string.digits + "opqrstuvwxyz"
_SHARED, _FILLED = 0.2, 0.7  # of the levels, to get a symbol of its own; of a quarter's pixels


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


def extract(name: str, files: GameFiles, names: Mapping[Path, str]) -> Game:
    """`names` gives each file's name in the corpus."""
    if files.maps:
        maps = {names[path] + title: level for (path, title), level in files.maps.items()}
        game = game_of(name, files.project, maps, files.description)
        game.description.require_solids(name)
    else:
        game = (_from_texts if files.texts else _from_pictures)(
            name, files, names, _reader(files.pictures)
        )
    if (
        min(
            game.breadth if game.stretches else _SHORTEST,
            *map(min, (one.shape for one in game.grids.values())),
        )
        < _SHORTEST
    ):
        raise InputError(
            f"{name}: a level is under {_SHORTEST} cells across; enlarge it or leave it out"
        )
    if not game.stretches:
        raise InputError(
            f"{name}: no level holds a whole room of {game.description.room}; correct `room`"
        )
    if (count := len(set(game.symbols.tolist()))) > MOST_SYMBOLS:
        raise InputError(f"{name}: has {count} symbols; the limit is {MOST_SYMBOLS}")
    return game


def _reader(pictures: Sequence[Path]) -> Reader:
    """Reads pictures at one scale, though some may have been scaled up by a whole number."""
    scales = {path: alignment.magnification(read_picture(path)) for path in pictures}
    steps = {path: scale // math.gcd(*scales.values()) for path, scale in scales.items()}
    return lambda path: read_picture(path)[:: steps[path], :: steps[path]]


def _from_texts(name: str, files: GameFiles, names: Mapping[Path, str], read: Reader) -> Game:
    given, pairs = files.description, pair_up(list(files.texts), files.pictures)
    texts = {path: level.symbols for path, level in files.texts.items()}
    sample = [(read(pairs[path]), texts[path]) for path in list(pairs)[:: max(1, len(pairs) // 8)]]
    size, transposed = alignment.size_and_turn(sample, given.tile_size, given.transposed)
    if pairs and not size:
        raise InputError(
            "fits its text at no tile size; crop it, or give tile_size in game.yaml",
            next(iter(pairs.values())),
        )
    if not pairs and given.room and given.transposed is None:
        transposed = all(
            np.mod(one.shape, given.room[::-1]).any() and not np.mod(one.shape, given.room).any()
            for one in texts.values()
        )
    texts = {path: one.T if transposed else one for path, one in texts.items()}
    patches, seen, fits = Patches(size or _DRAWN_SIZE), {}, []
    for path, symbols in texts.items():
        seen[names[path]] = np.full(symbols.shape, -1)
        if path in pairs:
            picture = read(pairs[path])
            fits.append(
                Fit(*given.offset) if given.offset else alignment.fit_text(picture, symbols, size)
            )
            squares, is_whole = alignment.cut(picture, fits[-1], size, symbols.shape)
            seen[names[path]] = np.where(is_whole, patches.add(squares), -1)
    findings = [f"{len(texts)} text levels, {len(pairs)} of them with a picture"]
    if pairs:
        findings += [_tile_finding(size, given), _offset_finding(fits, size)]
        findings += ["The text is transposed against the pictures"] * transposed
    if unpaired := [names[path] for path in files.pictures if path not in pairs.values()]:
        findings.append(f"Pictures with no text, left out: {', '.join(unpaired)}")
    legend = given.legend or {
        symbol: Entry()
        for symbol in sorted({s for one in texts.values() for s in one.ravel().tolist()})
    }
    description = given.model_copy(
        update={"tile_size": patches.size, "transposed": transposed, "legend": legend}
    )
    sprites = {symbol: read_picture(path) for symbol, path in files.sprites.items()}
    return assemble(name, description, patches, seen, list(texts.values()), sprites, findings)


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
        if not _lines_up(grid, own, table, commonest):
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


def _from_pictures(name: str, files: GameFiles, names: Mapping[Path, str], read: Reader) -> Game:
    given, size = files.description, files.description.tile_size
    if not size:
        sample = [
            read(path) for path in files.pictures[:: -(-len(files.pictures) // _SAMPLED_PICTURES)]
        ]
        scale = int(np.gcd.reduce([alignment.magnification(one) for one in sample]))
        # Tiles of one flat colour look like single pixels, scaled up.
        is_flat = scale >= 6 and min(min(one.shape[:2]) for one in sample) < 48 * scale
        size = (
            scale
            if is_flat
            else scale * alignment.tile_size_of([one[::scale, ::scale] for one in sample])
        )
    patches, grids, fits, is_framed = Patches(size), {}, [], False
    shapes = [read(path).shape[:2] for path in files.pictures]
    has_margins = np.mod(shapes, size).any(axis=1).mean() > 0.5
    for path in files.pictures:
        picture = read(path)
        is_exact = not has_margins and not np.mod(picture.shape[:2], size).any()
        fit = (
            Fit(*given.offset)
            if given.offset
            else Fit(0, 0)
            if is_exact
            else alignment.fit_grid(picture, size)
        )
        shape = (picture.shape[0] - fit.top) // size, (picture.shape[1] - fit.left) // size
        if min(shape) < 4:
            raise InputError(f"is under 4 tiles of {size} pixels each way; leave it out", path)
        grids[names[path]] = patches.add(alignment.cut(picture, fit, size, shape)[0])
        fits.append(fit)
    if has_margins and not given.offset:
        insides = alignment.inside_frames(list(grids.values()))
        is_framed = any(
            grid[box].size < grid.size for grid, box in zip(grids.values(), insides, strict=True)
        )
        grids = {
            level: grid[box] for (level, grid), box in zip(grids.items(), insides, strict=True)
        }
    symbols = _symbols_for(patches.art, list(grids.values()))
    findings = [
        f"{len(grids)} pictures with no text",
        _tile_finding(size, given),
        _offset_finding(fits, size),
    ]
    findings += ["A frame was cut away"] * is_framed
    findings += ["With no text to go by, the legend and the movement are not used"] * bool(
        given.legend
    )
    legend = {
        symbol: Entry(roles=_guessed_roles(symbol)) for symbol in sorted(set(symbols.tolist()))
    }
    description = given.model_copy(
        update={"tile_size": size, "legend": legend, "movement": None, "pipe": ()}
    )
    return assemble(
        name, description, patches, grids, [symbols[grid] for grid in grids.values()], {}, findings
    )


def _symbols_for(art: Picture, grids: Sequence[Numbers]) -> Symbols:
    """A tile that many levels share gets a symbol of its own. The rest are named by their shape,
    which lets levels in different art teach each other."""
    symbols, half = np.full(len(art), "?"), art.shape[1] // 2
    users = np.bincount(np.concatenate([np.unique(grid) for grid in grids]), minlength=len(art))
    for grid in grids:
        tiles, counts = np.unique(grid, return_counts=True)
        # The background is the commonest colour, of flat tiles if there are any.
        flatness = (art[tiles] == art[tiles, :1, :1]).all(axis=(1, 2, 3))
        background = art[tiles[np.argmax(counts * (1 + 9 * flatness))]]
        filled = (art[tiles] != background).any(axis=3)[:, : 2 * half, : 2 * half]
        quarters = filled.reshape(-1, 2, half, 2, half).mean(axis=(2, 4)).reshape(-1, 4) > _FILLED
        symbols[tiles] = np.array(list(_SHAPE_SYMBOLS))[quarters @ (1, 2, 4, 8)]
        users[tiles[~filled.any(axis=(1, 2))]] = 0
    shared = [
        tile
        for tile in np.argsort(-users, kind="stable")
        if users[tile] >= max(min(2, len(grids)), _SHARED * len(grids))
    ]
    for tile, symbol in zip(shared, _OWN_SYMBOLS, strict=False):
        symbols[tile] = symbol
    return symbols


def _guessed_roles(symbol: str) -> tuple[str, ...]:
    """Only for the metrics."""
    return (
        ("empty",)
        if symbol == "."
        else ("solid",)
        if symbol in _SHAPE_SYMBOLS
        else ("interesting",)
    )


def _tile_finding(size: int, given: Description) -> str:
    return f"Tiles of {size} pixels, {'as described' if given.tile_size else 'found'}"


def _offset_finding(fits: Sequence[Fit], size: int) -> str:
    offsets = Counter((fit.left, fit.top) for fit in fits)
    listed = ", ".join(f"({x}, {y}) in {count}" for (x, y), count in offsets.most_common(3))
    framed = sum(count for (x, y), count in offsets.items() if x % size or y % size)
    more = f" and {len(offsets) - 3} others" * (len(offsets) > 3)
    return (
        f"The grid's offset in pixels: {listed}{more}"
        + f"; {framed} have a margin or frame" * bool(framed)
    )
