"""The forage game and its five players, compiled by Numba.

Terrain never changes but for forests being eaten, so a map's routes are worked out once: for each
cell, its forests from the nearest, and the step towards each. A tick then only looks them up.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from levelsmith.balance.game.paths import (
    STEP,
    UNREACHED,
    WALL,
    Flags,
    Numbers,
    find,
    flood,
    inlined_kernel,
    kernel,
    lay,
    step_towards,
)
from levelsmith.core.compute.kernels import njit
from levelsmith.core.levels.layouts import Grid

GRASS, FOREST, STONE, WATER, FIRST_SPAWN, SECOND_SPAWN = range(6)
FORAGER, HANDICAP, DOUBLE_FOOD, MOUNTAIN, RANDOM = range(5)
FIRST_WINS, SECOND_WINS, DRAW = range(3)
CELL, HEALTH, FOOD, THIRST_LEFT, SCORE = range(5)  # a player's state; bars are in tens

FULL, WINNING_SCORE, REGROWTH = 10, 5, 0.025
MAX_TICKS = 128  # five meals, each at most twenty ticks after the last

# By tile, for those on foot and for the mountain player.
_WALKABLE = np.zeros((2, WALL + 1), np.bool_)
_WALKABLE[:, [GRASS, FOREST, FIRST_SPAWN, SECOND_SPAWN]] = True
_WALKABLE[1, STONE] = True
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_TICKS_A_NAT = 1 / np.log1p(-REGROWTH)

Player = tuple[int, int, int, int, int]


class Routes(NamedTuple):
    """Tables by gait (on foot, or over stone too) and cell."""

    board: Grid
    counts: Numbers  # (gaits, cells) of forests within reach
    goals: Numbers  # (gaits, cells, forests): each one's mark, nearest first
    steps: Numbers  # (gaits, cells, forests): the next cell towards it
    to_water: Numbers  # (gaits, cells): the next cell towards the shore
    wet: Flags
    ripe_at: Numbers  # the tick from which a cell's forest stands, in the game being played
    queue: Numbers
    marks: Numbers


@njit(cache=True, nogil=True)
def _new_routes(height: int, width: int) -> Routes:
    cells, most = (height + 2) * (width + 2), height * width
    return Routes(
        np.empty(cells, np.uint8),
        np.empty((2, cells), np.int64),
        np.empty((2, cells, most), np.int64),
        np.empty((2, cells, most), np.int64),
        np.empty((2, cells), np.int64),
        np.empty(cells, np.bool_),
        np.empty(cells, np.int64),
        np.empty(cells, np.int64),
        np.empty(cells, np.int64),
    )


@kernel
def _plan(routes: Routes, gait: int, stride: int) -> None:
    board, queue, marks = routes.board, routes.queue, routes.marks
    counts, goals, steps = routes.counts[gait], routes.goals[gait], routes.steps[gait]
    counts[:] = 0
    for forest in range(len(board)):
        if board[forest] != FOREST:
            continue
        queue[0] = forest
        flood(board, _WALKABLE[gait], stride, queue, 1, marks)
        for cell in range(len(board)):
            if cell == forest or marks[cell] == UNREACHED:
                continue
            place = counts[cell]
            counts[cell] += 1
            while place and goals[cell, place - 1] > marks[cell]:
                goals[cell, place] = goals[cell, place - 1]
                steps[cell, place] = steps[cell, place - 1]
                place -= 1
            goals[cell, place], steps[cell, place] = marks[cell], step_towards(marks, cell, stride)
    flood(board, _WALKABLE[gait], stride, queue, find(board, WATER, queue), marks)
    for cell in range(len(board)):
        distance = marks[cell] // STEP
        walks_on = distance > 1 and marks[cell] != UNREACHED
        routes.to_water[gait, cell] = step_towards(marks, cell, stride) if walks_on else cell
        routes.wet[cell] = distance == 1


@inlined_kernel
def _mix(state: np.uint64) -> np.uint64:
    """SplitMix64's output function."""
    state = (state ^ (state >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> uint64(27))) * uint64(0x94D049BB133111EB)
    return state ^ (state >> uint64(31))


@inlined_kernel
def luck(game_seed: np.uint64, tick: int, slot: int) -> float:
    """A number in (0, 1]. Slots 0 and 1 are for the players' meals, 2 and 3 for their moves."""
    word = _mix(uint64(game_seed) + _GOLDEN * uint64(4 * tick + slot))
    return (np.int64(word >> uint64(11)) + 1) * 2.0**-53


@inlined_kernel
def seed_of_game(seed: np.uint64, number: int) -> np.uint64:
    return _mix(_mix(uint64(seed)) + uint64(number))


@inlined_kernel
def _choose(routes: Routes, kind: int, cell: int, tick: int) -> int:
    """Where a player who is not the random one goes."""
    if kind == HANDICAP and tick % 2 == 0:
        return cell
    gait, here = uint64(kind == MOUNTAIN), uint64(cell)
    for place in range(uint64(routes.counts[gait, here])):
        if routes.ripe_at[uint64(routes.goals[gait, here, place] & (STEP - 1))] <= tick:
            return routes.steps[gait, here, place]
    return routes.to_water[gait, here]


