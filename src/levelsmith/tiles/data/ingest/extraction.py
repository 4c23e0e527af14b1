"""Turn a game's files into its tiles and levels, and say what was found."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.pictures import read_picture
from levelsmith.maps.formats import MAP_FORMATS
from levelsmith.tiles.data.guessing.games import understood_maps, understood_symbols
from levelsmith.tiles.data.ingest import alignment
from levelsmith.tiles.data.ingest.alignment import Fit
from levelsmith.tiles.data.ingest.assembly import (
    Patches,
    assemble,
    offset_finding,
    reader_of,
    tile_finding,
)
from levelsmith.tiles.data.ingest.discovery import GameFiles, pair_up
from levelsmith.tiles.data.ingest.layered import game_of
from levelsmith.tiles.data.ingest.screenshots import SHORTEST, from_pictures
from levelsmith.tiles.game.description import Entry, Role
from levelsmith.tiles.game.level import Symbols
from levelsmith.tiles.game.tile_game import Game

_MOST_TYPED_SYMBOLS = 200  # a text with more is something other than a level
_MOST_LISTED = 30  # meanings in an error
_LEAST_OPEN = 0.03  # the share of a game's cells that must not be solid
_DRAWN_SIZE = 16  # pixels, for a game with no picture


def extract(name: str, files: GameFiles, names: Mapping[Path, str]) -> Game:
    """Return the game that some files hold. `names` gives each file's name in the corpus."""
    format = max(files.formats, key=files.formats.__getitem__, default=MAP_FORMATS.default)
    if files.maps:
        maps = {names[path] + title: level for (path, title), level in files.maps.items()}
        build = partial(game_of, name, files.project, maps, files.description, format)
        game = understood_maps(files.project, maps, files.description, build)
    else:
        read_game = from_texts if files.texts else from_pictures
        game = understood_symbols(replace(read_game(name, files, names), format=format))
    sides = [min(grid.shape) for grid in game.grids.values()]
    if game.stretches:
        sides.append(game.breadth)
    if min(sides) < SHORTEST:
        raise InputError(
            f"{name}: a level is under {SHORTEST} cells across; enlarge it or leave it out"
        )
    if not game.stretches:
        raise InputError(
            f"{name}: no level holds a whole room of {game.description.room}; correct `room`"
        )
    count = len(set(game.symbols.tolist()))
    if count > _MOST_TYPED_SYMBOLS and not files.maps:
        raise InputError(f"{name}: has {count} symbols; the limit is {_MOST_TYPED_SYMBOLS}")
    findings = list(game.findings)
    findings += [f"Left out, as {cause}: {level}" for level, cause in files.left_out.items()]
    held_out = np.count_nonzero(game.parts)
    if held_out:
        findings.append(f"{held_out} levels are held out, to validate and test")
    return replace(game, findings=tuple(findings))


def require_sense(game: Game) -> None:
    """Refuse a reading of a game by which no level could be played."""
    listed = list(game.description.legend.items())[:_MOST_LISTED]
    meanings = ", ".join(repr(entry.name or symbol) for symbol, entry in listed)
    solid = game.roles & Role.SOLID > 0
    if game.project and game.counts[~solid].sum() < _LEAST_OPEN * game.counts.sum():
        raise InputError(
            f"{game.name}: nearly every cell is taken for solid; in the legend of a game.yaml, "
            f"give the floor `roles: [empty]`. Its meanings are {meanings}"
        )
    if game.description.needs_solids and not game.description.has_role(Role.SOLID):
        raise InputError(
            f"{game.name}: movement needs a legend that says which symbols are solid. "
            f"Its meanings are {meanings}"
        )


def from_texts(name: str, files: GameFiles, names: Mapping[Path, str]) -> Game:
    """Return the game of some text levels, with the art of any pictures and sprites beside them."""
    given = files.description
    pairs = pair_up(list(files.texts), files.pictures)
    read = reader_of(list(pairs.values()))
    names = {path: _name_of(path, names) for path in (*files.texts, *files.pictures)}
    texts = {path: level.symbols for path, level in files.texts.items()}
    stride = max(1, len(pairs) // 8)
    sample = [(read(pairs[path]), texts[path]) for path in list(pairs)[::stride]]
    size, transposed = alignment.size_and_transposition(sample, given.tile_size, given.transposed)
    if pairs and not size:
        raise InputError(
            "fits its text at no tile size; crop it, or give tile_size in game.yaml",
            next(iter(pairs.values())),
        )
    if not pairs and given.room and given.transposed is None:
        transposed = all(_fits_only_transposed(symbols, given.room) for symbols in texts.values())
    if transposed:
        texts = {path: symbols.T for path, symbols in texts.items()}
    patches = Patches(size or _DRAWN_SIZE)
    patch_grids = {}
    fits = []
    for path, symbols in texts.items():
        patch_grids[names[path]] = np.full(symbols.shape, -1)
        if path in pairs:
            picture = read(pairs[path])
            fit = Fit(*given.offset) if given.offset else alignment.fit_text(picture, symbols, size)
            fits.append(fit)
            squares, is_whole = alignment.cut(picture, fit, size, symbols.shape)
            patch_grids[names[path]] = np.where(is_whole, patches.add(squares), -1)
    findings = [f"{len(texts)} text levels, {len(pairs)} of them with a picture"]
    if pairs:
        findings += [tile_finding(size, given), offset_finding(fits, size)]
        if transposed:
            findings.append("The text is transposed against the pictures")
    if unpaired := [names[path] for path in files.pictures if path not in pairs.values()]:
        findings.append(f"Pictures with no text, left out: {', '.join(unpaired)}")
    legend = files.legend or given.legend
    if not legend:
        counts = Counter[str]()
        for symbols in texts.values():
            counts.update(symbols.ravel().tolist())
        background = counts.most_common(1)[0][0]
        legend = dict.fromkeys(sorted(counts), Entry()) | {background: Entry(roles=("empty",))}
    description = given.model_copy(
        update={"tile_size": patches.size, "transposed": transposed, "legend": legend}
    )
    sprites = {symbol: read_picture(path) for symbol, path in files.sprites.items()}
    return assemble(
        name, description, patches, patch_grids, list(texts.values()), sprites, findings
    )


def _fits_only_transposed(symbols: Symbols, room: tuple[int, int]) -> bool:
    """Tell whether a text is a whole number of rooms when transposed, and not as it is."""
    width, height = room
    fits_as_it_is = not np.mod(symbols.shape, (height, width)).any()
    fits_transposed = not np.mod(symbols.shape, (width, height)).any()
    return fits_transposed and not fits_as_it_is


def _name_of(place: Path, names: Mapping[Path, str]) -> str:
    """Return a level's name in the corpus. One of several in a file is named FILE#TITLE."""
    if place in names:
        return names[place]
    path, _, title = str(place).rpartition("#")
    return f"{names[Path(path)]}#{title}"
