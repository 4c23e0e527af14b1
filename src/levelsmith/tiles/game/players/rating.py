"""The imperfect reference players. Each returns the cell at which each lost attempt ended."""

from dataclasses import replace
from functools import cache
from itertools import groupby, pairwise, product
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from levelsmith.judging.results import Solution
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players import digging, exploring, timing
from levelsmith.tiles.game.players import physics as p
from levelsmith.tiles.game.players.cells import Cell
from levelsmith.tiles.game.players.controller import with_frames
from levelsmith.tiles.game.players.course import Course
from levelsmith.tiles.game.players.key_search import leads_to
from levelsmith.tiles.game.players.platformer import Platformer, far_end, pressed_in

# In frames: a key's usual error, and a lapse's; and the share of keys that lapse.
_LATENESS, _LAPSE, _LAPSES = 1.3, 4.0, 0.12
_TRIED = (1, 2, 4, 7), (1, 3), (1, 3)  # the errors of each phase that the player reckons with
_WALKING_STEPS, _CLIMBING_STEPS = 2.5, 12  # for each tile of a level's width plus its height
_PATIENCE, _CAUGHT = 0.3, 0.04  # the deviation of a budget's logarithm; in a step beside an enemy
_MOST_STATES = 60_000
_SOUGHT = Role.GOAL | Role.KEY | Role.SWITCH | Role.DOOR
_DOORS = Role.LOCK | Role.GATE


def _errors(shape: tuple[int, ...], rng: np.random.Generator) -> timing.Errors:
    return rng.standard_normal(shape) * np.where(rng.random(shape) < _LAPSES, _LAPSE, _LATENESS)


@cache
def _trials() -> tuple[timing.Errors, timing.Errors]:
    """One phase's error at a time, each with the chance of it or of one short of the next."""

    def beyond(frames: float) -> float:
        usual, lapsed = (NormalDist(0, one).cdf(0.5 - frames) for one in (_LATENESS, _LAPSE))
        return (1 - _LAPSES) * usual + _LAPSES * lapsed

    trials, chances = [], []
    for phase, sizes in enumerate(_TRIED):
        for (size, larger), side in product(pairwise((*sizes, 99)), (-1, 1)):
            trials.append(np.eye(timing.TIMED)[phase] * side * size)
            chances.append(beyond(size) - beyond(larger))
    return np.array(trials), np.array(chances)


def mistimed_losses(
    course: Course, outcome: Solution, attempts: int, rng: np.random.Generator
) -> list[Cell]:
    movement = with_frames(course.movement)
    course = replace(
        course, description=course.description.model_copy(update={"movement": movement})
    )
    player, goal = Platformer(course), course.where(Role.GOAL)
    must_stand = not goal.any() and not movement.openings
    if must_stand:
        goal = far_end(course)
    elif movement.openings:
        goal = np.zeros_like(goal)
        goal[outcome.path[-1]] = True
    start = (player.start if must_stand and not outcome.keys else None) or outcome.path[0]
    *world, state, distances = player.setting(start, goal, must_stand)
    way = timing.plan(*world, state, distances, must_stand, timing.REPERTOIRE, *_trials())
    moves, timed = timing.REPERTOIRE[way], timing.TIMED
    if not len(way):  # the level needs a trick, so it takes the perfect player's
        proof = outcome if outcome.keys else player.reach(start, goal, must_stand)
        if not proof.finished:
            return [proof.path[-1]] * attempts
        moves, timed = _legs_of(player, start, proof.keys), 1
    errors = _errors((len(moves), attempts, timing.TRIES, timed), rng)
    ends = timing.play(*world, state, moves, errors)
    return [(row, column) for row, column in ends.tolist() if row >= 0]


def _legs_of(player: Platformer, start: Cell, keys: tuple[str, ...]) -> timing.Moves:
    """A proof's keys as moves, each of which ends where the player lands."""
    firm = [bool(one[p.GROUNDED] or one[p.CLIMBING]) for one in player.states(start, keys)]
    landings = [at for at in range(1, len(firm)) if firm[at] and not firm[at - 1]]
    legs = (keys[a:b] for a, b in pairwise(sorted({0, *landings, len(keys)})))
    runs = ([(pressed_in(one), len(list(run))) for one, run in groupby(leg)] for leg in legs)
    return timing.as_moves([[*own, (own[-1][0], 0)] for own in runs])


