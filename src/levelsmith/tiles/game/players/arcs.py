"""The agents that move from cell to cell and ignore enemies, as those of the papers do."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.judging.results import Solution
from levelsmith.tiles.game.description import Description, Role
from levelsmith.tiles.game.level import Numbers, Roles
from levelsmith.tiles.game.movement import Movement
from levelsmith.tiles.game.players import simulator
from levelsmith.tiles.game.players.cells import Cell, Mask, cells_in, place_text
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.key_search import distances_to
from levelsmith.tiles.game.players.platformer import deadly_cells

Searcher = Callable[[Roles, int], tuple[Numbers, Numbers]]

BLOCKING = Role.SOLID | Role.PIT | Role.VOID

_BEARS = Role.SOLID | Role.PLATFORM
_START_WITHIN = 6  # lines, for a platformer with no start of its own


def play_as_papers(roles: Roles, description: Description) -> Solution | None:
    """Play with the corpus's own agents, unchanged, so that figures compare with the papers'."""
    movement = description.movement
    roles = np.ascontiguousarray(roles)
    if movement is None:
        return None
    has_no_arcs = movement.kind == "platformer" and not movement.jumps
    if has_no_arcs or movement.kind in ("function", "boxes"):
        raise InputError("the agent `arcs` needs a movement with `jumps`; leave out --agent")
    if movement.kind == "platformer":
        return _run_and_jump(roles, movement, description.direction == "up")
    return _gather_gold(roles) if movement.kind == "ladders" else visit_doors(roles)


def play_arcs(course: Course) -> Solution:
    """Play a platformer by its arcs, minding solid corners, deadly cells and the level's goal."""
    is_upward = course.description.direction == "up"
    return course.fault_of_ends() or _run_and_jump(
        _with_deadly(course), course.movement, is_upward, is_strict=True
    )


def touched_from(course: Course, start: Cell) -> Mask:
    """Return the cells that a player who jumps in arcs can get to from `start`."""
    movement = course.movement
    touched = np.zeros(course.roles.shape, bool)
    starts = np.array([np.ravel_multi_index(start, touched.shape)])
    deadly_floor = course.description.direction != "up"
    states, _ = simulator.jump_search(
        _with_deadly(course), starts, *_arcs(movement), movement.wraps, deadly_floor, True
    )
    touched.flat[states % touched.size] = True
    return touched


def _with_deadly(course: Course) -> Roles:
    return course.roles & ~Role.DEADLY | deadly_cells(course) * int(Role.DEADLY)


@cache
def _arcs(movement: Movement) -> tuple[Numbers, Numbers]:
    """Return the `moves` and `firsts` that `jump_search` takes, with each arc facing both ways."""
    moves = [(0, 0, 0)]
    firsts = []
    for jump in movement.jumps:
        steps = np.diff([(0, 0), *jump], axis=0).tolist()
        for facing in 1, -1:
            firsts.append(len(moves))
            for number, (across, down) in enumerate(steps, 1):
                goes_on = number < len(steps)
                moves.append((facing * across, down, int(goes_on)))
    return np.array(moves), np.array(firsts)