@inlined_kernel
def _wander(routes: Routes, cell: int, stride: int, chance: float) -> int:
    ahead = cell + (-stride, stride, -1, 1)[min(3, int(4 * chance))]
    return ahead if _WALKABLE[0, routes.board[ahead]] else cell


@inlined_kernel
def _live(routes: Routes, player: Player, kind: int, cell: int, tick: int) -> Player:
    """A player's state after a tick that ends on `cell`."""
    _, health, food, water, score = player
    food, water = max(0, food - 1), max(0, water - 1)
    if food == 0 or water == 0:
        health -= 1
    elif min(food, water) >= FULL // 2:
        health = min(FULL, health + 1)
    if routes.wet[uint64(cell)]:
        water = FULL
    if routes.ripe_at[uint64(cell)] <= tick:
        food, score = FULL, score + (2 if kind == DOUBLE_FOOD else 1)
    return cell, health, food, water, score


@inlined_kernel
def _play(
    routes: Routes,
    kinds: tuple[int, int],
    starts: tuple[int, int],
    stride: int,
    seed: np.uint64,
    trace: Numbers,
    steps: Numbers,
) -> tuple[int, int]:
    """One game's outcome and length. A `trace` with rows gets both players and `ripe_at`.

    The first player begins with any `steps`: 0 to 3 for up, down, left and right, and 4 to stay.
    """
    ripe_at = routes.ripe_at
    for cell in range(len(ripe_at)):
        ripe_at[cell] = 0 if routes.board[cell] == FOREST else UNREACHED
    one, two = (starts[0], FULL, FULL, FULL, 0), (starts[1], FULL, FULL, FULL, 0)
    for tick in range(MAX_TICKS):
        if len(trace):
            for part in range(5):
                trace[tick, part], trace[tick, 5 + part] = one[part], two[part]
            for cell in range(len(ripe_at)):
                trace[tick, 10 + cell] = ripe_at[cell]
        if one[HEALTH] <= 0 or two[HEALTH] <= 0:
            both = one[HEALTH] <= 0 and two[HEALTH] <= 0
            return DRAW if both else SECOND_WINS if one[HEALTH] <= 0 else FIRST_WINS, tick
        if max(one[SCORE], two[SCORE]) >= WINNING_SCORE:
            both = min(one[SCORE], two[SCORE]) >= WINNING_SCORE
            return DRAW if both else FIRST_WINS if one[SCORE] > two[SCORE] else SECOND_WINS, tick
        now = tick + 1
        if tick < len(steps):
            first = (
                _wander(routes, one[CELL], stride, steps[tick] / 4)
                if steps[tick] < 4
                else one[CELL]
            )
        elif kinds[0] == RANDOM:
            first = _wander(routes, one[CELL], stride, luck(seed, now, 2))
        else:
            first = _choose(routes, kinds[0], one[CELL], now)
        if kinds[1] == RANDOM:
            second = _wander(routes, two[CELL], stride, luck(seed, now, 3))
        else:
            second = _choose(routes, kinds[1], two[CELL], now)
        one = _live(routes, one, kinds[0], first, now)
        two = _live(routes, two, kinds[1], second, now)
        # Scrub has the same chance on every tick, so the wait is drawn once, as it is eaten.
        if ripe_at[uint64(first)] <= now:
            ripe_at[uint64(first)] = now + 1 + int(np.log(luck(seed, now, 0)) * _TICKS_A_NAT)
        if ripe_at[uint64(second)] <= now:
            ripe_at[uint64(second)] = now + 1 + int(np.log(luck(seed, now, 1)) * _TICKS_A_NAT)
    return DRAW, MAX_TICKS


@njit(cache=True, nogil=True)
def play_maps(
    grids: Grid,
    kinds: tuple[int, int],
    seeds: NDArray[np.uint64],
    first_game: int,
    games: int,
    trace: Numbers,
    steps: Numbers,
) -> Numbers:
    """For each map: the first player's wins, the second's, the draws, and the ticks in all."""
    count, height, width = grids.shape
    routes, stride = _new_routes(height, width), width + 2
    tallies = np.zeros((count, 4), np.int64)
    for index in range(count):
        lay(grids[index], routes.board)
        for gait in range(2 if kinds[0] == MOUNTAIN or kinds[1] == MOUNTAIN else 1):
            _plan(routes, gait, stride)
        find(routes.board, FIRST_SPAWN, routes.queue)
        find(routes.board, SECOND_SPAWN, routes.marks)
        starts = routes.queue[0], routes.marks[0]
        for number in range(first_game, first_game + games):
            seed = seed_of_game(seeds[index], number)
            outcome, ticks = _play(routes, kinds, starts, stride, seed, trace, steps)
            tallies[index, outcome] += 1
            tallies[index, 3] += ticks
    return tallies
