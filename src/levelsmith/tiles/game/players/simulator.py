"""Where each kind of player can go, by breadth-first search, compiled by Numba.

A search over cells returns the cell before each, or -1, and the cells in the order reached.
"""

import numpy as np

from levelsmith.core.compute.kernels import njit
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers, Roles

_SOLID = int(Role.SOLID)
_LADDER = int(Role.LADDER)
_ROPE = int(Role.ROPE)
_DIGGABLE = int(Role.DIGGABLE)
_DOOR = int(Role.DOOR)
_DEADLY = int(Role.DEADLY)
_BEARS = int(Role.SOLID | Role.PLATFORM)
_BLOCKS = int(Role.SOLID | Role.PIT | Role.VOID)
_SOLID_OR_DEADLY = _SOLID | _DEADLY
_THICKEST_WALL = 2  # between two doors that face each other


@njit(cache=True, nogil=True, inline="always")
def _visit(before: Numbers, queue: Numbers, tail: int, state: int, source: int) -> int:
    """Queue a state if it has not been reached yet, and return the queue's new tail."""
    if before[state] >= 0:
        return tail
    before[state] = source
    queue[tail] = state
    return tail + 1


@njit(cache=True, nogil=True)
def _offer(option: Numbers, across: int, down: int, phase: int) -> None:
    option[0], option[1], option[2] = across, down, phase


@njit(cache=True, nogil=True)
def _offer_arc_step(option: Numbers, moves: Numbers, step: int) -> None:
    next_phase = step + 1 if moves[step, 2] else 0
    _offer(option, moves[step, 0], moves[step, 1], next_phase)


@njit(cache=True, nogil=True)
def jump_search(
    roles: Roles, starts: Numbers, moves: Numbers, firsts: Numbers, wraps: bool,
    deadly_floor: bool, checks_steps: bool,
) -> tuple[Numbers, Numbers]:  # fmt: skip
    """Return the states in the order reached, and the index in that order of each one's parent.

    `moves` has a row for each step of each arc: columns, rows, and whether the arc goes on.
    `firsts` holds the row at which each arc begins. A state is `phase * cells + cell`, where the
    phase is the row of the step to come, or 0 outside an arc. With `checks_steps`, a step cannot
    cut a corner or pass a deadly cell.
    """
    height, width = roles.shape
    cells = height * width
    queue = list(starts)
    parents = [-1] * len(starts)
    seen = set(queue)
    options = np.empty((len(firsts) + 6, 3), np.int64)  # columns, rows and the next phase
    for head, state in enumerate(queue):
        phase, row, column = state // cells, state % cells // width, state % width
        if row == height - 1 and deadly_floor:
            continue
        count = 0
        if row == height - 1 or roles[row + 1, column] & _BEARS:
            options[0], options[1] = (1, 0, 0), (-1, 0, 0)
            count = 2
            for first in firsts:
                _offer_arc_step(options[count], moves, first)
                count += 1
        else:
            for across, down in ((0, 1), (1, 1), (-1, 1), (1, 2), (-1, 2)):
                _offer(options[count], across, down, 0)
                count += 1
        if phase:
            _offer_arc_step(options[count], moves, phase)
            count += 1
        for option in range(count):
            x = column + options[option, 0]
            y = max(0, row + options[option, 1])
            if checks_steps and not _is_clear(roles, row, column, y, x, wraps):
                continue
            if wraps:
                x %= width
            other = options[option, 2] * cells + y * width + x
            if 0 <= x < width and y < height and not roles[y, x] & _SOLID and other not in seen:
                seen.add(other)
                queue.append(other)
                parents.append(head)
    return np.array(queue), np.array(parents)


@njit(cache=True, nogil=True)
def _is_clear(
    roles: Roles, row: int, column: int, last_row: int, last_column: int, wraps: bool
) -> bool:
    """Tell whether the player survives a step made one cell at a time, with no diagonals."""
    height, width = roles.shape
    if last_row >= height or not (wraps or 0 <= last_column < width):
        return False
    while row != last_row or column != last_column:
        down, across = np.sign(last_row - row), np.sign(last_column - column)
        can_go_across = across != 0 and not roles[row, (column + across) % width] & _SOLID_OR_DEADLY
        is_steep = abs(last_row - row) >= abs(last_column - column)
        tries_vertical = down != 0 and (is_steep or not can_go_across)
        if tries_vertical and not roles[row + down, column % width] & _SOLID_OR_DEADLY:
            row += down
        elif can_go_across:
            column += across
        else:
            return False
    # It must not end on top of a cell that is both solid and deadly.
    return (
        row + 1 == height or roles[row + 1, column % width] & _SOLID_OR_DEADLY != _SOLID_OR_DEADLY
    )


@njit(cache=True, nogil=True)
def climb_search(roles: Roles, start: int) -> tuple[Numbers, Numbers]:
    """Search as a player who walks, falls, climbs, hangs, and digs one tile down to a side."""
    height, width = roles.shape
    before = np.full(roles.size, -1)
    queue = np.empty(roles.size, np.int64)
    head = 0
    tail = _visit(before, queue, 0, start, start)
    while head < tail:
        cell = queue[head]
        head += 1
        row, column = cell // width, cell % width
        here = roles[row, column]
        below = roles[row + 1, column] if row + 1 < height else _SOLID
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
    """Search as a walker seen from above. A door leads through a wall to the door facing it."""
    height, width = roles.shape
    before = np.full(roles.size, -1)
    queue = np.empty(roles.size, np.int64)
    head = 0
    tail = _visit(before, queue, 0, start, start)
    while head < tail:
        cell = queue[head]
        head += 1
        row, column = cell // width, cell % width
        longest_step = 1 + _THICKEST_WALL if roles[row, column] & _DOOR else 1
        for down, across in ((0, 1), (1, 0), (0, -1), (-1, 0)):
            for distance in range(1, longest_step + 1):
                y, x = row + distance * down, column + distance * across
                if not (0 <= y < height and 0 <= x < width):
                    continue
                if roles[y, x] & _DOOR or (distance == 1 and not roles[y, x] & _BLOCKS):
                    tail = _visit(before, queue, tail, y * width + x, cell)
    return before, queue[:tail]