def _run_and_jump(
    roles: Roles, movement: Movement, upward: bool, is_strict: bool = False
) -> Solution:
    """Return the way to the goal or the far end, or as near to it as the arcs lead.

    Unlike the papers' agent, a strict one cannot cut corners or pass deadly cells. It makes for
    the level's goal if there is one, and must otherwise stand at the far end.
    """
    height, width = roles.shape
    rows, columns = np.indices(roles.shape, np.int32).reshape(2, -1)
    along, length = (height - 1 - rows, height) if upward else (columns, width)
    if (roles & Role.SPAWN).any():
        starts = cells_of(roles, Role.SPAWN)[:1]
    elif movement.start:
        starts = np.array([movement.start[1] % height * width + movement.start[0] % width])
    else:
        stands = (roles[:-1] & Role.SOLID == 0) & (roles[1:] & _BEARS > 0)
        starts = np.flatnonzero(stands)
        first_line = along[starts].min(initial=length)
        if upward:
            starts = starts[along[starts] <= first_line + 2]
        else:
            starts = starts[along[starts] <= first_line][-1:]  # the lowest, and not a roof
        if not len(starts) or along[starts].min() > min(length / 2, _START_WITHIN):
            return Solution((), ((height - 1, 0),), "has nowhere to stand at its start", 0)
    states, parents = simulator.jump_search(
        roles, starts, *_arcs(movement), movement.wraps, not upward, is_strict
    )

    # Each state gets a score, and the level is finished if the best one reaches `winning_score`.
    places = states % roles.size
    goals = cells_in(roles & Role.GOAL) if is_strict else ()
    if goals:
        distances = distances_to(roles & Role.GOAL > 0, np.ones(roles.shape, bool), False)
        scores = -distances.flat[places]
        winning_score = 0
        progress = 1 - scores / min(-1, scores[0])
    else:
        winning_score = length - min(movement.goal_within, max(1, length // 4))
        scores = np.minimum(along[places], winning_score)
        progress = along[places] / length
        # The bottom row is death, so getting there is no progress.
        is_valid = (rows[places] < height - 1) | upward
        if is_strict:
            below = roles.flat[np.minimum(places + width, roles.size - 1)]
            is_valid &= below & _BEARS > 0
        scores = np.where(is_valid | (states == starts[0]), scores, -1)

    best = int(np.argmax(scores))
    way = [best]
    while parents[way[-1]] >= 0:
        way.append(int(parents[way[-1]]))
    path = tuple(divmod(place, width) for place in places[way[::-1]].tolist())
    if scores[best] >= winning_score:
        return Solution(path)
    reason = f"the agent is stuck at {place_text(path[-1])}"
    if goals:
        reason += f", short of {place_text(goals[0])}"
    return Solution(path, path[-1:] + goals[:1], reason, float(progress[best]))


def _gather_gold(roles: Roles) -> Solution:
    spawns = cells_of(roles, Role.SPAWN)
    gold = cells_of(roles, Role.GOAL)
    if not len(gold):
        return Solution((), (), "has no gold", 0)
    if len(spawns) != 1:
        return Solution((), (), f"has {len(spawns)} spawns, not one", 0)
    return tour(roles, int(spawns[0]), gold.tolist(), simulator.climb_search)


def visit_doors(roles: Roles) -> Solution:
    """Walk from the spawn, or else the first door or goal, to every door and goal.

    At least half of the floor must also be in reach.
    """
    goals = [
        *cells_of(roles, Role.SPAWN).tolist(),
        *cells_of(roles, Role.DOOR | Role.GOAL).tolist(),
    ]
    if not (roles & (Role.SPAWN | Role.DOOR)).any():
        return Solution((), (), "has no door or spawn", 0)
    outcome = tour(roles, goals[0], goals[1:], simulator.walk_search)
    floor = roles & BLOCKING == 0
    unseen = floor & (simulator.walk_search(roles, goals[0])[0] < 0).reshape(roles.shape)
    if outcome.finished and 2 * unseen.sum() > floor.sum():
        missed = tuple((row, column) for row, column in np.argwhere(unseen).tolist())
        return Solution(outcome.path, missed, "most of its floor is out of reach", 0.5)
    return outcome


def tour(roles: Roles, start: int, goals: Sequence[int], search: Searcher) -> Solution:
    """Find one path through as many goals as possible. Cells are given as flat indices.

    A climber's fall may be for good, so its next goal is the nearest of those from which the most
    others can still be reached.
    """
    remaining = set(goals)
    width = roles.shape[1]
    here = start
    path = [divmod(start, width)]
    onward = {}  # for each goal, which goals can be reached from it
    if search is simulator.climb_search:
        onward = {goal: search(roles, goal)[0][list(goals)] >= 0 for goal in goals}
    while remaining:
        before, reached = search(roles, here)
        by_distance = reached[np.isin(reached, list(remaining))].tolist()
        if not by_distance:
            missed = tuple(divmod(goal, width) for goal in sorted(remaining))
            first = place_text(missed[0])
            reason = f"the agent misses {len(remaining)} of {len(goals)} goals, first at {first}"
            return Solution(tuple(path), missed, reason, 1 - len(remaining) / len(goals))
        here = (
            max(by_distance, key=lambda goal: int(onward[goal].sum())) if onward else by_distance[0]
        )
        leg = _path(before, here, roles)
        path += leg[1:]
        remaining -= {row * width + column for row, column in leg}
    return Solution(tuple(path))


def cells_of(roles: Roles, role: Role) -> Numbers:
    """Return the flat indices of the cells that have any of these roles."""
    return np.flatnonzero(roles & role)


def _path(before: Numbers, state: int, roles: Roles) -> tuple[Cell, ...]:
    """Return the cells from a search's start to `state`, given the state before each."""
    states = [state]
    while before[states[-1]] != states[-1]:
        states.append(int(before[states[-1]]))
    return tuple(divmod(step % roles.size, roles.shape[1]) for step in reversed(states))