def walking_losses(
    course: Course, solution: Solution, attempts: int, rng: np.random.Generator
) -> list[Cell]:
    """Play as an explorer who seeks in turn what the perfect player's way passes."""
    turns, opens = _errand_order(course, solution.path, is_ordered=True)
    moves = _walks(course, solution.path)
    return _exploring_losses(course, moves, turns, opens, _WALKING_STEPS, attempts, rng)


def climbing_losses(
    course: Course, solution: Solution, attempts: int, rng: np.random.Generator
) -> list[Cell]:
    """Play as a runner who seeks the gold in any order."""
    turns, opens = _errand_order(course, solution.path, is_ordered=False)
    moves = _climbs(course, solution.path, turns >= 0)
    return _exploring_losses(course, moves, turns, opens, _CLIMBING_STEPS, attempts, rng)


def _errand_order(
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
    steps_a_tile: float,
    attempts: int,
    rng: np.random.Generator,
) -> list[Cell]:
    """`moves` holds each state's successors, and each state's cell."""
    enemies = course.where(Role.ENEMY).astype(float)
    dangers = _CAUGHT * ndimage.convolve(enemies, np.ones((3, 3)), mode="constant")
    usual_budget = steps_a_tile * sum(course.roles.shape)
    budgets = usual_budget * np.exp(_PATIENCE * rng.standard_normal(attempts))
    seed = int(rng.integers(2**31))
    ends = exploring.explore(*moves, turns, opens, dangers, budgets.astype(np.int64), seed)
    width = course.roles.shape[1]
    return [divmod(cell, width) for cell in ends.tolist() if cell != exploring.NONE]


def _walks(course: Course, path: tuple[Cell, ...]) -> tuple[NDArray[np.int32], Numbers]:
    """Each cell is a state. A fifth move takes the teleports that the path takes."""
    is_open = ~course.walls & ~course.where(Role.PIT | Role.DEADLY)
    is_open[tuple(np.transpose(path))] = True
    numbers = np.full(is_open.shape, -1, np.int32)
    cells = [path[0], *(one for one in map(tuple, np.argwhere(is_open).tolist()) if one != path[0])]
    rows, columns = np.transpose(cells)
    numbers[rows, columns] = np.arange(len(cells))
    around = np.pad(numbers, 1, constant_values=-1)
    nexts = [
        around[rows + 1 + down, columns + 1 + across]
        for down, across in ((0, 1), (0, -1), (1, 0), (-1, 0))
    ]
    leaps = np.full(len(cells), -1, np.int32)
    for here, there in pairwise(path):
        if abs(here[0] - there[0]) + abs(here[1] - there[1]) > 1:
            leaps[numbers[here]] = numbers[there]
    return np.stack([*nexts, leaps], axis=1), rows * is_open.shape[1] + columns


def _climbs(
    course: Course, path: tuple[Cell, ...], sought: np.ndarray
) -> tuple[NDArray[np.int32], Numbers]:
    """With the narrowest digging that reaches all. It never drops where there is no way on."""
    roles, width = np.ascontiguousarray(course.roles), course.roles.shape[1]
    for widest in 1, 2, digging.WIDEST_TRENCH:
        states, nexts, _ = digging.explore(
            roles, path[0][0] * width + path[0][1], widest, _MOST_STATES
        )
        places = states >> 2 * digging.ROW_BITS
        sources, moves = np.nonzero(nexts >= 0)
        ends = np.flatnonzero(places == path[-1][0] * width + path[-1][1])
        goes_on = leads_to(sources, nexts[sources, moves].astype(np.int64), ends, len(states))
        if np.isin(np.flatnonzero(sought), places[goes_on]).all():
            break
    return np.where(goes_on[nexts], nexts, -1).astype(np.int32), places
