"""Testing a game's reading against the routes by which its own code wins its levels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from levelsmith.core.levels.questions import Option, Question, Topic
from levelsmith.judging.panel import Panel
from levelsmith.maps.map import Map
from levelsmith.tiles.data.guessing.asking import TEXTS, option_for
from levelsmith.tiles.data.guessing.census import Census, Kind, census_of_maps, census_of_symbols
from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.level_maps import own_map
from levelsmith.tiles.game.players.cells import Cell
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import play_course
from levelsmith.tiles.game.tile_game import Game

_MOST_LEVELS = 5  # as each may take the game a minute
_NEAR = 1.5  # cells between a mark and the middle of a player who is at it
_LEAST_CROSSINGS = 3  # of a kind's cells, since a body may graze a corner

Route = tuple[Cell, ...]


@dataclass(frozen=True)
class Testimony:
    """What the game says of our reading, with a question wherever it contradicts that."""

    notes: tuple[str, ...]
    questions: tuple[Question, ...] = ()


def testimony_of(game: Game, panel: Panel[Map]) -> Testimony:
    """Have the chosen judge win some of a game's levels, and hold our reading to its routes."""
    if not panel.does_chosen_play:
        return Testimony(("The judge plays no level, so the reading was not tested by it.",))
    names = list(game.grids)[:: -(-len(game.grids) // _MOST_LEVELS)]
    maps = {name: own_map(game, name) for name in names}
    solutions = dict(zip(names, panel.solve_all(list(maps.values())), strict=True))
    won = {name: maps[name] for name in names if solutions[name].finished}
    courses = {name: Course.of(level, game.description) for name, level in won.items()}
    ours = sum(bool(result and result.finished) for result in map(play_course, courses.values()))
    notes = [f"The game won {len(won)} of {len(names)} levels. Our rules finish {ours} of those."]
    routed = {name: level for name, level in won.items() if solutions[name].path}
    if not routed:
        return Testimony(tuple(notes))
    if game.project:
        census = census_of_maps(game.project, routed, Description(layers=game.description.layers))
    else:
        symbols = {name: level.symbols for name, level in routed.items()}
        census = census_of_symbols(symbols, game.description, ())
    routes = [solutions[name].path for name in routed]
    found = list(_contradictions(census, [courses[name] for name in routed], routes))
    notes += [note for note, _ in found] or ["Its routes agree with our start, goal and solids."]
    return Testimony(tuple(notes), tuple(question for _, question in found if question.options))


def _contradictions(
    census: Census, courses: Sequence[Course], routes: Sequence[Route]
) -> Iterator[tuple[str, Question]]:
    ends: list[tuple[Topic, str, Role, list[Cell]]] = [
        ("start", "begin", Role.SPAWN, [route[0] for route in routes]),
        ("goal", "end", Role.GOAL | Role.NEEDED, [route[-1] for route in routes]),
    ]
    for topic, verb, role, cells in ends:
        marks = [course.where(role) for course in courses]
        kinds = [kind for kind in census.with_ids if _is_at(kind, cells)]
        is_unmarked = not kinds and not any(mask.any() for mask in marks)
        if _share_at(marks, cells) <= 0.5 and not is_unmarked:
            prefix = "reach " if topic == "goal" else ""
            options = [
                option_for(prefix + kind.name, kind.name, False, [kind], census) for kind in kinds
            ]
            place = f"at {' and '.join(kind.name for kind in kinds)}" if kinds else "elsewhere"
            note = f"The game's routes {verb} {place}, and not at what we took for the {topic}."
            yield note, Question(topic, TEXTS[topic], tuple(options))
    crossed: list[Option] = []
    for kind in census.kinds:
        cells_in_walls = sum(
            mask[cell] and course.walls[cell]
            for mask, course, route in zip(kind.masks, courses, routes, strict=True)
            for cell in set(route)
            if 0 <= cell[0] < len(mask) and 0 <= cell[1] < mask.shape[1]
        )
        if cells_in_walls >= _LEAST_CROSSINGS and kind.cover < 0.9:
            crossed.append(option_for(kind.name, kind.name, False, [kind], census))
    if crossed:
        note = f"The game's routes pass through {', '.join(option.name for option in crossed)}"
        yield f"{note}, where we see walls.", Question("solids", TEXTS["solids"], tuple(crossed))


def _is_at(kind: Kind, cells: Sequence[Cell]) -> bool:
    return bool(kind.counts.max() <= 2 and _share_at(kind.masks, cells) > 0.5)


def _share_at(masks: Sequence[np.ndarray], cells: Sequence[Cell]) -> float:
    """Return the share of the levels in which a cell is at some marks."""
    distances = [
        np.abs(np.argwhere(mask) - cell).max(axis=1).min(initial=1000)
        for mask, cell in zip(masks, cells, strict=True)
    ]
    return float(np.mean(np.array(distances) <= _NEAR))
