"""Where each kind of player can go, by breadth-first search, compiled by Numba.

A search over cells returns the cell before each, or -1, and the cells in the order reached.
"""

import numpy as np

from levelsmith.core.compute.kernels import njit
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers, Roles

_SOLID, _LADDER, _ROPE, _DIGGABLE, _DOOR = map(
    int, (Role.SOLID, Role.LADDER, Role.ROPE, Role.DIGGABLE, Role.DOOR)
)
_BEARS, _BLOCKS = int(Role.SOLID | Role.PLATFORM), int(Role.SOLID | Role.PIT | Role.VOID)
_DEADLY = int(Role.DEADLY)
_THICKEST_WALL = 2  # between two doors that face each other


@njit(cache=True, nogil=True, inline="always")
def _visit(before: Numbers, queue: Numbers, tail: int, state: int, source: int) -> int:
    if before[state] >= 0:
        return tail
    before[state], queue[tail] = source, state
    return tail + 1


@njit(cache=True, nogil=True)
def _offer(option: Numbers, across: int, down: int, phase: int) -> None:
    option[0], option[1], option[2] = across, down, phase


@njit(cache=True, nogil=True)
def jump_search(
    roles: Roles, starts: Numbers, moves: Numbers, firsts: Numbers, wraps: bool,
    deadly_floor: bool, is_mended: bool,
) -> tuple[Numbers, Numbers]:  # fmt: skip
    """The states in the order reached, and the place in that order of the one before each.

    `moves` has a row for each step of each arc: columns, rows, and whether the arc goes on.
    A state is a cell plus, in units of all cells, the row of the step to come; row 0 is no arc.
    """
    height, width = roles.shape
    cells, queue, befores = height * width, list(starts), [-1] * len(starts)
    seen, options = set(queue), np.empty((len(firsts) + 6, 3), np.int64)
    for head, state in enumerate(queue):
        phase, row, column = state // cells, state % cells // width, state % width
        if row == height - 1 and deadly_floor:
            continue
        count = 0
        if row == height - 1 or roles[row + 1, column] & _BEARS:
            options[0], options[1], count = (1, 0, 0), (-1, 0, 0), 2
            for first in firsts:
                _offer(
                    options[count], moves[first, 0], moves[first, 1], (first + 1) * moves[first, 2]
                )
                count += 1
        else:
            for across, down in ((0, 1), (1, 1), (-1, 1), (1, 2), (-1, 2)):
                _offer(options[count], across, down, 0)
                count += 1
        if phase:
            _offer(options[count], moves[phase, 0], moves[phase, 1], (phase + 1) * moves[phase, 2])
            count += 1
        for at in range(count):
            x, y = column + options[at, 0], max(0, row + options[at, 1])
            if is_mended and not _is_clear(roles, row, column, y, x, wraps):
                continue
            x = x % width if wraps else x
            other = options[at, 2] * cells + y * width + x
            if 0 <= x < width and y < height and not roles[y, x] & _SOLID and other not in seen:
                seen.add(other)
                queue.append(other)
                befores.append(head)
    return np.array(queue), np.array(befores)


@njit(cache=True, nogil=True)
def _is_clear(
    roles: Roles, row: int, column: int, last_row: int, last_column: int, wraps: bool
) -> bool:
    """Whether a step can be made one cell at a time, each sideways or vertical, and lived."""
    height, width = roles.shape
    if last_row >= height or not (wraps or 0 <= last_column < width):
        return False
    while row != last_row or column != last_column:
        down, across = np.sign(last_row - row), np.sign(last_column - column)
        is_free = across != 0 and not roles[row, (column + across) % width] & (_SOLID | _DEADLY)
        is_steep = abs(last_row - row) >= abs(last_column - column)
        if (
            down != 0
            and (is_steep or not is_free)
            and not roles[row + down, column % width] & (_SOLID | _DEADLY)
        ):
            row += down
        elif is_free:
            column += across
        else:
            return False
    return (
        row + 1 == height or roles[row + 1, column % width] & (_SOLID | _DEADLY) != _SOLID | _DEADLY
    )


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
