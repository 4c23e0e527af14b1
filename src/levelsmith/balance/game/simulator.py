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
    fill_board,
    find_cells,
    flood,
    inlined_kernel,
    kernel,
    step_towards,
)
from levelsmith.core.compute.kernels import njit
from levelsmith.core.levels.layouts import Grid

GRASS, FOREST, STONE, WATER, FIRST_SPAWN, SECOND_SPAWN = range(6)
FORAGER, HANDICAP, DOUBLE_FOOD, MOUNTAIN, RANDOM = range(5)
FIRST_WINS, SECOND_WINS, DRAW = range(3)
CELL, HEALTH, FOOD, THIRST_LEFT, SCORE = range(5)  # a player's state; bars are in tens

FULL = 10  # of a player's health, food and water
WINNING_SCORE = 5
REGROWTH = 0.025  # the chance, on each tick, that scrub becomes a forest again
MAX_TICKS = 128  # five meals, each at most twenty ticks after the last

# By tile, for those on foot and for the mountain player.
_WALKABLE = np.zeros((2, WALL + 1), np.bool_)
_WALKABLE[:, [GRASS, FOREST, FIRST_SPAWN, SECOND_SPAWN]] = True
_WALKABLE[1, STONE] = True
_SPLITMIX_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_TICKS_A_NAT = 1 / np.log1p(-REGROWTH)  # turns the log of a uniform number into a wait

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
    cells = (height + 2) * (width + 2)
    most_forests = height * width
    return Routes(
        np.empty(cells, np.uint8),
        np.empty((2, cells), np.int64),
        np.empty((2, cells, most_forests), np.int64),
        np.empty((2, cells, most_forests), np.int64),
        np.empty((2, cells), np.int64),
        np.empty(cells, np.bool_),
        np.empty(cells, np.int64),
        np.empty(cells, np.int64),
        np.empty(cells, np.int64),
    )


@kernel
def _plan_routes(routes: Routes, gait: int, stride: int) -> None:
    """Fill in the routes of one gait, from each cell to every forest and to the shore."""
    board = routes.board
    queue = routes.queue
    marks = routes.marks
    counts = routes.counts[gait]
    goals = routes.goals[gait]
    steps = routes.steps[gait]
    counts[:] = 0
    for forest in range(len(board)):
        if board[forest] != FOREST:
            continue
        queue[0] = forest
        flood(board, _WALKABLE[gait], stride, queue, 1, marks)
        for cell in range(len(board)):
            if cell == forest or marks[cell] == UNREACHED:
                continue
            # Insert this forest among the cell's goals, which are kept sorted.
            place = counts[cell]
            counts[cell] += 1
            while place and goals[cell, place - 1] > marks[cell]:
                goals[cell, place] = goals[cell, place - 1]
                steps[cell, place] = steps[cell, place - 1]
                place -= 1
            goals[cell, place] = marks[cell]
            steps[cell, place] = step_towards(marks, cell, stride)
    water_cells = find_cells(board, WATER, queue)
    flood(board, _WALKABLE[gait], stride, queue, water_cells, marks)
    for cell in range(len(board)):
        distance = marks[cell] // STEP
        walks_on = distance > 1 and marks[cell] != UNREACHED
        routes.to_water[gait, cell] = step_towards(marks, cell, stride) if walks_on else cell
        routes.wet[cell] = distance == 1


@inlined_kernel
def _mix(state: np.uint64) -> np.uint64:
    """Scramble a state by SplitMix64's output function."""
    state = (state ^ (state >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> uint64(27))) * uint64(0x94D049BB133111EB)
    return state ^ (state >> uint64(31))


@inlined_kernel
def uniform_draw(game_seed: np.uint64, tick: int, slot: int) -> float:
    """Return a uniform random number in (0, 1], which depends only on the arguments.

    Slots 0 and 1 are for the players' meals, and slots 2 and 3 for their moves.
    """
    word = _mix(uint64(game_seed) + _SPLITMIX_INCREMENT * uint64(4 * tick + slot))
    return (np.int64(word >> uint64(11)) + 1) * 2.0**-53


@inlined_kernel
def seed_of_game(seed: np.uint64, number: int) -> np.uint64:
    return _mix(_mix(uint64(seed)) + uint64(number))


@inlined_kernel
def _forager_step(routes: Routes, kind: int, cell: int, tick: int) -> int:
    """Return the next cell of a player who is not the random one.

    The player heads for the nearest ripe forest or, if there is none, for the shore.
    """
    if kind == HANDICAP and tick % 2 == 0:
        return cell
    gait = uint64(kind == MOUNTAIN)
    here = uint64(cell)
    for place in range(uint64(routes.counts[gait, here])):
        forest = uint64(routes.goals[gait, here, place] & (STEP - 1))
        if routes.ripe_at[forest] <= tick:
            return routes.steps[gait, here, place]
    return routes.to_water[gait, here]


