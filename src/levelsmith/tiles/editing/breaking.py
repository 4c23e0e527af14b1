"""Levels that are broken on purpose, to test an outside judge."""

import numpy as np

from levelsmith.core.pipeline import Lookup
from levelsmith.judging.examining import Specimens
from levelsmith.maps.map import Map
from levelsmith.tiles.data.finding import games_to_describe
from levelsmith.tiles.editing.painting import with_ground
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level_maps import level_of, map_of
from levelsmith.tiles.game.players.cells import cells_in
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import panel_of
from levelsmith.tiles.game.tile_game import Game

_RING = 2, 3  # the distances from the start at which a wall is built around it


def specimens_of(name: str, lookup: Lookup) -> Specimens[Map]:
    """Return the levels of a game, a source or a folder, with the ways to break them."""
    game = games_to_describe(name, lookup)[0]
    levels = {key: map_of(game.level(key), game) for key in game.grids}
    panel = panel_of(game.description, game.name, game)
    return Specimens(panel, levels, lambda level: walled_in(level, game))


def walled_in(level: Map, game: Game) -> dict[str, Map]:
    """Return the level with a wall round its start, if we know its walls and its start."""
    course = Course.of(level, game.description)
    starts = cells_in(course.where(Role.SPAWN))
    is_wall = game.roles & ~int(Role.EMPTY) == Role.SOLID
    is_wall &= game.symbols == game.ground_symbols
    if not starts or not is_wall.any():
        return {}
    distances = np.abs(np.indices(level.shape).T - starts[0]).max(axis=2).T
    if course.where(Role.GOAL)[distances <= max(_RING)].any():
        return {}
    wall = str(game.symbols[np.argmax(game.counts * is_wall)])
    ring = dict.fromkeys(cells_in(np.isin(distances, _RING)), wall)
    return {
        "with its start walled in": map_of(with_ground(level_of(level, game), game, ring), game)
    }
