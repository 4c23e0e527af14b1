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
LEFT, RIGHT, UP, DOWN, DIG_LEFT, DIG_RIGHT, WAIT = range(len(MOVES))
WIDEST_TRENCH = 6

_SOLID = int(Role.SOLID)
_LADDER = int(Role.LADDER)
_ROPE = int(Role.ROPE)
_DIGGABLE = int(Role.DIGGABLE)
_BEARS = int(Role.PLATFORM | Role.LADDER)
_DEADLY = int(Role.DEADLY | Role.PIT)

_MIDDLE = WIDEST_TRENCH + 1
ROW_BITS = 2 * _MIDDLE + 1
CELL_SHIFT = 2 * ROW_BITS  # a state's cell lies above its two rows of holes
_ROW_MASK = 2**ROW_BITS - 1
_HERE = 1 << _MIDDLE  # the bit of the runner's column
_NEAR = 0b11111 << (_MIDDLE - 2)  # the bits within two columns of the runner


@njit(cache=True, nogil=True)
def _is_free(roles: Roles, row: int, column: int, is_dug: int) -> bool:
    is_inside = 0 <= row < roles.shape[0] and 0 <= column < roles.shape[1]
    return is_inside and (is_dug > 0 or not roles[row, column] & _SOLID)


@njit(cache=True, nogil=True)
def after(roles: Roles, state: int, move: int, widest: int) -> int:
    """Return the state after one of `MOVES`, or -1 if the move cannot be made."""
    row, column = divmod(state >> CELL_SHIFT, roles.shape[1])
    holes = (state >> ROW_BITS) & _ROW_MASK
    holes_below = state & _ROW_MASK
    here = roles[row, column]
    is_open_below = _is_free(roles, row + 1, column, holes_below & _HERE)
    is_held = not is_open_below or here & (_LADDER | _ROPE) or roles[row + 1, column] & _BEARS
    side, beside = (-1, _HERE >> 1) if move % 2 == 0 else (1, _HERE << 1)  # left moves are even
    if here & _DEADLY or (move != DOWN and not is_held):
        return -1
    if move == DOWN:
        if not is_open_below or roles[row + 1, column] & _BEARS & ~_LADDER:
            return -1
        row += 1
        holes, holes_below = holes_below, 0
    elif move == UP:
        if not here & _LADDER or not _is_free(roles, row - 1, column, 0):
            return -1
        row -= 1
        holes, holes_below = 0, holes
    elif move == WAIT:  # until the holes have closed
        if holes & _HERE or not holes | holes_below:
            return -1
        holes, holes_below = 0, 0
    elif not _is_free(roles, row, column + side, holes & beside):
        return -1
    elif move <= RIGHT:  # a step left or right
        column += side
        if side > 0:
            holes >>= 1
            holes_below >>= 1
        else:
            holes = (holes << 1) & _ROW_MASK
            holes_below = (holes_below << 1) & _ROW_MASK
        # A row's holes close when none of them is near the runner.
        if not holes & _NEAR:
            holes = 0
        if not holes_below & _NEAR:
            holes_below = 0
    else:
        if row + 1 == len(roles) or not roles[row + 1, column + side] & _DIGGABLE:
            return -1
        if roles[row, column + side] & _LADDER or holes_below & beside:
            return -1
        if holes_below:  # a further hole must extend the trench, to `widest` holes at most
            is_adjacent = holes_below & (beside << 1 | beside >> 1)
            trench = holes_below // (holes_below & -holes_below)  # without its trailing zeros
            if not is_adjacent or trench >= 2 ** (widest - 1):
                return -1
        holes_below |= beside
    cell = row * roles.shape[1] + column
    return (cell << CELL_SHIFT) | (holes << ROW_BITS) | holes_below


@njit(cache=True, nogil=True)
def explore(
    roles: Roles, start: int, widest: int, limit: int
) -> tuple[Numbers, NDArray[np.int32], bool]:
    """Find the states that the runner can reach, and expand at most `limit` of them.

    Return the states; for each state and move, the index of the next state or -1; and whether the
    search was complete.
    """
    states = [start << CELL_SHIFT]
    successors = [np.int32(0)][:0]  # an empty list whose type Numba can tell
    numbers = {states[0]: 0}
    for number, state in enumerate(states):
        for move in range(len(MOVES)):
            other = after(roles, state, move, widest) if number < limit else -1
            if other >= 0 and other not in numbers:
                numbers[other] = len(states)
                states.append(other)
            successors.append(np.int32(numbers[other] if other >= 0 else -1))
    return np.array(states), np.array(successors).reshape(-1, len(MOVES)), len(states) <= limit


@njit(cache=True, nogil=True)
def gold_beyond(
    successors: NDArray[np.int32], parts: Numbers, order: Numbers, gold: Numbers, count: int
) -> NDArray[np.uint8]:
    """Return the gold that can be reached from each strongly connected part, as packed bits.

    `order` sorts the states by part. `gold` is each state's number of a piece of gold, or -1.
    """
    reachable = np.zeros((parts[order[-1]] + 1, (count + 7) // 8), np.uint8)
    has_changed = True
    while has_changed:  # one pass, if a part only leads to those of lower numbers
        has_changed = False
        for state in order:
            bits = reachable[parts[state]]
            if gold[state] >= 0:
                bits[gold[state] // 8] |= 128 >> gold[state] % 8
            for other in successors[state]:
                if other < 0 or parts[other] == parts[state]:
                    continue
                for byte in range(len(bits)):
                    if reachable[parts[other], byte] & ~bits[byte]:
                        bits[byte] |= reachable[parts[other], byte]
                        has_changed = True
    return reachable


@njit(cache=True, nogil=True)
def way_to(successors: NDArray[np.int32], start: int, is_end: NDArray[np.bool_]) -> Numbers:
    """Return the states on a shortest way to an end, without the start, or none if no way leads."""
    parents = {start: start}
    queue = [start]
    for state in queue:
        if is_end[state]:
            way = [state][:0]  # an empty list whose type Numba can tell
            while state != start:
                way.append(state)
                state = parents[state]
            return np.array(way[::-1], np.int64)
        for other in successors[state]:
            if other >= 0 and other not in parents:
                parents[other] = state
                queue.append(other)
    return np.zeros(0, np.int64)


def cell_and_holes(state: int, width: int) -> tuple[tuple[int, int], list[tuple[int, int]]]:
    """Unpack a state into the runner's cell and the cells of the open holes."""
    row, column = divmod(state >> CELL_SHIFT, width)
    holes = []
    for hole_row, bits in (row, state >> ROW_BITS), (row + 1, state):
        for bit in range(ROW_BITS):
            if (bits >> bit) & 1:
                holes.append((hole_row, column + bit - _MIDDLE))
    return (row, column), holes
