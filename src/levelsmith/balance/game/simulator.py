"""The forage game and its five kinds of player, compiled by Numba."""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from levelsmith.balance.game.paths import Numbers, find_cells, inlined_kernel, kernel
from levelsmith.balance.game.routes import (
    FIRST_SPAWN,
    ON_FOOT,
    WALKABLE,
    Routes,
    is_wet,
    lay_out,
    new_routes,
    next_cell,
)
from levelsmith.core.compute.kernels import njit
from levelsmith.core.levels.layouts import Grid

FORAGER, HANDICAP, DOUBLE_FOOD, MOUNTAIN, RANDOM = range(5)
# A player's state, with its bars in tens, and then what does not change in a game.
CELL, HEALTH, FOOD, THIRST_LEFT, SCORE, KIND, SIDE, START = range(8)
STATE = SCORE + 1  # the numbers that a trace holds of each player
# What is summed for each player over a map's games.
WINS, TIES = range(2)
WHOLE_TIE = 840  # the parts of a tie, which any number of sides up to eight can share

FULL = 10  # of a player's health, food and water
WINNING_SCORE = 5
REGROWTH = 0.025  # the chance, on each tick, that scrub becomes a forest again
MAX_TICKS = 128  # five meals, each at most twenty ticks after the last

_SPLITMIX_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_TICKS_A_NAT = 1 / np.log1p(-REGROWTH)  # turns the log of a uniform number into a wait
_SLOTS_A_PAIR = 8 * MAX_TICKS  # of players


@inlined_kernel
def _mix(state: np.uint64) -> np.uint64:
    """Scramble a state by SplitMix64's output function."""
    state = (state ^ (state >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> uint64(27))) * uint64(0x94D049BB133111EB)
    return state ^ (state >> uint64(31))


@inlined_kernel
def uniform_draw(game_seed: np.uint64, tick: int, seat: int, is_a_move: bool) -> float:
    """Return a number in (0, 1] for a player's meal or move. It depends only on the arguments."""
    slot = _SLOTS_A_PAIR * (seat >> 1) + 4 * tick + 2 * is_a_move + (seat & 1)
    word = _mix(uint64(game_seed) + _SPLITMIX_INCREMENT * uint64(slot))
    return (np.int64(word >> uint64(11)) + 1) * 2.0**-53


@inlined_kernel
def seed_of_game(seed: np.uint64, number: int) -> np.uint64:
    return _mix(_mix(uint64(seed)) + uint64(number))


@inlined_kernel
def _step_by_chance(routes: Routes, cell: int, chance: float) -> int:
    """Step up, down, left or right by the quarter that `chance` lies in, or stay if blocked."""
    ahead = cell + (-routes.stride, routes.stride, -1, 1)[min(3, int(4 * chance))]
    return ahead if WALKABLE[ON_FOOT, routes.board[ahead]] else cell


@inlined_kernel
def _take_turn(
    routes: Routes, players: Numbers, seat: int, tick: int, seed: np.uint64, steps: Numbers
) -> None:
    """Move a living player, and let it hunger, drink and eat. The forest is not yet felled."""
    row = uint64(seat)
    cell, kind = players[row, CELL], players[row, KIND]
    gait = np.int64(kind == MOUNTAIN)
    if seat == 0 and tick <= len(steps):
        if steps[tick - 1] < 4:
            cell = _step_by_chance(routes, cell, steps[tick - 1] / 4)
    elif kind == RANDOM:
        cell = _step_by_chance(routes, cell, uniform_draw(seed, tick, seat, True))
    elif kind != HANDICAP or tick % 2:
        cell = next_cell(routes, gait, cell, tick)
    food = max(0, players[row, FOOD] - 1)
    water = max(0, players[row, THIRST_LEFT] - 1)
    if food == 0 or water == 0:
        players[row, HEALTH] -= 1
    elif min(food, water) >= FULL // 2:
        players[row, HEALTH] = min(FULL, players[row, HEALTH] + 1)
    if routes.ripe_at[uint64(cell)] <= tick:
        food = FULL
        players[row, SCORE] += 2 if kind == DOUBLE_FOOD else 1
    players[row, CELL] = cell
    players[row, FOOD] = food
    players[row, THIRST_LEFT] = FULL if is_wet(routes, gait, cell) else water


