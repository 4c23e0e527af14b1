"""The imperfect reference players. Each returns the cell at which each lost attempt ended."""

from functools import cache
from itertools import groupby, pairwise, product
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from levelsmith.judging.results import Solution
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players import digging, exploring, physics, timing
from levelsmith.tiles.game.players.cells import STEPS, Cell, cells_in
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.key_search import leads_to
from levelsmith.tiles.game.players.platformer import Platformer, far_end, pressed_in

# The standard deviations of a key's timing, in frames: as a rule, and in a lapse.
_USUAL_ERROR = 1.3
_LAPSE_ERROR = 4.0
_LAPSE_SHARE = 0.12  # of all key presses
_PLANNED_ERRORS = (1, 2, 4, 7), (1, 3), (1, 3)  # frames that the plan allows for, in each phase
_ENDLESS_ERROR = 99  # frames; it closes the last range of errors
# The usual budget of steps, for each tile of a level's width plus its height.
_WALKING_STEPS = 2.5
_CLIMBING_STEPS = 12
_BUDGET_SPREAD = 0.3  # the standard deviation of a budget's logarithm
_CATCH_CHANCE = 0.04  # in a step beside an enemy
_MOST_STATES = 60_000
_SOUGHT = Role.GOAL | Role.NEEDED | Role.KEY | Role.SWITCH | Role.DOOR
_DOORS = Role.LOCK | Role.GATE


def _errors(shape: tuple[int, ...], rng: np.random.Generator) -> timing.Errors:
    """Draw errors of timing, in frames."""
    noise = rng.standard_normal(shape)
    is_lapse = rng.random(shape) < _LAPSE_SHARE
    return noise * np.where(is_lapse, _LAPSE_ERROR, _USUAL_ERROR)


@cache
def _trials() -> tuple[timing.Errors, timing.Errors]:
    """Return the errors with which the plan tries a move, and the chance of each.

    A trial mistimes one phase. It stands for all errors from its own size to the next larger one.
    """

    def chance_of_at_least(frames: float) -> float:
        usual = NormalDist(0, _USUAL_ERROR).cdf(0.5 - frames)
        lapsed = NormalDist(0, _LAPSE_ERROR).cdf(0.5 - frames)
        return (1 - _LAPSE_SHARE) * usual + _LAPSE_SHARE * lapsed

    trials, chances = [], []
    for phase, sizes in enumerate(_PLANNED_ERRORS):
        for (size, larger), sign in product(pairwise((*sizes, _ENDLESS_ERROR)), (-1, 1)):
            trials.append(np.eye(timing.TIMED)[phase] * sign * size)
            chances.append(chance_of_at_least(size) - chance_of_at_least(larger))
    return np.array(trials), np.array(chances)


def mistimed_losses(
    course: Course, outcome: Solution, attempts: int, rng: np.random.Generator, skill: float = 1
) -> list[Cell]:
    """Play a platformer along the safest way that can be found, with keys early or late."""
    course = course.with_frames()
    player = Platformer(course)
    goal = course.where(Role.GOAL)
    is_a_tour = course.where(Role.NEEDED).any()
    must_stand = not goal.any() and not course.movement.openings and not is_a_tour
    if must_stand:
        goal = far_end(course)
    elif is_a_tour:  # it is won by playing every leg
        goal = np.zeros_like(goal)
    elif course.movement.openings:
        goal = np.zeros_like(goal)
        goal[outcome.path[-1]] = True
    start = outcome.path[0]
    if must_stand and not outcome.keys:
        start = player.start or start
    *world, state, distances = player.setting(start, goal, must_stand)
    way = np.zeros(0, np.int64)
    if not is_a_tour:
        way = timing.plan(*world, state, distances, must_stand, timing.REPERTOIRE, *_trials())
    moves = timing.REPERTOIRE[way]
    timed_phases = timing.TIMED
    if not len(way):  # the level needs a trick, so it takes the perfect player's
        proof = outcome if outcome.keys else player.reach(start, goal, must_stand)
        if not proof.finished:
            return [proof.path[-1]] * attempts
        moves = _legs_of(player, start, proof.keys)
        timed_phases = 1
    errors = _errors((len(moves), attempts, timing.TRIES, timed_phases), rng) / skill
    ends = timing.play(*world, state, moves, errors)
    return [(row, column) for row, column in ends.tolist() if row >= 0]


def _legs_of(player: Platformer, start: Cell, keys: tuple[str, ...]) -> timing.Moves:
    """Split a solution's keys into moves, each of which ends where the player lands."""
    has_hold = [
        bool(state[physics.GROUNDED] or state[physics.CLIMBING])
        for state in player.states(start, keys)
    ]
    landings = [
        frame for frame in range(1, len(has_hold)) if has_hold[frame] and not has_hold[frame - 1]
    ]
    moves = []
    for first, end in pairwise(sorted({0, *landings, len(keys)})):
        phases = [
            (pressed_in(letters), len(list(run))) for letters, run in groupby(keys[first:end])
        ]
        last_keys = phases[-1][0]
        moves.append([*phases, (last_keys, 0)])
    return timing.as_moves(moves)


