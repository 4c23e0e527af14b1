"""Where a forager goes next, compiled by Numba.

Terrain never changes but for forests being eaten. So when a player first stands on a cell, the
forests nearest to it are listed, with the step towards each. Later ticks only look them up.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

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

GRASS, FOREST, STONE, WATER, FIRST_SPAWN = range(5)
ON_FOOT, OVER_STONE = range(2)  # the gaits
_UNLISTED = -1

# By gait and tile.
WALKABLE = np.ones((2, WALL + 1), np.bool_)
WALKABLE[:, [WATER, WALL]] = False
WALKABLE[ON_FOOT, STONE] = False


class Routes(NamedTuple):
    """Tables by gait and cell, for one map at a time."""

    board: Grid
    stride: int
    counts: Numbers  # (gaits, cells) of the forests that are listed
    goals: Numbers  # (gaits, cells, forests): each one's mark, nearest first
    steps: Numbers  # (gaits, cells, forests): the next cell towards it
    shore: Numbers  # (gaits, cells): the marks of a flood from the water
    ripe_at: Numbers  # the tick from which a cell's forest stands, in the game being played
    queue: Numbers
    # What a search from one cell knows of the others.
    first_steps: Numbers
    is_seen: Flags


@njit(cache=True, nogil=True)
def new_routes(height: int, width: int, most_forests: int) -> Routes:
    """Make room for lists of so many forests, which is more than can be scrub at once."""
    cells = (height + 2) * (width + 2)
    return Routes(
        np.empty(cells, np.uint8),
        width + 2,
        np.empty((2, cells), np.int64),
        np.empty((2, cells, most_forests), np.int64),
        np.empty((2, cells, most_forests), np.int64),
        np.empty((2, cells), np.int64),
        np.empty(cells, np.int64),
        np.empty(cells, np.int64),
        np.empty(cells, np.int64),
        np.zeros(cells, np.bool_),
    )


@kernel
def lay_out(routes: Routes, grid: Grid, gaits: int) -> None:
    """Take up a map, with all of its forests standing."""
    board = routes.board
    fill_board(grid, board)
    for cell in range(len(board)):
        routes.ripe_at[cell] = 0 if board[cell] == FOREST else UNREACHED
    for gait in range(gaits):
        routes.counts[gait, :] = _UNLISTED
        sources = find_cells(board, WATER, routes.queue)
        flood(board, WALKABLE[gait], routes.stride, routes.queue, sources, routes.shore[gait])


@kernel
def _list_forests(routes: Routes, gait: int, start: int) -> None:
    """List a cell's nearest forests, with ties in reading order.

    The search tries down, up, right and left in turn, so a cell is first reached by the way whose
    first step comes soonest in that order.
    """
    board, queue, is_seen = routes.board, routes.queue, routes.is_seen
    goals, steps = routes.goals[gait, start], routes.steps[gait, start]
    stride, most = routes.stride, len(goals)
    queue[0] = start
    is_seen[start] = True
    head, tail = 0, 1
    count = distance = 0
    while head < tail and count < most:
        distance += 1
        for index in range(head, tail):
            head += 1
            cell = queue[index]
            for offset in (stride, -stride, 1, -1):
                beside = uint64(cell + offset)
                if is_seen[beside] or not WALKABLE[gait, board[beside]]:
                    continue
                is_seen[beside] = True
                step = cell + offset if cell == start else routes.first_steps[uint64(cell)]
                routes.first_steps[beside] = step
                queue[tail] = beside
                tail += 1
                if board[beside] == FOREST:
                    count = _insert(goals, steps, count, distance * STEP + cell + offset, step)
    for index in range(tail):
        is_seen[queue[index]] = False
    routes.counts[gait, start] = count


@inlined_kernel
def _insert(goals: Numbers, steps: Numbers, count: int, mark: int, step: int) -> int:
    """Put a forest into a sorted list, from whose end another may drop. Return its length."""
    place = count
    while place and goals[place - 1] > mark:
        if place < len(goals):
            goals[place], steps[place] = goals[place - 1], steps[place - 1]
        place -= 1
    if place < len(goals):
        goals[place], steps[place] = mark, step
    return min(count + 1, len(goals))


@inlined_kernel
def next_cell(routes: Routes, gait: int, cell: int, tick: int) -> int:
    """Return the step towards the nearest ripe forest or, if there is none, towards the shore."""
    way, here = uint64(gait), uint64(cell)
    if routes.counts[way, here] == _UNLISTED:
        _list_forests(routes, gait, cell)
    for place in range(uint64(routes.counts[way, here])):
        if routes.ripe_at[uint64(routes.goals[way, here, place] & (STEP - 1))] <= tick:
            return int(routes.steps[way, here, place])
    if 2 * STEP <= routes.shore[way, here] < UNREACHED:
        return int(step_towards(routes.shore[gait], cell, routes.stride))
    return cell


@inlined_kernel
def is_wet(routes: Routes, gait: int, cell: int) -> bool:
    return bool(routes.shore[uint64(gait), uint64(cell)] // STEP == 1)
