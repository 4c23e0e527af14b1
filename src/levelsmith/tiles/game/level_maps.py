"""Conversions between a game's levels and maps in that game's art."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from levelsmith.core.base.errors import InputError
from levelsmith.maps import copying
from levelsmith.maps.map import Cell, Document, Map, MapObject, Point, Stack, Stamp
from levelsmith.maps.project import Layer, Project, Sheet
from levelsmith.tiles.game.level import Level, Numbers
from levelsmith.tiles.game.reading.footprints import AREAS, foot_of, footprint
from levelsmith.tiles.game.reading.meanings import AND
from levelsmith.tiles.game.tile_game import CENTRE, Game

_ATLAS_COLUMNS = 16
# What a matching symbol is worth at each place of a 3x3 patch. The middle outweighs all the rest.
MATCH_WEIGHTS = np.array([1, 3, 1, 3, 100, 3, 1, 3, 1])


def tiles_of(level: Level, game: Game) -> Numbers:
    """Return the tile number of each of a level's cells.

    If the level has only symbols, each cell gets the tile that the game most often has with the
    same symbols around it.
    """
    if level.tiles is not None:
        return level.tiles
    if unknown := set("".join(level.rows)) - set(game.symbols.tolist()):
        raise InputError(f"{game.name} has no tile for {min(unknown)!r}")
    around = np.lib.stride_tricks.sliding_window_view(np.pad(level.symbols, 1, "edge"), (3, 3))
    patches, places = np.unique(around.reshape(-1, 9), axis=0, return_inverse=True)
    known = game.symbols[game.contexts]
    frequency = game.context_counts / (game.context_counts.max() + 1)  # below 1, so it breaks ties
    best = np.array([np.argmax((known == patch) @ MATCH_WEIGHTS + frequency) for patch in patches])
    return np.asarray(game.contexts[best, CENTRE][places].reshape(around.shape[:2]))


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


def own_map(game: Game, name: str) -> Map:
    """Return one of a game's own levels as a map, with its tiles and objects as they were read."""
    return map_of(game.level(name), game)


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
    """Return a project with an atlas of the tiles in use, and each cell's place in the atlas."""
    used, places = np.unique(tiles, return_inverse=True)
    size = game.art.shape[1]
    project = Project(size, [Layer("Tiles")])
    atlas_rows = math.ceil(len(used) / _ATLAS_COLUMNS)
    atlas = Image.new("RGBA", (_ATLAS_COLUMNS * size, atlas_rows * size))
    properties = {}
    for place, tile in enumerate(used):
        row, column = divmod(place, _ATLAS_COLUMNS)
        atlas.paste(Image.fromarray(game.art[tile]), (column * size, row * size))
        symbol = str(game.symbols[tile])
        affordances = game.description.legend[symbol].affordances
        properties[str(place)] = {"symbol": symbol} | dict.fromkeys(affordances, True)
    picture = project.add_picture(game.name, atlas)
    project.sheets[game.name] = Sheet(game.name, (size, size), picture, properties=properties)
    return project, places


def _header_for(tiles: Numbers, game: Game) -> Document:
    """Borrow the header of the game's level that has the tiles of most of these cells."""
    if not game.headers:
        return {}
    name = max(game.grids, key=lambda name: np.isin(tiles, game.grids[name]).sum())
    return game.headers[name] | {"is_lent": True}


def objects_for(level: Level, game: Game) -> tuple[MapObject, ...]:
    """Return a copy of one of the game's objects wherever the level's symbols show one."""
    assert game.project
    size = game.project.size
    symbols = level.symbols
    objects = []
    for meaning, examples in game.objects_by_meaning.items():
        object_symbols = [
            symbol
            for symbol, entry in game.description.legend.items()
            if meaning in entry.name.split(AND) and symbol not in game.ground_symbols
        ]
        shown = np.isin(symbols, object_symbols)
        role = game.role_of(meaning)
        if role & AREAS and copying.is_resizable(examples[0]):
            objects += [fitted(examples, box, game) for box in rectangles_of(shown)]
            continue
        for row, column in np.argwhere(shown).tolist():
            if shown[row, column]:
                copy = standing_at(examples[len(objects) % len(examples)], (row, column), size)
                objects.append(copy)
                for cell in footprint(copy, role, size, shown.shape):
                    shown[cell] = False
    return tuple(copying.linked(objects, game.link_slots))


def standing_at(example: MapObject, cell: Cell, size: int) -> MapObject:
    """Return a copy of an object, moved by whole cells so that its foot is in `cell`."""
    row, column = foot_of(example, size)
    return copying.moved(example, (cell[0] - row, cell[1] - column), size)


def covering(examples: list[MapObject], cells: NDArray[np.bool_], game: Game) -> list[MapObject]:
    """Return copies of some objects that cover the cells: rectangles, or else one for each cell."""
    size = game.art.shape[1]
    if copying.is_resizable(examples[0]):
        return [fitted(examples, box, game) for box in rectangles_of(cells)]
    return [
        standing_at(examples[0], (row, column), size) for row, column in np.argwhere(cells).tolist()
    ]


def fitted(examples: list[MapObject], cells: tuple[int, int, int, int], game: Game) -> MapObject:
    """Return a copy of the example of the nearest proportions, resized to a rectangle of cells.

    `cells` holds the rectangle's top, left, height and width. The copy keeps the margins that the
    example has to its own cells, as water does whose surface lies within a cell.
    """
    assert game.project
    size = game.project.size
    row, column, rows, columns = cells

    def distortion(example: MapObject) -> float:
        aspect = max(example.box[2], size) / max(example.box[3], size)
        return float(abs(np.log(aspect * rows / columns)))

    copy = standing_at(min(examples, key=distortion), (row, column), size)
    left, top, width, height = copy.bounds
    left, width = _stretched(left, width, column, columns, size)
    top, height = _stretched(top, height, row, rows, size)
    return copying.resized(copy, (left, top, width, height))


def _stretched(start: float, length: float, first: int, count: int, size: int) -> Point:
    """Return the start and the length, in pixels, of a span that is moved onto `count` cells."""
    if length <= size:
        if count == 1:
            return start, length
        return first * size, count * size
    before = start - math.ceil(start / size - 0.5) * size
    after = start + length - math.ceil((start + length) / size - 0.5) * size
    if count == 1 and (before or after):
        return first * size, size
    return first * size + before, count * size + after - before


def rectangles_of(cells: NDArray[np.bool_]) -> Iterator[tuple[int, int, int, int]]:
    """Yield rectangles that cover the true cells, each as its top, left, height and width.

    Each is made as wide as it can be, and then as high.
    """
    cells = cells.copy()
    for row, column in np.argwhere(cells).tolist():
        if cells[row, column]:
            columns = int(np.argmin([*cells[row, column:], False]))
            is_full_row = cells[row:, column : column + columns].all(axis=1)
            rows = int(np.argmin(np.append(is_full_row, False)))
            cells[row : row + rows, column : column + columns] = False
            yield row, column, rows, columns
