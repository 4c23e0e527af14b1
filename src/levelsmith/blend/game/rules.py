"""The rules of the judge of segments: the paper's, with the agents of the tiles package."""

from itertools import product

import numpy as np

from levelsmith.blend.game.level import Legend
from levelsmith.judging.results import Solution
from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.level import Numbers, Roles
from levelsmith.tiles.game.players import simulator
from levelsmith.tiles.game.players.arcs import BLOCKING, Searcher, cells_of, play_as_papers, tour
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import play_course

_ROUTES_NEEDED = 2  # of the four between opposite corners


def main_game(grid: Numbers, legend: Legend) -> str:
    return list(legend.games)[int(legend.shares(grid).argmax())]


def has_agent(description: Description) -> bool:
    """Tell whether a game has rules that a segment can be played by. Its own function cannot."""
    return description.view is not None


def play(grid: Numbers, legend: Legend, agent: str | None = None) -> Solution | None:
    """By the agent of one of the games or, by default, of the segment's main one. None if that
    game has no movement rules."""
    main, roles = main_game(grid, legend), legend.roles[grid]
    description = legend.games[agent or main]
    if not has_agent(description):
        return None
    assert description.movement
    if description.movement.kind == "platformer":
        return _run_through(roles & ~(Role.SPAWN | Role.GOAL), description)
    own = legend.games[main].movement
    if own and own.kind == "dungeon":
        is_own = legend.owners[grid] == list(legend.games).index(main)
        is_outside = _over_room(grid, is_own) | _over_room(grid[::-1], is_own[::-1])[::-1]
        roles = np.where(is_outside, Role.VOID | Role.SOLID, roles)
    if description.movement.kind == "dungeon":
        return _cross(roles, simulator.walk_search)
    roles = np.where(roles & Role.PIT, roles | Role.SOLID, roles)
    return (
        _gather(roles) if own and own.kind == "ladders" else _cross(roles, simulator.climb_search)
    )


def course_of(grid: Numbers, legend: Legend) -> Course | None:
    """As the reference player of its main game meets it."""
    description, roles = legend.games[main_game(grid, legend)], legend.roles[grid] & ~Role.SPAWN
    if not description.movement:
        return None
    roles = roles & ~Role.GOAL if description.movement.kind == "platformer" else roles
    return Course(roles, _plain(description))


def _plain(description: Description) -> Description:
    """A segment has no start or goal of its own, and is no room of a world."""
    assert description.movement
    movement = description.movement.model_copy(update={"openings": None})
    return description.model_copy(update={"legend": {}, "movement": movement})


def _run_through(roles: Roles, description: Description) -> Solution | None:
    assert description.movement
    if description.movement.jumps:
        return play_as_papers(roles, description)
    return play_course(Course(roles, _plain(description)), is_hasty=True)


def _over_room(grid: Numbers, is_own: np.ndarray) -> np.ndarray:
    """The blank above a room is no part of it, even beside another game's region."""
    is_open, is_high = (grid > 0).cumsum(axis=0) == 0, is_own.any(axis=1).cumsum() == 0
    is_roofed = is_own[(grid > 0).argmax(axis=0), np.arange(grid.shape[1])]
    return np.asarray(is_open & is_high[:, None] & (is_roofed | is_open.all(axis=1, keepdims=True)))


def _corners(roles: Roles) -> list[int]:
    """The free cell nearest to each: top left, top right, bottom left, bottom right."""
    free = np.flatnonzero(roles & BLOCKING == 0)
    rows, columns = np.divmod(free, roles.shape[1])
    ends = product((0, len(roles) - 1), (0, roles.shape[1] - 1))
    return (
        [int(free[np.argmin((rows - y) ** 2 + (columns - x) ** 2)]) for y, x in ends]
        if len(free)
        else []
    )


def _gather(roles: Roles) -> Solution:
    """Half of the gold, from one start at the top left or one at the bottom left."""
    gold = cells_of(roles, Role.GOAL).tolist()
    if not gold:
        return Solution((), (), "has no gold", 0)
    tours = [tour(roles, start, gold, simulator.climb_search) for start in _corners(roles)[::2]]
    best = max(tours, key=lambda one: one.progress)
    return Solution(best.path) if best.progress >= 0.5 else best


def _cross(roles: Roles, search: Searcher) -> Solution:
    corners = _corners(roles)
    routes = [
        tour(roles, a, [b], search)
        for a, b in zip(corners, reversed(corners), strict=True)
        if a != b
    ]
    done = [route for route in routes if route.finished]
    if len(done) >= _ROUTES_NEEDED:
        return done[0]
    return Solution(
        (), (), f"the agent walks {len(done)} of the 4 routes between corners", len(done) / 4
    )
