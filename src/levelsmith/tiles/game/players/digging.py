"""Every state of a runner who climbs and digs, compiled by Numba.

A state is its cell, and the open holes in its own row and the row below. Each row's holes are bits,
with the runner's column in the middle. Holes in other rows have closed.
"""

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers, Roles

MOVES = ("L", "R", "U", "D", "dig left", "dig right", "wait")
WIDEST_TRENCH = 6
_SOLID, _LADDER, _ROPE, _DIGGABLE = map(int, (Role.SOLID, Role.LADDER, Role.ROPE, Role.DIGGABLE))
_BEARS, _DEADLY = int(Role.PLATFORM | Role.LADDER), int(Role.DEADLY | Role.PIT)
_MIDDLE = WIDEST_TRENCH + 1
ROW_BITS = 2 * _MIDDLE + 1
_HERE, _ROW = 1 << _MIDDLE, 2**ROW_BITS - 1


@njit(cache=True, nogil=True)
def _is_free(roles: Roles, row: int, column: int, is_dug: int) -> bool:
    is_inside = 0 <= row < roles.shape[0] and 0 <= column < roles.shape[1]
    return is_inside and (is_dug > 0 or not roles[row, column] & _SOLID)


@njit(cache=True, nogil=True)
def after(roles: Roles, state: int, move: int, widest: int) -> int:
    """The state after one of `MOVES`, or -1 if it cannot be made."""
    row, column = divmod(state >> 2 * ROW_BITS, roles.shape[1])
    own, lower, here = state >> ROW_BITS & _ROW, state & _ROW, roles[row, column]
    is_open_below = _is_free(roles, row + 1, column, lower & _HERE)
    is_held = not is_open_below or here & (_LADDER | _ROPE) or roles[row + 1, column] & _BEARS
    side, beside = (-1, _HERE >> 1) if move % 2 == 0 else (1, _HERE << 1)
    if here & _DEADLY or (move != 3 and not is_held):
        return -1
    if move == 3:
        if not is_open_below or roles[row + 1, column] & _BEARS & ~_LADDER:
            return -1
        row, own, lower = row + 1, lower, 0
    elif move == 2:
        if not here & _LADDER or not _is_free(roles, row - 1, column, 0):
            return -1
        row, own, lower = row - 1, 0, own
    elif move == 6:
        if own & _HERE or not own | lower:
            return -1
        own, lower = 0, 0
    elif not _is_free(roles, row, column + side, own & beside):
        return -1
    elif move < 2:
        column += side
        own, lower = (own >> 1, lower >> 1) if side > 0 else (own << 1 & _ROW, lower << 1 & _ROW)
        near = _HERE * 4 | _HERE * 2 | _HERE | _HERE // 2 | _HERE // 4
        own, lower = own * bool(own & near), lower * bool(lower & near)
    else:
        if row + 1 == len(roles) or not roles[row + 1, column + side] & _DIGGABLE:
            return -1
        is_joined = not lower or (
            lower & (beside << 1 | beside >> 1) and lower // (lower & -lower) < 2 ** (widest - 1)
        )
        if roles[row, column + side] & _LADDER or lower & beside or not is_joined:
            return -1
        lower |= beside
    return ((row * roles.shape[1] + column) << ROW_BITS | own) << ROW_BITS | lower


@njit(cache=True, nogil=True)
def explore(
    roles: Roles, start: int, widest: int, limit: int
) -> tuple[Numbers, NDArray[np.int32], bool]:
    """Each state; the number of the one after each move, or -1; and whether those are all."""
    states, nexts = [start << 2 * ROW_BITS], [np.int32(0)][:0]
    numbers = {states[0]: 0}
    for number, state in enumerate(states):
        for move in range(len(MOVES)):
            other = after(roles, state, move, widest) if number < limit else -1
            if other >= 0 and other not in numbers:
                numbers[other] = len(states)
                states.append(other)
            nexts.append(np.int32(numbers[other] if other >= 0 else -1))
    return np.array(states), np.array(nexts).reshape(-1, len(MOVES)), len(states) <= limit


@njit(cache=True, nogil=True)
def gold_beyond(
    nexts: NDArray[np.int32], parts: Numbers, order: Numbers, gold: Numbers, count: int
) -> NDArray[np.uint8]:
    """(parts, gold as bits): what can be reached from each strongly connected part.

    `order` sorts the states by part. `gold` is each state's number of a piece of gold, or -1.
    """
    found = np.zeros((parts[order[-1]] + 1, (count + 7) // 8), np.uint8)
    has_changed = True
    while has_changed:  # one pass, if a part only leads to those of lower numbers
        has_changed = False
        for state in order:
            own = found[parts[state]]
            if gold[state] >= 0:
                own[gold[state] // 8] |= 128 >> gold[state] % 8
            for other in nexts[state]:
                for at in range(len(own) if other >= 0 and parts[other] != parts[state] else 0):
                    if found[parts[other], at] & ~own[at]:
                        own[at], has_changed = own[at] | found[parts[other], at], True
    return found


@njit(cache=True, nogil=True)
def way_to(nexts: NDArray[np.int32], start: int, is_end: NDArray[np.bool_]) -> Numbers:
    """The states on a shortest way to an end, without the start."""
    before, queue = {start: start}, [start]
    for state in queue:
        if is_end[state]:
            way = [state][:0]
            while state != start:
                way.append(state)
                state = before[state]
            return np.array(way[::-1], np.int64)
        for other in nexts[state]:
            if other >= 0 and other not in before:
                before[other] = state
                queue.append(other)
    return np.zeros(0, np.int64)


def cell_and_holes(state: int, width: int) -> tuple[tuple[int, int], list[tuple[int, int]]]:
    row, column = divmod(state >> 2 * ROW_BITS, width)
    bits = (
        (down, at)
        for down in (0, 1)
        for at in range(ROW_BITS)
        if state >> (1 - down) * ROW_BITS + at & 1
    )
    return (row, column), [(row + down, column + at - _MIDDLE) for down, at in bits]
