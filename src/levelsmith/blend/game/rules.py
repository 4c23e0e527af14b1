"""The paper's test of a segment, and the course that a segment is to its main game's player."""

from itertools import product

import numpy as np

from levelsmith.blend.game.level import ENDS, Legend
from levelsmith.judging.results import Solution
from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.level import Numbers, Roles
from levelsmith.tiles.game.players import simulator
from levelsmith.tiles.game.players.arcs import BLOCKING, Searcher, cells_of, play_as_papers, tour
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.rules import play_course, rules_of

NO_RULES = "its main game has no movement rules"
_ROUTES_NEEDED = 2  # of the four between opposite corners


def main_game(grid: Numbers, legend: Legend) -> str:
    """Return the name of the game that has most of a segment's tiles."""
    return list(legend.games)[int(legend.shares(grid).argmax())]


def has_agent(description: Description) -> bool:
    """Tell whether a game has rules that a segment can be played by. Its own function cannot."""
    return bool(description.movement and description.movement.view)


def play(grid: Numbers, legend: Legend, agent: str | None = None) -> Solution | None:
    """Play a segment with the agent of the named game or, by default, of its main game.

    It returns None if that game has no movement rules.
    """
    main = main_game(grid, legend)
    roles = legend.roles[grid]
    description = legend.games[agent or main]
    if not has_agent(description):
        return None
    assert description.movement
    if description.movement.kind == "platformer":
        return _run_through(roles & ~(Role.SPAWN | Role.GOAL), description)
    main_movement = legend.games[main].movement
    if main_movement and main_movement.kind == "dungeon":
        is_main = legend.owners[grid] == list(legend.games).index(main)
        is_outside = _over_room(grid, is_main) | _over_room(grid[::-1], is_main[::-1])[::-1]
        roles = np.where(is_outside, Role.VOID | Role.SOLID, roles)
    if description.movement.kind == "dungeon":
        return _cross(roles, simulator.walk_search)
    roles = np.where(roles & Role.PIT, roles | Role.SOLID, roles)
    if main_movement and main_movement.kind == "ladders":
        return _gather(roles)
    return _cross(roles, simulator.climb_search)


def course_of(grid: Numbers, legend: Legend) -> Course | Solution:
    """Return a segment as its main game's player meets it, or why that player cannot play it.

    A segment marks no start and no goal. A platformer's is run from end to end. In any other game,
    the paper's agent chooses where to begin, and what to reach.
    """
    description = legend.games[main_game(grid, legend)]
    if not has_agent(description):
        return Solution.refusal(NO_RULES)
    description = _segment_description(description)
    roles = legend.roles[grid]
    gold = roles & int(Role.GOAL) > 0
    roles = roles & ~int(Role.SPAWN | Role.GOAL | Role.NEEDED)
    if rules_of(description).jumps:
        return Course(roles, description).with_frames()
    route = play(grid, legend)
    assert route
    if not route.finished:
        return route
    goals = [cell for cell in route.path if gold[cell] and rules_of(description).tours_goals]
    roles[gold] |= int(Role.REWARD)
    roles[route.path[0]] |= int(Role.SPAWN)
    for cell in goals or route.path[-1:]:
        roles[cell] |= int(Role.GOAL)
    ends = dict(zip("@!", ENDS, strict=True))
    return Course(roles, description.model_copy(update={"legend": ends}))


def _segment_description(description: Description) -> Description:
    """Return a game's description for a segment, which has no start, goal or world of its own."""
    assert description.movement
    own_ends = {"openings": None, "leaves": False, "from_exits": False}
    movement = description.movement.model_copy(update=own_ends)
    return description.model_copy(update={"legend": {}, "movement": movement})


def _run_through(roles: Roles, description: Description) -> Solution | None:
    """Play a segment of a platformer."""
    assert description.movement
    if description.movement.jumps:
        return play_as_papers(roles, description)
    return play_course(Course(roles, _segment_description(description)), is_hasty=True)


def _over_room(grid: Numbers, is_main: np.ndarray) -> np.ndarray:
    """Tell which cells are the blank above a room.

    That blank is no part of the room, even beside another game's region.
    """
    is_over_tiles = (grid > 0).cumsum(axis=0) == 0
    is_over_room = is_main.any(axis=1).cumsum() == 0
    is_roofed = is_main[(grid > 0).argmax(axis=0), np.arange(grid.shape[1])]
    is_blank_row = is_over_tiles.all(axis=1, keepdims=True)
    return np.asarray(is_over_tiles & is_over_room[:, None] & (is_roofed | is_blank_row))


def _corners(roles: Roles) -> list[int]:
    """Return the free cell nearest each corner: top left, top right, bottom left, bottom right."""
    free = np.flatnonzero(roles & BLOCKING == 0)
    if not len(free):
        return []
    rows, columns = np.divmod(free, roles.shape[1])
    corners = product((0, len(roles) - 1), (0, roles.shape[1] - 1))
    return [int(free[np.argmin((rows - y) ** 2 + (columns - x) ** 2)]) for y, x in corners]


def _gather(roles: Roles) -> Solution:
    """Try to gather half of the gold, starting either at the top left or at the bottom left."""
    gold = cells_of(roles, Role.GOAL).tolist()
    if not gold:
        return Solution((), (), "has no gold", 0)
    tours = [tour(roles, start, gold, simulator.climb_search) for start in _corners(roles)[::2]]
    best = max(tours, key=lambda solution: solution.progress)
    return Solution(best.path) if best.progress >= 0.5 else best


def _cross(roles: Roles, search: Searcher) -> Solution:
    """Try to walk two of the four routes between opposite corners."""
    corners = _corners(roles)
    routes = [
        tour(roles, start, [goal], search)
        for start, goal in zip(corners, reversed(corners), strict=True)
        if start != goal
    ]
    finished = [route for route in routes if route.finished]
    if len(finished) >= _ROUTES_NEEDED:
        return finished[0]
    return Solution(
        (),
        (),
        f"the agent walks {len(finished)} of the 4 routes between corners",
        len(finished) / 4,
    )
