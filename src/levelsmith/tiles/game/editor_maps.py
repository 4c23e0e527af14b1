"""From an editor's maps to a game, and from a game's levels back to maps."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from PIL import Image

from levelsmith.core.errors import InputError
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.editors import ldtk, meanings, tiled
from levelsmith.tiles.game.editors.project import Layer, Map, Project, Sheet, Stack, Stamp
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.tile_game import Game

_MOST_ART = 400_000_000  # bytes
_ATLAS_COLUMNS = 16


def game_of(name: str, project: Project, maps: Mapping[str, Map], given: Description) -> Game:
    """Each different stack of stamps is a tile. A legend entry of `given` holds for the meaning
    that it is named after."""
    numbers, grids = dict[Stack, int](), {}
    for title, level in maps.items():
        stacks = (
            tuple(level.cells.get((row, column), ())) for row, column in np.ndindex(level.shape)
        )
        grids[title] = np.reshape(
            [numbers.setdefault(one, len(numbers)) for one in stacks], level.shape
        ).astype(np.int64)
    if len(numbers) * 3 * project.size**2 > _MOST_ART:
        raise InputError(
            f"{name}: {len(numbers):,} different cells of {project.size} pixels are too many; "
            "use fewer layers"
        )
    counts = np.bincount(np.concatenate([one.ravel() for one in grids.values()]))
    said = Counter[str]()
    words, own = (
        [tell(project, stack) for stack in numbers]
        for tell in (meanings.meaning_of, meanings.own_symbol)
    )
    for meaning, count in zip(words, counts.tolist(), strict=True):
        said[str(meaning)] += count
    described = {entry.name: symbol for symbol, entry in given.legend.items()}
    taken = [*given.legend, *(one for one in own if one)]
    table = (
        meanings.symbols_for([one for one, _ in said.most_common() if one not in described], taken)
        | described
    )
    symbols = [one or table[str(meaning)] for one, meaning in zip(own, words, strict=True)]
    legend = {
        s: given.legend.get(s) or meanings.entry_of(str(meaning))
        for s, meaning in zip(symbols, words, strict=True)
    }
    art = np.array([project.draw(Map((1, 1), {(0, 0): list(stack)})) for stack in numbers])
    kind = "LDtk levels" if project.native else "Tiled maps"
    findings = [
        f"{len(maps)} {kind}, with tiles of {project.size} pixels",
        f"Layers: {', '.join(layer.name for layer in project.layers)}",
        *(f"Left out: {what}, {count} times" for what, count in project.left_out.items()),
        f"{len(numbers):,} different cells, in {len(legend)} symbols",
    ]
    description = given.model_copy(update={"tile_size": project.size, "legend": legend})
    return Game(
        name, description, art, np.array(symbols), grids, tuple(findings), project, tuple(numbers)
    )


def map_of(game: Game, tiles: Numbers) -> tuple[Project, Map]:
    """In the game's own layers and tilesets or, if it came from no editor, in one of each."""
    shape = len(tiles), tiles.shape[1]
    symbols = {(r, c): str(game.symbols[t]) for (r, c), t in np.ndenumerate(tiles)}
    if game.project:
        stacks = {(r, c): list(game.stacks[t]) for (r, c), t in np.ndenumerate(tiles)}
        return game.project, Map(shape, stacks, symbols)
    used, places = np.unique(tiles, return_inverse=True)
    size, project = game.art.shape[1], Project(game.art.shape[1], [Layer("Tiles")])
    atlas = Image.new("RGBA", (_ATLAS_COLUMNS * size, -(-len(used) // _ATLAS_COLUMNS) * size))
    told = {}
    for at, tile in enumerate(used):
        atlas.paste(
            Image.fromarray(game.art[tile]),
            (at % _ATLAS_COLUMNS * size, at // _ATLAS_COLUMNS * size),
        )
        symbol = str(game.symbols[tile])
        told[str(at)] = {"symbol": symbol} | dict.fromkeys(
            game.description.legend[symbol].affordances, True
        )
    project.sheets[game.name] = Sheet(
        game.name, (size, size), project.add_picture(game.name, atlas), properties=told
    )
    cells = {(r, c): [Stamp("Tiles", game.name, int(at))] for (r, c), at in np.ndenumerate(places)}
    return project, Map(shape, cells, symbols)


def read_level(path: Path, description: Description) -> Level:
    """An editor's file that holds one level, in a game's symbols."""
    if path.suffix.lower() in ldtk.SUFFIXES:
        project, maps = ldtk.read_project(path)
        if len(maps) > 1:
            raise InputError(f"holds {len(maps)} levels; give a project with one", path)
        (level,) = maps.values()
    else:
        level = tiled.read_map(path, project := Project())
    named = {entry.name: symbol for symbol, entry in description.legend.items()}
    symbols = np.full(level.shape, "")
    for row, column in np.ndindex(level.shape):
        stack = tuple(level.cells.get((row, column), ()))
        meaning = meanings.meaning_of(project, stack)
        symbols[row, column] = symbol = meanings.own_symbol(project, stack) or named.get(
            meaning, ""
        )
        if symbol not in description.legend:
            raise InputError(
                f"row {row + 1}, column {column + 1}: the game has no cell of {meaning!r}; "
                "change it, or name it in the legend",
                path,
            )
    return Level.from_symbols(symbols)
