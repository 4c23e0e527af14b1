"""Changing a level's cells and objects, so that its art and its symbols follow."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from levelsmith.maps import copying
from levelsmith.maps.map import Cell, MapObject
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.level_maps import fitted, map_of, standing_at, tiles_of
from levelsmith.tiles.game.reading.cells import with_known_rows
from levelsmith.tiles.game.reading.footprints import AREAS, foot_of, footprint
from levelsmith.tiles.game.tile_game import CENTRE, Game

_AROUND = np.array([1, 3, 1, 3, 100, 3, 1, 3, 1])  # what a neighbour that agrees is worth


def with_ground(level: Level, game: Game, changes: Mapping[Cell, str]) -> Level:
    """Those cells and their neighbours get the tiles that the game has in such surroundings."""
    tiles, grounds = tiles_of(level, game).copy(), game.ground_symbols
    symbols, is_plain = grounds[tiles], game.symbols == grounds
    near = set[Cell]()
    for (row, column), symbol in changes.items():
        if symbols[row, column] != symbol:
            symbols[row, column] = symbol
            near |= {(row + y, column + x) for y in (-1, 0, 1) for x in (-1, 0, 1)}
    centres, around = (
        game.contexts[:, CENTRE],
        sliding_window_view(np.pad(symbols, 1, "edge"), (3, 3)),
    )
    # The level's own art comes first, so that it stays of a piece.
    liking = (
        2.5 * np.isin(centres, tiles)
        + is_plain[centres]
        + game.context_counts / (game.context_counts.max() + 1)
    )
    known, chosen = grounds[game.contexts].view(np.uint32), dict[bytes, int]()
    for cell in sorted(near):
        if (
            min(cell) >= 0
            and np.less(cell, tiles.shape).all()
            and (cell in changes or symbols[cell] != game.background)
        ):
            patch = around[cell].ravel().view(np.uint32)
            if patch.tobytes() not in chosen:
                chosen[patch.tobytes()] = int(
                    centres[np.argmax((known == patch) @ _AROUND + liking)]
                )
            tiles[cell] = chosen[patch.tobytes()]
    stacks = {cell: one for cell, one in level.stacks.items() if cell not in changes}
    return redrawn(replace(level, tiles=tiles, stacks=stacks), game)


def redrawn(level: Level, game: Game) -> Level:
    """With the symbols that its tiles and objects now give."""
    assert level.tiles is not None
    if not game.project:
        return Level.from_symbols(game.symbols[level.tiles], level.tiles)
    drawn = with_known_rows(map_of(level, game), game.description)
    return replace(Level.from_map(drawn), stacks=level.stacks)


def object_at(level: Level, game: Game, cell: Cell) -> MapObject | None:
    """The smallest there."""
    size, shape = game.art.shape[1], (len(level.rows), len(level.rows[0]))

    def covers(thing: MapObject) -> bool:
        left, top, width, height = thing.bounds
        is_over = (
            left <= (cell[1] + 0.5) * size <= left + width
            and top <= (cell[0] + 0.5) * size <= top + height
        )
        return is_over or cell in footprint(thing, game.role_of(thing.meaning), size, shape)

    known = (one for one in level.objects or () if game.has_meaning(one.meaning))
    return min(filter(covers, known), key=lambda one: one.box[2] * one.box[3], default=None)


def with_objects(level: Level, game: Game, meaning: str, cells: Sequence[Cell]) -> Level:
    models, size, own = (
        game.objects_by_meaning[meaning],
        game.art.shape[1],
        list(level.objects or ()),
    )
    if game.role_of(meaning) & AREAS and copying.is_resizable(models[0]):
        (top, left), (bottom, right) = (
            np.min(cells, axis=0).tolist(),
            np.max(cells, axis=0).tolist(),
        )
        new = [fitted(models, (top, left, bottom - top + 1, right - left + 1), game)]
    else:
        taken = {foot_of(one, size) for one in own if one.meaning == meaning}
        new = [standing_at(models[0], cell, size) for cell in cells if cell not in taken]
    return redrawn(replace(level, objects=tuple(copying.linked(new, game.link_slots, own))), game)
