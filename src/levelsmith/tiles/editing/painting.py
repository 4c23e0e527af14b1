"""Changing a level's cells and objects, so that its art and its symbols follow."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from levelsmith.maps import copying
from levelsmith.maps.map import Cell, MapObject
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.level_maps import MATCH_WEIGHTS, fitted, map_of, standing_at, tiles_of
from levelsmith.tiles.game.reading.cells import with_known_rows
from levelsmith.tiles.game.reading.footprints import AREAS, foot_of, footprint
from levelsmith.tiles.game.tile_game import CENTRE, Game

_OWN_ART_BONUS = 2.5  # for a tile that the level already uses, so that its art stays consistent


def with_ground(level: Level, game: Game, changes: Mapping[Cell, str]) -> Level:
    """Return the level with new ground symbols in some cells.

    Those cells and their neighbours get the tiles that the game has in such surroundings.
    """
    tiles = tiles_of(level, game).copy()
    grounds = game.ground_symbols
    symbols = grounds[tiles]
    affected = set[Cell]()
    for (row, column), symbol in changes.items():
        if symbols[row, column] != symbol:
            symbols[row, column] = symbol
            affected |= {(row + y, column + x) for y in (-1, 0, 1) for x in (-1, 0, 1)}

    centres = game.contexts[:, CENTRE]
    has_no_object = game.symbols == grounds
    preference = (
        _OWN_ART_BONUS * np.isin(centres, tiles)
        + has_no_object[centres]
        + game.context_counts / (game.context_counts.max() + 1)
    )
    known = grounds[game.contexts].view(np.uint32)
    around = sliding_window_view(np.pad(symbols, 1, "edge"), (3, 3))
    tile_by_patch: dict[bytes, int] = {}
    for cell in sorted(affected):
        is_inside = min(cell) >= 0 and np.less(cell, tiles.shape).all()
        if is_inside and (cell in changes or symbols[cell] != game.background):
            patch = around[cell].ravel().view(np.uint32)
            key = patch.tobytes()
            if key not in tile_by_patch:
                scores = (known == patch) @ MATCH_WEIGHTS + preference
                tile_by_patch[key] = int(centres[np.argmax(scores)])
            tiles[cell] = tile_by_patch[key]
    stacks = {cell: stack for cell, stack in level.stacks.items() if cell not in changes}
    return redrawn(replace(level, tiles=tiles, stacks=stacks), game)


def redrawn(level: Level, game: Game) -> Level:
    """Return the level with the symbols that its tiles and objects now give."""
    assert level.tiles is not None
    if not game.project:
        return Level.from_symbols(game.symbols[level.tiles], level.tiles)
    drawn = with_known_rows(map_of(level, game), game.description)
    return replace(Level.from_map(drawn), stacks=level.stacks)


def object_at(level: Level, game: Game, cell: Cell) -> MapObject | None:
    """Return the smallest object that covers a cell, of those whose meaning the game knows."""
    size = game.art.shape[1]
    shape = len(level.rows), len(level.rows[0])
    x, y = (cell[1] + 0.5) * size, (cell[0] + 0.5) * size

    def covers(map_object: MapObject) -> bool:
        left, top, width, height = map_object.bounds
        if left <= x <= left + width and top <= y <= top + height:
            return True
        return cell in footprint(map_object, game.role_of(map_object.meaning), size, shape)

    def area(map_object: MapObject) -> float:
        return map_object.box[2] * map_object.box[3]

    objects = level.objects or ()
    known = (map_object for map_object in objects if game.has_meaning(map_object.meaning))
    return min(filter(covers, known), key=area, default=None)


def with_objects(level: Level, game: Game, meaning: str, cells: Sequence[Cell]) -> Level:
    """Return the level with new objects of one meaning.

    A resizable area is stretched over all of the cells. Any other object is put in each cell that
    does not have one of that meaning yet.
    """
    examples = game.objects_by_meaning[meaning]
    size = game.art.shape[1]
    existing = list(level.objects or ())
    if game.role_of(meaning) & AREAS and copying.is_resizable(examples[0]):
        top, left = np.min(cells, axis=0).tolist()
        bottom, right = np.max(cells, axis=0).tolist()
        new = [fitted(examples, (top, left, bottom - top + 1, right - left + 1), game)]
    else:
        taken = {foot_of(other, size) for other in existing if other.meaning == meaning}
        new = [standing_at(examples[0], cell, size) for cell in cells if cell not in taken]
    objects = tuple(copying.linked(new, game.link_slots, existing))
    return redrawn(replace(level, objects=objects), game)