@kernel
def _record(routes: Routes, players: Numbers, row: Numbers) -> None:
    for seat in range(len(players)):
        for part in range(STATE):
            row[STATE * seat + part] = players[seat, part]
    for cell in range(len(routes.ripe_at)):
        row[STATE * len(players) + cell] = routes.ripe_at[cell]


@inlined_kernel
def _play(
    routes: Routes,
    players: Numbers,
    seed: np.uint64,
    eaten: Numbers,
    trace: Numbers,
    steps: Numbers,
) -> tuple[int, int]:
    """Play one game. Return its winners, as a bit for each seat, and its length in ticks.

    If `trace` has rows, each tick's row is filled with the players' states and `ripe_at`. The first
    player begins with any `steps`: 0 to 3 for up, down, left and right, and 4 to stay.
    """
    ripe_at, seats = routes.ripe_at, len(players)
    for seat in range(seats):
        players[seat, CELL] = players[seat, START]
        players[seat, HEALTH] = players[seat, FOOD] = players[seat, THIRST_LEFT] = FULL
        players[seat, SCORE] = 0
    alive = (1 << seats) - 1
    winners = meals = tick = 0
    while not winners:
        if len(trace):
            _record(routes, players, trace[tick])
        tick += 1
        for seat in range(seats):
            if alive >> seat & 1:
                _take_turn(routes, players, seat, tick, seed, steps)
        survivors = fed = sides = 0
        for seat in range(seats):
            if not alive >> seat & 1:
                continue
            row = uint64(seat)
            cell = uint64(players[row, CELL])
            if ripe_at[cell] <= tick:
                # Scrub has the same chance on every tick, so the wait is drawn as it is eaten.
                wait = np.log(uniform_draw(seed, tick, seat, False)) * _TICKS_A_NAT
                ripe_at[cell] = tick + 1 + int(wait)
                eaten[meals] = cell
                meals += 1
            if players[row, HEALTH] > 0:
                survivors |= 1 << seat
                sides |= 1 << players[row, SIDE]
                fed |= (players[row, SCORE] >= WINNING_SCORE) << seat
        is_one_side_left = sides & (sides - 1) == 0
        winners = (survivors or alive) if is_one_side_left or tick == MAX_TICKS else fed
        alive = survivors
    if len(trace):
        _record(routes, players, trace[tick])
    for meal in range(meals):
        ripe_at[eaten[meal]] = 0
    return winners, tick


@inlined_kernel
def _credit(players: Numbers, winners: int, totals: Numbers) -> None:
    """Give a win, or a share of a tie, to the first winner on each side that has one."""
    sides = credited = count = 0
    for seat in range(len(players)):
        if winners >> seat & 1 and not sides >> players[seat, SIDE] & 1:
            sides |= 1 << players[seat, SIDE]
            credited |= 1 << seat
            count += 1
    for seat in range(len(players)):
        if credited >> seat & 1:
            totals[seat, WINS if count == 1 else TIES] += 1 if count == 1 else WHOLE_TIE // count


@njit(cache=True, nogil=True)
def play_maps(
    grids: Grid,
    kinds: Numbers,
    sides: Numbers,
    seeds: NDArray[np.uint64],
    first_game: int,
    games: int,
    trace: Numbers,
    steps: Numbers,
) -> tuple[Numbers, Numbers]:
    """Return the `WINS` and `TIES` by map and player, and each map's ticks in all."""
    count, height, width = grids.shape
    seats = len(kinds)
    routes = new_routes(height, width, (WINNING_SCORE - 1) * seats + 1)
    players = np.zeros((seats, START + 1), np.int64)
    eaten = np.empty(WINNING_SCORE * seats, np.int64)
    totals = np.zeros((count, seats, TIES + 1), np.int64)
    ticks = np.zeros(count, np.int64)
    gaits = 1
    for seat in range(seats):
        players[seat, KIND], players[seat, SIDE] = kinds[seat], sides[seat]
        gaits = max(gaits, 1 + (kinds[seat] == MOUNTAIN))
    for index in range(count):
        lay_out(routes, grids[index], gaits)
        for seat in range(seats):
            find_cells(routes.board, FIRST_SPAWN + seat, routes.queue)
            players[seat, START] = routes.queue[0]
        for number in range(first_game, first_game + games):
            seed = seed_of_game(seeds[index], number)
            winners, length = _play(routes, players, seed, eaten, trace, steps)
            _credit(players, winners, totals[index])
            ticks[index] += length
    return totals, ticks