@inlined_kernel
def _step_by_chance(routes: Routes, cell: int, stride: int, chance: float) -> int:
    """Step up, down, left or right by the quarter that `chance` lies in, or stay if blocked."""
    ahead = cell + (-stride, stride, -1, 1)[min(3, int(4 * chance))]
    return ahead if _WALKABLE[0, routes.board[ahead]] else cell


@inlined_kernel
def _after_tick(routes: Routes, player: Player, kind: int, cell: int, tick: int) -> Player:
    """Return a player's state after a tick that ends on `cell`."""
    _, health, food, water, score = player
    food = max(0, food - 1)
    water = max(0, water - 1)
    if food == 0 or water == 0:
        health -= 1
    elif min(food, water) >= FULL // 2:
        health = min(FULL, health + 1)
    if routes.wet[uint64(cell)]:
        water = FULL
    if routes.ripe_at[uint64(cell)] <= tick:
        food = FULL
        score += 2 if kind == DOUBLE_FOOD else 1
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
    """Play one game, and return its outcome and its length in ticks.

    If `trace` has rows, each tick's row is filled with both players' states and `ripe_at`. The
    first player begins with any `steps`: 0 to 3 for up, down, left and right, and 4 to stay.
    """
    ripe_at = routes.ripe_at
    for cell in range(len(ripe_at)):
        ripe_at[cell] = 0 if routes.board[cell] == FOREST else UNREACHED
    player1 = (starts[0], FULL, FULL, FULL, 0)
    player2 = (starts[1], FULL, FULL, FULL, 0)
    for tick in range(MAX_TICKS):
        if len(trace):
            for part in range(5):
                trace[tick, part] = player1[part]
                trace[tick, 5 + part] = player2[part]
            for cell in range(len(ripe_at)):
                trace[tick, 10 + cell] = ripe_at[cell]
        if player1[HEALTH] <= 0 and player2[HEALTH] <= 0:
            return DRAW, tick
        if player1[HEALTH] <= 0:
            return SECOND_WINS, tick
        if player2[HEALTH] <= 0:
            return FIRST_WINS, tick
        if max(player1[SCORE], player2[SCORE]) >= WINNING_SCORE:
            if min(player1[SCORE], player2[SCORE]) >= WINNING_SCORE:
                return DRAW, tick
            winner = FIRST_WINS if player1[SCORE] > player2[SCORE] else SECOND_WINS
            return winner, tick
        now = tick + 1
        if tick < len(steps):
            cell1 = player1[CELL]
            if steps[tick] < 4:
                cell1 = _step_by_chance(routes, cell1, stride, steps[tick] / 4)
        elif kinds[0] == RANDOM:
            cell1 = _step_by_chance(routes, player1[CELL], stride, uniform_draw(seed, now, 2))
        else:
            cell1 = _forager_step(routes, kinds[0], player1[CELL], now)
        if kinds[1] == RANDOM:
            cell2 = _step_by_chance(routes, player2[CELL], stride, uniform_draw(seed, now, 3))
        else:
            cell2 = _forager_step(routes, kinds[1], player2[CELL], now)
        player1 = _after_tick(routes, player1, kinds[0], cell1, now)
        player2 = _after_tick(routes, player2, kinds[1], cell2, now)
        # Scrub has the same chance on every tick, so the wait is drawn once, as it is eaten.
        if ripe_at[uint64(cell1)] <= now:
            ripe_at[uint64(cell1)] = (
                now + 1 + int(np.log(uniform_draw(seed, now, 0)) * _TICKS_A_NAT)
            )
        if ripe_at[uint64(cell2)] <= now:
            ripe_at[uint64(cell2)] = (
                now + 1 + int(np.log(uniform_draw(seed, now, 1)) * _TICKS_A_NAT)
            )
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
    """Return a row for each map: player 1's wins, player 2's, the draws, and the ticks in all."""
    count, height, width = grids.shape
    routes = _new_routes(height, width)
    stride = width + 2
    tallies = np.zeros((count, 4), np.int64)
    for index in range(count):
        fill_board(grids[index], routes.board)
        gaits = 2 if kinds[0] == MOUNTAIN or kinds[1] == MOUNTAIN else 1
        for gait in range(gaits):
            _plan_routes(routes, gait, stride)
        find_cells(routes.board, FIRST_SPAWN, routes.queue)
        find_cells(routes.board, SECOND_SPAWN, routes.marks)
        starts = routes.queue[0], routes.marks[0]
        for number in range(first_game, first_game + games):
            seed = seed_of_game(seeds[index], number)
            outcome, ticks = _play(routes, kinds, starts, stride, seed, trace, steps)
            tallies[index, outcome] += 1
            tallies[index, 3] += ticks
    return tallies
