"""Where each kind of player can go, by breadth-first search, compiled by Numba.

Each search returns the state before every state, which is -1 where it was not reached. A state's
cell, in reading order, is its number modulo the number of cells.
"""

import numpy as np
from numba import njit

from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers, Roles

_SOLID, _LADDER, _ROPE, _DIGGABLE, _DOOR = map(
    int, (Role.SOLID, Role.LADDER, Role.ROPE, Role.DIGGABLE, Role.DOOR)
)
_BEARS, _BLOCKS = int(Role.SOLID | Role.PLATFORM), int(Role.SOLID | Role.PIT | Role.VOID)
_THICKEST_WALL = 2  # between two doors that face each other


@njit(cache=True, nogil=True, inline="always")
def _visit(before: Numbers, queue: Numbers, tail: int, state: int, source: int) -> int:
    if before[state] >= 0:
        return tail
    before[state], queue[tail] = source, state
    return tail + 1


@njit(cache=True, nogil=True)
def jump_search(
    roles: Roles, starts: Numbers, moves: Numbers, firsts: Numbers, wraps: bool, deadly_floor: bool
) -> tuple[Numbers, Numbers]:
    """Also returns the states in the order reached.

    `moves` has a row for each step of each arc: columns, rows, and whether the arc goes on.
    A state is a cell plus, in units of all cells, the row of the step to come; row 0 is no arc.
    """
    height, width = roles.shape
    cells = height * width
    before, queue, tail = np.full(cells * len(moves), -1), np.empty(cells * len(moves), np.int64), 0
    for start in starts:
        tail = _visit(before, queue, tail, start, start)
    options, head = np.empty((len(firsts) + 6, 3), np.int64), 0
    while head < tail:
        state = queue[head]
        head += 1
        phase, row, column = state // cells, state % cells // width, state % width
        if row == height - 1 and deadly_floor:
            continue
        count = 0
        if row == height - 1 or roles[row + 1, column] & _BEARS:
            options[0], options[1], count = (1, 0, 0), (-1, 0, 0), 2
            for first in firsts:
                options[count] = moves[first, 0], moves[first, 1], (first + 1) * moves[first, 2]
                count += 1
        else:
            for across, down in ((0, 1), (1, 1), (-1, 1), (1, 2), (-1, 2)):
                options[count] = across, down, 0
                count += 1
        if phase:
            options[count] = moves[phase, 0], moves[phase, 1], (phase + 1) * moves[phase, 2]
            count += 1
        for at in range(count):
            x, y = column + options[at, 0], max(0, row + options[at, 1])
            x = x % width if wraps else x
            if 0 <= x < width and y < height and not roles[y, x] & _SOLID:
                tail = _visit(before, queue, tail, options[at, 2] * cells + y * width + x, state)
    return before, queue[:tail]


@njit(cache=True, nogil=True)
def climb_search(roles: Roles, start: int) -> tuple[Numbers, Numbers]:
    """Walk, fall, climb, hang from ropes, and dig one tile down to either side."""
    height, width = roles.shape
    before, queue, head = np.full(roles.size, -1), np.empty(roles.size, np.int64), 0
    tail = _visit(before, queue, 0, start, start)
    while head < tail:
        cell = queue[head]
        head += 1
        row, column = cell // width, cell % width
        here, below = roles[row, column], roles[row + 1, column] if row + 1 < height else _SOLID
        if not below & _SOLID:
            tail = _visit(before, queue, tail, cell + width, cell)
        if here & _LADDER and row and not roles[row - 1, column] & _SOLID:
            tail = _visit(before, queue, tail, cell - width, cell)
        if here & (_LADDER | _ROPE) or below & (_BEARS | _LADDER):
            for side in (-1, 1):
                if 0 <= column + side < width and not roles[row, column + side] & _SOLID:
                    tail = _visit(before, queue, tail, cell + side, cell)
                    digs = row + 1 < height and roles[row + 1, column + side] & _DIGGABLE
                    if digs and not roles[row, column + side] & _LADDER:
                        tail = _visit(before, queue, tail, cell + side + width, cell)
    return before, queue[:tail]


@njit(cache=True, nogil=True)
def walk_search(roles: Roles, start: int) -> tuple[Numbers, Numbers]:
    """Seen from above. A door leads through a wall to the door that faces it."""
    height, width = roles.shape
    before, queue, head = np.full(roles.size, -1), np.empty(roles.size, np.int64), 0
    tail = _visit(before, queue, 0, start, start)
    while head < tail:
        cell = queue[head]
        head += 1
        row, column = cell // width, cell % width
        for down, across in ((0, 1), (1, 0), (0, -1), (-1, 0)):
            for far in range(1, 2 + _THICKEST_WALL if roles[row, column] & _DOOR else 2):
                y, x = row + far * down, column + far * across
                is_inside = 0 <= y < height and 0 <= x < width
                if is_inside and (roles[y, x] & _DOOR or (far == 1 and not roles[y, x] & _BLOCKS)):
                    tail = _visit(before, queue, tail, y * width + x, cell)
    return before, queue[:tail]
