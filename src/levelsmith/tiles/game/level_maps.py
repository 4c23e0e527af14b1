"""Between a game's levels and maps in that game's art."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from levelsmith.core.base.errors import InputError
from levelsmith.maps import copying
from levelsmith.maps.map import Cell, Document, Map, MapObject, Stack, Stamp
from levelsmith.maps.project import Layer, Project, Sheet
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.reading.footprints import AREAS, foot_of, footprint
from levelsmith.tiles.game.reading.meanings import AND
from levelsmith.tiles.game.tile_game import Game

_ATLAS_COLUMNS = 16


def tiles_of(level: Level, game: Game) -> Numbers:
    """In a level that has only symbols, each cell gets the tile that the game has most often with
    the same symbols around it."""
    if level.tiles is not None:
        return level.tiles
    if unknown := set("".join(level.rows)) - set(game.symbols.tolist()):
        raise InputError(f"{game.name} has no tile for {min(unknown)!r}")
    around = np.lib.stride_tricks.sliding_window_view(np.pad(level.symbols, 1, "edge"), (3, 3))
    patches, places = np.unique(around.reshape(-1, 9), axis=0, return_inverse=True)
    known, weights = game.symbols[game.contexts], np.array([1, 3, 1, 3, 100, 3, 1, 3, 1])
    usual = game.context_counts / (game.context_counts.max() + 1)
    best = np.array([np.argmax((known == patch) @ weights + usual) for patch in patches])
    return np.asarray(game.contexts[best, 4][places].reshape(around.shape[:2]))


def map_of(level: Level, game: Game) -> Map:
    """Return a level as a map with its game's art, from its tiles and its objects.

    The map of a game from an editor has that game's layers. Any other has only symbols.
    """
    tiles = tiles_of(level, game)
    drawn = Map.from_rows(level.rows, level.header)
    drawn.art = tiles
    if not game.project:
        return drawn
    drawn.project = game.project
    drawn.cells = cells_of(tiles, game, level.stacks)
    drawn.objects = list(objects_for(level, game) if level.objects is None else level.objects)
    drawn.header = level.header or _header_for(tiles, game)
    return drawn


def cells_of(tiles: Numbers, game: Game, kept: Mapping[Cell, Stack]) -> dict[Cell, list[Stamp]]:
    """Return the stamps of a grid of the game's tiles. Those that are `kept` take their place."""
    stacks = {(row, column): game.stacks[tile] for (row, column), tile in np.ndenumerate(tiles)}
    stacks |= kept
    return {cell: list(stack) for cell, stack in stacks.items() if stack}


def level_of(drawn: Map, game: Game) -> Level:
    """Return a map that has the game's art as a level, which can be edited and drawn again."""
    if not game.project:
        return Level.from_map(drawn)
    assert drawn.art is not None
    stacks = {}
    for (row, column), tile in np.ndenumerate(drawn.art):
        stack = tuple(drawn.cells.get((row, column), ()))
        if stack != game.stacks[tile]:
            stacks[row, column] = stack
    return replace(Level.from_map(drawn), stacks=stacks)


def with_layers(drawn: Map, game: Game) -> Map:
    """Return a map that has the game's art as an editor's format needs it.

    Its rows then show the ground alone. A game that came from no editor gets one layer.
    """
    assert drawn.art is not None
    rows = Level.from_symbols(game.ground_symbols[drawn.art]).rows
    if drawn.project:
        return replace(drawn, rows=rows)
    project, places = _plain_project(game, drawn.art)
    cells = {
        (row, column): [Stamp("Tiles", game.name, int(place))]
        for (row, column), place in np.ndenumerate(places)
    }
    return replace(drawn, project=project, cells=cells, rows=rows)


def _plain_project(game: Game, tiles: Numbers) -> tuple[Project, Numbers]:
    """With an atlas of the tiles that are used, and each cell's place in it."""
    used, places = np.unique(tiles, return_inverse=True)
    size, project = game.art.shape[1], Project(game.art.shape[1], [Layer("Tiles")])
    atlas = Image.new("RGBA", (_ATLAS_COLUMNS * size, -(-len(used) // _ATLAS_COLUMNS) * size))
    told = {}
    for at, tile in enumerate(used):
        corner = at % _ATLAS_COLUMNS * size, at // _ATLAS_COLUMNS * size
        atlas.paste(Image.fromarray(game.art[tile]), corner)
        symbol = str(game.symbols[tile])
        affordances = game.description.legend[symbol].affordances
        told[str(at)] = {"symbol": symbol} | dict.fromkeys(affordances, True)
    picture = project.add_picture(game.name, atlas)
    project.sheets[game.name] = Sheet(game.name, (size, size), picture, properties=told)
    return project, places


def _header_for(tiles: Numbers, game: Game) -> Document:
    """That of the game's level which shares most tiles with these."""
    if not game.headers:
        return {}
    name = max(game.grids, key=lambda name: np.isin(tiles, game.grids[name]).sum())
    return game.headers[name] | {"is_lent": True}


def objects_for(level: Level, game: Game) -> tuple[MapObject, ...]:
    """A copy of one of the game's objects wherever the level's symbols show one."""
    assert game.project
    legend, size, symbols, things = game.description.legend, game.project.size, level.symbols, []
    for meaning, models in game.objects_by_meaning.items():
        own = [symbol for symbol, entry in legend.items() if meaning in entry.name.split(AND)]
        shown = np.isin(symbols, [one for one in own if one not in game.ground_symbols])
        role = game.role_of(meaning)
        if role & AREAS and copying.is_resizable(models[0]):
            things += [fitted(models, box, game) for box in rectangles_of(shown)]
            continue
        for row, column in np.argwhere(shown).tolist():
            if shown[row, column]:
                thing = standing_at(models[len(things) % len(models)], (row, column), size)
                things.append(thing)
                for cell in footprint(thing, role, size, shown.shape):
                    shown[cell] = False
    return tuple(copying.linked(things, game.link_slots))


def standing_at(model: MapObject, cell: Cell, size: int) -> MapObject:
    """A copy whose foot is in a cell, at the same place in it as its model's."""
    row, column = foot_of(model, size)
    return copying.moved(model, (cell[0] - row, cell[1] - column), size)


def fitted(models: list[MapObject], cells: tuple[int, int, int, int], game: Game) -> MapObject:
    """A copy over a rectangle of cells: its top, left, height and width. A thin one stays thin."""
    assert game.project
    size, (row, column, rows, columns) = game.project.size, cells
    model = min(
        models,
        key=lambda one: abs(np.log(max(one.box[2], size) / max(one.box[3], size) * rows / columns)),
    )
    thing = standing_at(model, (row, column), size)
    left, top, width, height = thing.bounds
    if columns > 1 or width > size:
        left, width = column * size, columns * size
    if rows > 1 or height > size:
        top, height = row * size, rows * size
    return copying.resized(thing, (left, top, width, height))


def rectangles_of(cells: NDArray[np.bool_]) -> Iterator[tuple[int, int, int, int]]:
    """That cover the cells, each as wide and then as high as it can be."""
    cells = cells.copy()
    for row, column in np.argwhere(cells).tolist():
        if cells[row, column]:
            columns = int(np.argmin([*cells[row, column:], False]))
            rows = int(
                np.argmin(np.append(cells[row:, column : column + columns].all(axis=1), False))
            )
            cells[row : row + rows, column : column + columns] = False
            yield row, column, rows, columns
