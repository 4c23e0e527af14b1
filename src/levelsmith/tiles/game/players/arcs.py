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

_START_WITHIN = 6  # lines, for a platformer with no start of its own


def play_as_papers(roles: Roles, description: Description) -> Solution | None:
    """By the corpus's own agents, unchanged, so that figures compare with the papers'."""
    movement, roles = description.movement, np.ascontiguousarray(roles)
    if movement is None:
        return None
    if movement.kind == "function" or (movement.kind == "platformer" and not movement.jumps):
        raise InputError("the agent `arcs` needs a movement with `jumps`; leave out --agent")
    if movement.kind == "platformer":
        return _run_and_jump(roles, movement, description.direction == "up")
    return _gather_gold(roles) if movement.kind == "ladders" else visit_doors(roles)


def play_arcs(course: Course) -> Solution:
    """By its arcs, but with corners that hold, deadly cells, and the level's goal."""
    is_upward = course.description.direction == "up"
    return course.fault_of_ends() or _run_and_jump(
        _with_deadly(course), course.movement, is_upward, is_mended=True
    )


def touched_from(course: Course, start: Cell) -> Mask:
    movement, touched = course.movement, np.zeros(course.roles.shape, bool)
    starts, falls = np.ravel_multi_index(start, touched.shape), course.description.direction != "up"
    states, _ = simulator.jump_search(
        _with_deadly(course), np.array([starts]), *_arcs(movement), movement.wraps, falls, True
    )
    touched.flat[states % touched.size] = True
    return touched


def _with_deadly(course: Course) -> Roles:
    return course.roles & ~Role.DEADLY | deadly_cells(course) * int(Role.DEADLY)


@cache
def _arcs(movement: Movement) -> tuple[Numbers, Numbers]:
    moves, firsts = [(0, 0, 0)], []
    for jump in movement.jumps:
        steps = np.diff([(0, 0), *jump], axis=0).tolist()
        for facing in 1, -1:
            firsts.append(len(moves))
            moves += [(facing * x, y, int(at < len(steps))) for at, (x, y) in enumerate(steps, 1)]
    return np.array(moves), np.array(firsts)


def _run_and_jump(
    roles: Roles, movement: Movement, upward: bool, is_mended: bool = False
) -> Solution:
    height, width = roles.shape
    rows, columns = np.indices(roles.shape, np.int32).reshape(2, -1)
    along, length = (height - 1 - rows, height) if upward else (columns, width)
    if (roles & Role.SPAWN).any():
        starts = cells_of(roles, Role.SPAWN)[:1]
    elif movement.start:
        starts = np.array([movement.start[1] % height * width + movement.start[0] % width])
    else:
        stands = (roles[:-1] & Role.SOLID == 0) & (roles[1:] & (Role.SOLID | Role.PLATFORM) > 0)
        starts = np.flatnonzero(stands)
        starts = starts[along[starts] <= along[starts].min(initial=length) + 2 * upward]
        starts = starts if upward else starts[-1:]  # the lowest, and not a roof
        if not len(starts) or along[starts].min() > min(length / 2, _START_WITHIN):
            return Solution((), ((height - 1, 0),), "has nowhere to stand at its start", 0)
    states, befores = simulator.jump_search(
        roles, starts, *_arcs(movement), movement.wraps, not upward, is_mended
    )
    places, goals = states % roles.size, cells_in(roles & Role.GOAL if is_mended else ())
    if goals:
        nearness = -distances_to(roles & Role.GOAL > 0, np.ones(roles.shape, bool), False).flat[
            places
        ]
        got, end, share = nearness, 0, 1 - nearness / min(-1, nearness[0])
    else:
        end = length - min(movement.goal_within, max(1, length // 4))
        got, share = np.minimum(along[places], end), along[places] / length
        # The bottom row is death, so getting there is no progress.
        counts = (rows[places] < height - 1) | upward
        if is_mended:
            counts &= (
                roles.flat[np.minimum(places + width, roles.size - 1)]
                & (Role.SOLID | Role.PLATFORM)
                > 0
            )
        got = np.where(counts | (states == starts[0]), got, -1)
    way = [furthest := int(np.argmax(got))]
    while befores[way[-1]] >= 0:
        way.append(int(befores[way[-1]]))
    path = tuple(divmod(one, width) for one in places[way[::-1]].tolist())
    if got[furthest] >= end:
        return Solution(path)
    reason = f"the agent is stuck at {place_text(path[-1])}"
    reason += "".join(f", short of {place_text(one)}" for one in goals[:1])
    return Solution(path, path[-1:] + goals[:1], reason, float(share[furthest]))


def _gather_gold(roles: Roles) -> Solution:
    spawns, gold = cells_of(roles, Role.SPAWN), cells_of(roles, Role.GOAL)
    if len(spawns) != 1 or not len(gold):
        return Solution(
            (), (), f"has {len(spawns)} spawns, not one" if len(gold) else "has no gold", 0
        )
    return tour(roles, int(spawns[0]), gold.tolist(), simulator.climb_search)


def visit_doors(roles: Roles) -> Solution:
    """From the spawn or the first door: to every door and goal, and over half of the floor."""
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
    """One path through as many goals as it can. A fall may be for good, so the next goal is the
    nearest of those from which the most others can still be reached."""
    left, width, here = set(goals), roles.shape[1], start
    path = [divmod(start, width)]
    onward = (
        {goal: search(roles, goal)[0][list(goals)] >= 0 for goal in goals}
        if search is simulator.climb_search
        else {}
    )
    while left:
        before, reached = search(roles, here)
        near = reached[np.isin(reached, list(left))].tolist()
        if not near:
            missed = tuple(divmod(goal, width) for goal in sorted(left))
            first = place_text(missed[0])
            reason = f"the agent misses {len(left)} of {len(goals)} goals, first at {first}"
            return Solution(tuple(path), missed, reason, 1 - len(left) / len(goals))
        here = max(near, key=lambda goal: int(onward[goal].sum())) if onward else near[0]
        leg = _path(before, here, roles)
        path += leg[1:]
        left -= {row * width + column for row, column in leg}
    return Solution(tuple(path))


def cells_of(roles: Roles, role: Role) -> Numbers:
    return np.flatnonzero(roles & role)


def _path(before: Numbers, state: int, roles: Roles) -> tuple[Cell, ...]:
    states = [state]
    while before[states[-1]] != states[-1]:
        states.append(int(before[states[-1]]))
    return tuple(divmod(one % roles.size, roles.shape[1]) for one in reversed(states))