def walking_losses(
    course: Course, solution: Solution, attempts: int, rng: np.random.Generator, skill: float = 1
) -> list[Cell]:
    """Play as an explorer who seeks in turn what the perfect player's way passes."""
    turns, opens = _seeking_order(course, solution.path, is_ordered=True)
    moves = _walks(course, solution.path)
    return _exploring_losses(course, moves, turns, opens, skill * _WALKING_STEPS, attempts, rng)


def climbing_losses(
    course: Course, solution: Solution, attempts: int, rng: np.random.Generator, skill: float = 1
) -> list[Cell]:
    """Play as a runner who seeks the gold in any order."""
    turns, opens = _seeking_order(course, solution.path, is_ordered=False)
    moves = _climbs(course, solution.path, turns >= 0)
    return _exploring_losses(course, moves, turns, opens, skill * _CLIMBING_STEPS, attempts, rng)


def _seeking_order(
    course: Course, path: tuple[Cell, ...], is_ordered: bool
) -> tuple[Numbers, Numbers]:
    """Return for each cell the turn at which it is sought, and the turn from which it is open."""
    roles = course.roles
    turns = np.full(roles.shape, exploring.NONE)
    opens = np.where(course.where(_DOORS), roles.size, 0)
    turn = 0
    for cell in path[1:]:
        opens[cell] = min(opens[cell], turn)
        is_end = cell == path[-1]
        if (roles[cell] & _SOUGHT or is_end) and turns[cell] < 0:
            turns[cell] = turn
            if is_ordered and (roles[cell] & ~Role.GOAL & _SOUGHT or is_end):
                turn += 1
    return turns, opens


def _exploring_losses(
    course: Course,
    moves: tuple[NDArray[np.int32], Numbers],
    turns: Numbers,
    opens: Numbers,
    steps_per_tile: float,
    attempts: int,
    rng: np.random.Generator,
) -> list[Cell]:
    """Play as an explorer. `moves` holds each state's successors, and each state's cell."""
    enemies = course.where(Role.ENEMY).astype(float)
    dangers = _CATCH_CHANCE * ndimage.convolve(enemies, np.ones((3, 3)), mode="constant")
    usual_budget = steps_per_tile * sum(course.roles.shape)
    budgets = usual_budget * np.exp(_BUDGET_SPREAD * rng.standard_normal(attempts))
    seed = int(rng.integers(2**31))
    ends = exploring.explore(*moves, turns, opens, dangers, budgets.astype(np.int64), seed)
    width = course.roles.shape[1]
    return [divmod(cell, width) for cell in ends.tolist() if cell != exploring.NONE]


def _walks(course: Course, path: tuple[Cell, ...]) -> tuple[NDArray[np.int32], Numbers]:
    """Return the successors and the cell of each state of a walker.

    Each open cell is a state. A fifth move takes the teleports that the path takes.
    """
    is_open = ~course.walls & ~course.where(Role.PIT | Role.DEADLY)
    is_open[tuple(np.transpose(path))] = True
    numbers = np.full(is_open.shape, -1, np.int32)
    cells = [path[0], *(cell for cell in cells_in(is_open) if cell != path[0])]
    rows, columns = np.transpose(cells)
    numbers[rows, columns] = np.arange(len(cells))
    around = np.pad(numbers, 1, constant_values=-1)
    is_barred = dict(zip(STEPS, course.barriers[:, rows, columns], strict=True))
    neighbours = [
        np.where(is_barred[down, across], -1, around[rows + 1 + down, columns + 1 + across])
        for down, across in ((0, 1), (0, -1), (1, 0), (-1, 0))
    ]
    teleports = np.full(len(cells), -1, np.int32)
    for here, there in pairwise(path):
        if abs(here[0] - there[0]) + abs(here[1] - there[1]) > 1:
            teleports[numbers[here]] = numbers[there]
    return np.stack([*neighbours, teleports], axis=1), rows * is_open.shape[1] + columns


def _climbs(
    course: Course, path: tuple[Cell, ...], sought: np.ndarray
) -> tuple[NDArray[np.int32], Numbers]:
    """Return the successors and the cell of each state of a runner.

    It digs the narrowest trenches that reach all that is sought, and never drops to where the
    path's end is out of reach.
    """
    roles = np.ascontiguousarray(course.roles)
    width = roles.shape[1]
    start = path[0][0] * width + path[0][1]
    end = path[-1][0] * width + path[-1][1]
    for widest in 1, 2, digging.WIDEST_TRENCH:
        states, successors, _ = digging.explore(roles, start, widest, _MOST_STATES)
        places = states >> digging.CELL_SHIFT
        sources, moves = np.nonzero(successors >= 0)
        targets = successors[sources, moves].astype(np.int64)
        can_end = leads_to(sources, targets, np.flatnonzero(places == end), len(states))
        if np.isin(np.flatnonzero(sought), places[can_end]).all():
            break
    return np.where(can_end[successors], successors, -1).astype(np.int32), places
