"""Turn a game's files into its tiles and levels, and say what was found."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.pictures import read_picture
from levelsmith.maps.formats import MAP_FORMATS
from levelsmith.tiles.data.guessing.rules import with_rules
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
from levelsmith.tiles.game.tile_game import Game

_MOST_TYPED_SYMBOLS = 200  # a text with more is something other than a level
_LISTED, _LEAST_OPEN = 30, 0.03  # meanings in an error; the share of cells that are not solid
_DRAWN_SIZE = 16  # pixels, for a game with no picture


def extract(name: str, files: GameFiles, names: Mapping[Path, str]) -> Game:
    """`names` gives each file's name in the corpus."""
    format = max(files.formats, key=files.formats.__getitem__, default=MAP_FORMATS.default)
    if files.maps:
        maps = {names[path] + title: level for (path, title), level in files.maps.items()}
        game = game_of(name, files.project, maps, files.description, format)
    else:
        game = (from_texts if files.texts else from_pictures)(name, files, names)
        game = replace(game, format=format)
    game = with_rules(game)
    if (
        min(
            game.breadth if game.stretches else SHORTEST,
            *map(min, (one.shape for one in game.grids.values())),
        )
        < SHORTEST
    ):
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
    held = np.count_nonzero(game.parts)
    findings = [f"{held} levels are held out, to validate and test"] * bool(held)
    return replace(game, findings=(*game.findings, *findings))


def require_sense(game: Game) -> None:
    """Refuse a reading of a game by which no level could be played."""
    legend = game.description.legend
    meanings = ", ".join(repr(one.name or symbol) for symbol, one in list(legend.items())[:_LISTED])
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
    given, pairs = files.description, pair_up(list(files.texts), files.pictures)
    read = reader_of(list(pairs.values()))
    names = {path: _name_of(path, names) for path in (*files.texts, *files.pictures)}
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
        findings += [tile_finding(size, given), offset_finding(fits, size)]
        findings += ["The text is transposed against the pictures"] * transposed
    if unpaired := [names[path] for path in files.pictures if path not in pairs.values()]:
        findings.append(f"Pictures with no text, left out: {', '.join(unpaired)}")
    if not (legend := files.legend or given.legend):
        counts = Counter(symbol for one in texts.values() for symbol in one.ravel().tolist())
        background = counts.most_common(1)[0][0]
        legend = dict.fromkeys(sorted(counts), Entry()) | {background: Entry(roles=("empty",))}
        findings.append(f"With no legend, {background!r} is taken for empty")
    description = given.model_copy(
        update={"tile_size": patches.size, "transposed": transposed, "legend": legend}
    )
    sprites = {symbol: read_picture(path) for symbol, path in files.sprites.items()}
    return assemble(name, description, patches, seen, list(texts.values()), sprites, findings)


def _name_of(place: Path, names: Mapping[Path, str]) -> str:
    """One of several levels in a file is named FILE#TITLE."""
    if place in names:
        return names[place]
    path, _, title = str(place).rpartition("#")
    return f"{names[Path(path)]}#{title}"
