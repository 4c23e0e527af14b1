"""What joins the levels of a pack: their exits, their numbers, and the openings of rooms."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from levelsmith.core.extensions.formats import only_level
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.levels.packing import PackPlace
from levelsmith.maps.ldtk.joining import identifier_of, joined_project
from levelsmith.maps.map import Cell, Map
from levelsmith.tiles.data.links import Links
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.reading.files import read_maps
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.game.verdict import PlayedLevel
from levelsmith.tiles.generation.request import LevelRequest

LDTK = "ldtk"  # the format that holds a pack in one project
_GAP = 16  # cells between two rooms that do not meet


def has_rooms_that_meet(game: Game) -> bool:
    """Tell whether a game is a joined world of LDtk, some of whose rooms open to a side."""
    movement = game.description.movement
    if game.format != LDTK or not (movement and movement.openings):
        return False
    courses = (Course(game.roles[grid], game.description) for grid in game.grids.values())
    return any(opening[:, [0, -1]].any() for course in courses for opening in course.openings)


def with_openings(requests: Sequence[LevelRequest]) -> list[LevelRequest]:
    """Return the requests for a row of rooms, each of which opens onto its neighbours alone."""
    planned = []
    for number, request in enumerate(requests):
        sides = ["left"] * (number > 0) + ["right"] * (number < len(requests) - 1)
        is_open_to_choice = sides and not (request.opens or request.keep or request.variant)
        update = {"opens": ",".join(sides)} if is_open_to_choice else {}
        planned.append(request.model_copy(update=update))
    return planned


def in_pack(played: PlayedLevel, game: Game, place: PackPlace, format: str) -> PlayedLevel:
    """Return a level with its links set for its place, and with a note on any that are not."""
    if not game.project or format != game.format or not place.is_one_game:
        return played  # whose note still names what was copied
    name = Path(game.name).name
    stems = [place._replace(number=number + 1).stem_for(name) for number in range(place.levels)]
    if format == LDTK:
        stems = list(map(identifier_of, stems))
    links = Links(game)
    level = links.in_pack(played.level, place.number - 1, stems)
    outdated = links.copied_into(played.level)
    notes = tuple(note for note in played.notes if note not in outdated)
    return replace(played, level=level, notes=notes).noting(
        links.copied_into(played.level, in_pack=True)
    )


def as_one_project(paths: Sequence[Path], game: Game) -> LevelFiles:
    """Return a pack's LDtk files as one project."""
    levels = [only_level(read_maps(path), path) for path in paths]
    corners = _corners_of(levels, game) if has_rooms_that_meet(game) else None
    stems = [path.stem for path in paths]
    return joined_project(levels, stems, corners).named(Path(game.name).name)


def _corners_of(rooms: Sequence[Map], game: Game) -> list[Cell]:
    """Lay rooms out from left to right, with the floors of each two openings at one height."""
    corners = [(0, 0)]
    for west, east in pairwise(rooms):
        top, left = corners[-1]
        way_out, way_in = _floor_of_opening(west, -1, game), _floor_of_opening(east, 0, game)
        if way_out is None or way_in is None:
            corners.append((top, left + west.shape[1] + _GAP))
        else:
            corners.append((top + way_out - way_in, left + west.shape[1]))
    return corners


def _floor_of_opening(room: Map, column: int, game: Game) -> int | None:
    """Return the lowest open row of a room's first or last column, if it has any."""
    is_open = ~Course.of(room, game.description).where(Role.SOLID | Role.VOID)[:, column]
    return int(np.flatnonzero(is_open)[-1]) if is_open.any() else None
