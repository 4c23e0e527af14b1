"""What an outside judge is told of a tile level: its file, and the way to its goal."""

from dataclasses import replace
from functools import partial

from levelsmith.core.files.writing import LevelFiles
from levelsmith.judging.bridge import Bridge
from levelsmith.judging.stepping.guide import Chart
from levelsmith.maps.formats import MAP_FORMATS
from levelsmith.maps.map import Map
from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.level_maps import level_of
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.platformer import far_end
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.game.writing import grid_files, map_files, own_files


def bridge_of(description: Description, game: Game | None) -> Bridge[Map]:
    """Return the bridge to a game. Without the `game` itself, no level can be given its art."""
    write = partial(_files_of, description, game)
    chart = partial(_chart_of, description)
    return Bridge(write, MAP_FORMATS, game.format if game else "", chart=chart)


def _files_of(description: Description, game: Game | None, level: Map, format: str) -> LevelFiles:
    format = format or _format_of(level)
    if game and level.project and level.art is not None:
        return own_files(level_of(level, game), game, format)
    if game and not level.project:
        objects = tuple(level.objects) or None
        return own_files(Level(level.rows, level.art, objects, level.header), game, format)
    if MAP_FORMATS.named(format).has_layers:
        return map_files(level, format)
    return grid_files(replace(Level.from_map(level), source=level), description, format)


def _format_of(level: Map) -> str:
    """Return the editor's format that left its record in a map's header, or else text."""
    return next((name for name in MAP_FORMATS.names if name in level.header), MAP_FORMATS.default)


def _chart_of(description: Description, level: Map) -> Chart:
    course = Course.of(level, description)
    goal = course.where(Role.GOAL)
    if not goal.any():
        goal = course.where(Role.NEEDED)
    if not goal.any() and description.movement and description.view == "side":
        goal = far_end(course)
    return Chart(course.walls, goal)
