"""What the surrogate sees of a map: distances and tours, which need only know what is walkable.

*Goods* are the walkable tiles other than the ground, and *bars* are those that block. On a tour,
both players keep walking to the nearest good of one kind that neither has reached yet.
"""

import numpy as np
from numpy.typing import NDArray

from levelsmith.balance.game.paths import (
    STEP,
    UNREACHED,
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

Features = NDArray[np.int8]

_FAR = 30  # steps; no distance or tour counts as longer
# How many of a player's first goods and nearest; the size of a one-hot count.
_CLAIMS, _NEAREST, _COUNTS = 5, 4, 9
_GENERAL, _A_GOOD, _A_GOOD_AND_BAR = 7, 2 + _COUNTS + 2 * (_NEAREST + 2 * _CLAIMS + 2) + 18, 21


@kernel
def feature_count(goods: int, bars: int) -> int:
    return _GENERAL + 4 * bars + goods * (_A_GOOD + bars * _A_GOOD_AND_BAR)


@inlined_kernel
def _steps(mark: int) -> int:
    return min(_FAR, mark // STEP)


@kernel
def _put(row: Features, at: int, *values: int) -> int:
    for value in values:
        row[at] = min(value, 127)
        at += 1
    return at


@kernel
def _put_claims(row: Features, at: int, fields: Numbers, first: int, second: int) -> int:
    """How many goods lie nearer to one cell, nearer to the other, and as near to both."""
    row[at : at + 3] = 0
    for marks in fields:
        if min(marks[first], marks[second]) < UNREACHED:
            place = at + (marks[first] > marks[second]) + 2 * (marks[first] == marks[second])
            row[place] = min(row[place], 126) + 1
    return at + 3


@kernel
def _tour(
    fields: Numbers, stride: int, trail: Numbers, claims: Numbers, left: Flags, pairs: Numbers
) -> tuple[int, int]:
    """Fill in each player's cells from `trail[:, 0]`, and the ticks of their first claims.
    Returns the tour's length, and how many goods both reached at once."""
    goals, taken, shared = pairs[0], pairs[1], 0
    claims[:], left[: len(fields)], taken[:] = 0, True, 0
    for tick in range(1, _FAR + 1):
        for seat in range(2):
            cell, best, goals[seat] = trail[seat, tick - 1], UNREACHED, -1
            for good in range(len(fields)):
                if left[good] and fields[good, cell] < best:
                    best, goals[seat] = fields[good, cell], good
            is_idle = goals[seat] < 0
            trail[seat, tick] = cell if is_idle else step_towards(fields[goals[seat]], cell, stride)
        if max(goals[0], goals[1]) < 0 or max(taken[0], taken[1]) >= _CLAIMS:
            return tick - 1, shared
        for seat in range(2):
            if goals[seat] >= 0 and fields[goals[seat], trail[seat, tick]] < STEP:
                shared += not left[goals[seat]]
                left[goals[seat]], claims[seat, taken[seat]] = False, tick
                taken[seat] += 1
    return _FAR, shared


@kernel
def _put_tour(
    row: Features, at: int, fields: Numbers, trail: Numbers, claims: Numbers, length: int
) -> int:
    within_reach = 0
    for marks in fields:
        within_reach += marks[trail[0, 0]] < UNREACHED
    at = _put(row, at, len(fields), within_reach)
    row[at + min(within_reach, _COUNTS - 1)] = 1
    at += _COUNTS
    for seat in range(2):
        row[at : at + _NEAREST] = _FAR
        for marks in fields:
            distance = _steps(marks[trail[seat, 0]])
            for place in range(at, at + _NEAREST):
                row[place], distance = min(row[place], distance), max(row[place], distance)
        at, last, longest = at + _NEAREST, 0, 0
        for tick in claims[seat]:
            at = _put(row, at, tick, int(tick > 0))
            longest, last = max(longest, tick - last), max(last, tick)
        at = _put(row, at, longest, last)
    for place in range(_CLAIMS):
        lead = (claims[1, place] or 2 * _FAR) - (claims[0, place] or 2 * _FAR)
        at = _put(row, at, max(-4, min(4, lead)), np.sign(lead))
    met = 0
    for tick in range(length, 0, -1):
        met = tick if trail[0, tick] == trail[1, tick] else met
    at = _put(row, at, length, met, int(met > 0), int(trail[0, length] == trail[1, length]))
    return _put_claims(row, at, fields, trail[0, length], trail[1, length])


@kernel
def _put_bar(
    row: Features,
    at: int,
    fields: Numbers,
    shore: Numbers,
    stride: int,
    trail: Numbers,
    length: int,
    pairs: Numbers,
) -> int:
    """When a tour passes a kind of bar, and how the goods lie from the one nearest to its end."""
    rests, waits = pairs[0], pairs[1]
    for seat in range(2):
        first, last, longest = 0, 0, 0
        for tick in range(1, length + 1):
            if _steps(shore[trail[seat, tick]]) == 1:
                first, longest, last = first or tick, max(longest, tick - last), tick
        cell = trail[seat, length]
        away = _steps(shore[cell])
        while 2 * STEP <= shore[cell] < UNREACHED:
            cell = step_towards(shore, cell, stride)
        nearest, total, count = _FAR, 0, 0
        for marks in fields:
            if marks[cell] < UNREACHED:
                nearest = min(nearest, _steps(marks[cell]))
                total, count = total + _steps(marks[cell]), count + 1
        rests[seat], waits[seat] = cell, length - last + away
        at = _put(row, at, first, last, longest, away, waits[seat], nearest)
        at = _put(row, at, 4 * total // max(1, count), int(nearest == 0))
    at = _put(row, at, int(rests[0] == rests[1]), waits[0] - waits[1])
    return _put_claims(row, at, fields, rests[0], rests[1])


@njit(cache=True, nogil=True)
def describe(grids: Grid, walkable: Flags, goods: Numbers, bars: Numbers, spawn: int) -> Features:
    """(maps, features), for maps that each hold both spawns."""
    count, height, width = grids.shape
    stride, board = width + 2, np.empty((height + 2) * (width + 2), np.uint8)
    queue, cells = np.empty(len(board), np.int64), np.empty(len(board), np.int64)
    from_spawns, shores = (
        np.empty((2, len(board)), np.int64),
        np.empty((len(bars), len(board)), np.int64),
    )
    all_fields = np.empty((height * width, len(board)), np.int64)
    trail, claims = np.empty((2, _FAR + 1), np.int64), np.empty((2, _CLAIMS), np.int64)
    left, pairs = np.empty(len(board), np.bool_), np.empty((2, 2), np.int64)  # room to work in
    features = np.zeros((count, feature_count(len(goods), len(bars))), np.int8)
    for index in range(count):
        row = features[index]
        lay(grids[index], board)
        for seat in range(2):
            find(board, spawn + seat, queue)
            trail[seat, 0] = queue[0]
            flood(board, walkable, stride, queue, 1, from_spawns[seat])
        lead = room = 0
        for cell in range(len(board)):
            lead += np.sign(_steps(from_spawns[1, cell]) - _steps(from_spawns[0, cell]))
            room += from_spawns[0, cell] < UNREACHED
        apart = _steps(from_spawns[0, trail[1, 0]])
        at = _put(row, 0, height, width, apart, apart % 2, int(apart < _FAR), lead // 2, room // 2)
        for bar in range(len(bars)):
            sources = find(board, bars[bar], queue)
            flood(board, walkable, stride, queue, sources, shores[bar])
            first, second = _steps(shores[bar, trail[0, 0]]), _steps(shores[bar, trail[1, 0]])
            at = _put(row, at, sources, first, second, int(first < _FAR))
        for good in goods:
            fields = all_fields[: find(board, good, cells)]
            for number in range(len(fields)):
                queue[0] = cells[number]
                flood(board, walkable, stride, queue, 1, fields[number])
            length, shared = _tour(fields, stride, trail, claims, left, pairs)
            at = _put_tour(row, _put(row, at, shared), fields, trail, claims, length)
            for shore in shores:
                at = _put_bar(row, at, fields, shore, stride, trail, length, pairs)
        assert at == len(row)
    return features
