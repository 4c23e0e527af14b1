"""The three agents, which a description file sets up. Each ignores enemies."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from levelsmith.tiles.game import simulator
from levelsmith.tiles.game.description import Description, Movement, Role
from levelsmith.tiles.game.level import Level, Numbers, Roles, described_with, roles_of

Cell = tuple[int, int]  # row and column
Searcher = Callable[[Roles, int], tuple[Numbers, Numbers]]

BLOCKING = Role.SOLID | Role.PIT | Role.VOID

_START_WITHIN = 6  # lines, for a platformer with no start of its own


@dataclass(frozen=True)
class Outcome:
    """How far the agent got: its `path`, and the `reason` if it has not `finished`."""

    path: tuple[Cell, ...]  # as far as the agent got
    missed: tuple[Cell, ...] = ()  # where it is stuck, or what it cannot reach
    reason: str = ""  # why it did not finish; empty if it did
    progress: float = 1.0  # from 0 to 1

    @property
    def finished(self) -> bool:
        return not self.reason


def play(level: Level, description: Description) -> Outcome | None:
    """The outcome of the agent's game on a level, or None if there are no movement rules."""
    return play_roles(roles_of(level.symbols, described_with(level, description)), description)


def play_roles(roles: Roles, description: Description) -> Outcome | None:
    movement, roles = description.movement, np.ascontiguousarray(roles)
    if movement is None:
        return None
    if movement.kind == "platformer":
        return _run_and_jump(roles, movement, description.direction == "up")
    return _gather_gold(roles) if movement.kind == "ladders" else _explore(roles)


@cache
def _arcs(movement: Movement) -> tuple[Numbers, Numbers]:
    moves, firsts = [(0, 0, 0)], []
    for jump in movement.jumps:
        steps = np.diff([(0, 0), *jump], axis=0).tolist()
        for facing in 1, -1:
            firsts.append(len(moves))
            moves += [(facing * x, y, int(at < len(steps))) for at, (x, y) in enumerate(steps, 1)]
    return np.array(moves), np.array(firsts)


def _run_and_jump(roles: Roles, movement: Movement, upward: bool) -> Outcome:
    height, width = roles.shape
    rows, columns = np.indices(roles.shape).reshape(2, -1)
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
            return Outcome((), ((height - 1, 0),), "has nowhere to stand at its start", 0)
    before, reached = simulator.jump_search(
        roles, starts, *_arcs(movement), movement.wraps, not upward
    )
    goal = length - min(movement.goal_within, max(1, length // 4))
    # The bottom row is death, so getting there is no progress.
    alive = reached[(rows[reached % roles.size] < height - 1) | upward | (reached == starts[0])]
    furthest = int(alive[np.argmax(np.minimum(along[alive % roles.size], goal))])
    path, got = _path(before, furthest, roles), int(along[furthest % roles.size])
    if got >= goal:
        return Outcome(path)
    return Outcome(path, path[-1:], f"the agent is stuck at {_place(path[-1])}", got / length)


def _gather_gold(roles: Roles) -> Outcome:
    spawns, gold = cells_of(roles, Role.SPAWN), cells_of(roles, Role.GOAL)
    if len(spawns) != 1 or not len(gold):
        return Outcome(
            (), (), f"has {len(spawns)} spawns, not one" if len(gold) else "has no gold", 0
        )
    return tour(roles, int(spawns[0]), gold.tolist(), simulator.climb_search)


def _explore(roles: Roles) -> Outcome:
    """From the spawn or the first door: to every door and goal, and over half of the floor."""
    goals = [
        *cells_of(roles, Role.SPAWN).tolist(),
        *cells_of(roles, Role.DOOR | Role.GOAL).tolist(),
    ]
    if not (roles & (Role.SPAWN | Role.DOOR)).any():
        return Outcome((), (), "has no door or spawn", 0)
    outcome = tour(roles, goals[0], goals[1:], simulator.walk_search)
    floor = roles & BLOCKING == 0
    unseen = floor & (simulator.walk_search(roles, goals[0])[0] < 0).reshape(roles.shape)
    if outcome.finished and 2 * unseen.sum() > floor.sum():
        missed = tuple((row, column) for row, column in np.argwhere(unseen).tolist())
        return Outcome(outcome.path, missed, "most of its floor is out of reach", 0.5)
    return outcome


def tour(roles: Roles, start: int, goals: Sequence[int], search: Searcher) -> Outcome:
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
            reason = (
                f"the agent misses {len(left)} of {len(goals)} goals, first at {_place(missed[0])}"
            )
            return Outcome(tuple(path), missed, reason, 1 - len(left) / len(goals))
        here = max(near, key=lambda goal: int(onward[goal].sum())) if onward else near[0]
        leg = _path(before, here, roles)
        path += leg[1:]
        left -= {row * width + column for row, column in leg}
    return Outcome(tuple(path))


def cells_of(roles: Roles, role: Role) -> Numbers:
    return np.flatnonzero(roles & role)


def _path(before: Numbers, state: int, roles: Roles) -> tuple[Cell, ...]:
    states = [state]
    while before[states[-1]] != states[-1]:
        states.append(int(before[states[-1]]))
    return tuple(divmod(one % roles.size, roles.shape[1]) for one in reversed(states))


def _place(cell: Cell) -> str:
    return f"row {cell[0] + 1}, column {cell[1] + 1}"
