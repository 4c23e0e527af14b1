"""What the surrogate sees of a map: distances and tours, which need only know what is walkable.

*Goods* are the walkable tiles other than the ground, and *barriers* are the tiles that block. On a
tour, both players keep walking to the nearest good of one kind that neither has reached yet, and so
*claim* it. `fields` holds the marks (see `paths`) of a flood from each good of that kind.

Each `_put` function writes features into a map's `row` from the index `offset`, and returns the
index after the last one that it wrote.
"""

import numpy as np
from numpy.typing import NDArray

from levelsmith.balance.game.paths import (
    STEP,
    UNREACHED,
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

Features = NDArray[np.int8]

_FAR = 30  # steps; no distance or tour counts as longer
_CLAIMS = 5  # how many of a player's first claims are described
_NEAREST = 4  # how many of a player's nearest goods are described
_MOST_GOODS = 64  # of a kind; those that are furthest from the players are left out
_COUNTS = 9  # the size of a one-hot count

# How many features there are.
_GENERAL_FEATURES = 7
_FEATURES_PER_GOOD = 2 + _COUNTS + 2 * (_NEAREST + 2 * _CLAIMS + 2) + 18
_FEATURES_PER_GOOD_AND_BARRIER = 21


@kernel
def feature_count(goods: int, barriers: int) -> int:
    per_good = _FEATURES_PER_GOOD + barriers * _FEATURES_PER_GOOD_AND_BARRIER
    return _GENERAL_FEATURES + 4 * barriers + goods * per_good


@inlined_kernel
def _steps(mark: int) -> int:
    """Return the distance that a mark holds, up to `_FAR`."""
    return min(_FAR, mark // STEP)


@kernel
def _put(row: Features, offset: int, *values: int) -> int:
    for value in values:
        row[offset] = max(-127, min(value, 127))
        offset += 1
    return offset


@kernel
def _put_claims(row: Features, offset: int, fields: Numbers, first: int, second: int) -> int:
    """Write how many goods lie nearer to one cell, nearer to the other, and as near to both."""
    row[offset : offset + 3] = 0
    for marks in fields:
        if min(marks[first], marks[second]) < UNREACHED:
            if marks[first] < marks[second]:
                place = offset
            elif marks[first] > marks[second]:
                place = offset + 1
            else:
                place = offset + 2
            row[place] = min(row[place], 126) + 1
    return offset + 3


@kernel
def _tour(
    fields: Numbers,
    stride: int,
    trail: Numbers,
    claims: Numbers,
    unclaimed: Flags,
    scratch: Numbers,
) -> tuple[int, int]:
    """Walk a tour, and return its length and how many goods both players reached at once.

    It fills `trail` with each player's cells, on from `trail[:, 0]`, and `claims` with the ticks of
    their first claims.
    """
    goals = scratch[0]
    taken = scratch[1]
    shared = 0
    claims[:] = 0
    unclaimed[: len(fields)] = True
    taken[:] = 0
    for tick in range(1, _FAR + 1):
        for seat in range(2):
            cell = trail[seat, tick - 1]
            best = UNREACHED
            goals[seat] = -1
            for good in range(len(fields)):
                if unclaimed[good] and fields[good, cell] < best:
                    best = fields[good, cell]
                    goals[seat] = good
            is_idle = goals[seat] < 0
            trail[seat, tick] = cell if is_idle else step_towards(fields[goals[seat]], cell, stride)
        if max(goals[0], goals[1]) < 0 or max(taken[0], taken[1]) >= _CLAIMS:
            return tick - 1, shared
        for seat in range(2):
            if goals[seat] >= 0 and fields[goals[seat], trail[seat, tick]] < STEP:
                if not unclaimed[goals[seat]]:
                    shared += 1
                unclaimed[goals[seat]] = False
                claims[seat, taken[seat]] = tick
                taken[seat] += 1
    return _FAR, shared


@kernel
def _put_tour(
    row: Features, offset: int, fields: Numbers, trail: Numbers, claims: Numbers, length: int
) -> int:
    """Write how near the goods are, when each player claims them, and when the players meet."""
    within_reach = 0
    for marks in fields:
        if marks[trail[0, 0]] < UNREACHED:
            within_reach += 1
    offset = _put(row, offset, len(fields), within_reach)
    row[offset + min(within_reach, _COUNTS - 1)] = 1
    offset += _COUNTS
    for seat in range(2):
        row[offset : offset + _NEAREST] = _FAR
        for marks in fields:
            distance = _steps(marks[trail[seat, 0]])
            # Insert the distance among the nearest, which are kept sorted.
            for place in range(offset, offset + _NEAREST):
                row[place], distance = min(row[place], distance), max(row[place], distance)
        offset += _NEAREST
        last = longest_gap = 0
        for tick in claims[seat]:
            offset = _put(row, offset, tick, int(tick > 0))
            longest_gap = max(longest_gap, tick - last)
            last = max(last, tick)
        offset = _put(row, offset, longest_gap, last)
    for place in range(_CLAIMS):
        lead = (claims[1, place] or 2 * _FAR) - (claims[0, place] or 2 * _FAR)
        offset = _put(row, offset, max(-4, min(4, lead)), np.sign(lead))
    first_meeting = 0
    for tick in range(length, 0, -1):
        if trail[0, tick] == trail[1, tick]:
            first_meeting = tick
    end_together = trail[0, length] == trail[1, length]
    offset = _put(row, offset, length, first_meeting, int(first_meeting > 0), int(end_together))
    return _put_claims(row, offset, fields, trail[0, length], trail[1, length])


@kernel
def _put_barrier(
    row: Features,
    offset: int,
    fields: Numbers,
    shore: Numbers,
    stride: int,
    trail: Numbers,
    length: int,
    scratch: Numbers,
) -> int:
    """Write when a tour passes a kind of barrier, and how the goods lie from the nearest shore.

    `shore` holds the marks of a flood from those barriers. The shore that counts is the cell beside
    one of them that is nearest to the tour's end.
    """
    shore_cells = scratch[0]
    waits = scratch[1]
    for seat in range(2):
        first = 0
        last = 0
        longest_gap = 0
        for tick in range(1, length + 1):
            if _steps(shore[trail[seat, tick]]) == 1:
                first = first or tick
                longest_gap = max(longest_gap, tick - last)
                last = tick
        cell = trail[seat, length]
        away = _steps(shore[cell])
        while 2 * STEP <= shore[cell] < UNREACHED:
            cell = step_towards(shore, cell, stride)
        nearest = _FAR
        total = 0
        count = 0
        for marks in fields:
            if marks[cell] < UNREACHED:
                nearest = min(nearest, _steps(marks[cell]))
                total += _steps(marks[cell])
                count += 1
        shore_cells[seat] = cell
        waits[seat] = length - last + away
        offset = _put(row, offset, first, last, longest_gap, away, waits[seat], nearest)
        offset = _put(row, offset, 4 * total // max(1, count), int(nearest == 0))
    offset = _put(row, offset, int(shore_cells[0] == shore_cells[1]), waits[0] - waits[1])
    return _put_claims(row, offset, fields, shore_cells[0], shore_cells[1])


@njit(cache=True, nogil=True)
def _nearest(cells: Numbers, count: int, from_spawns: Numbers) -> int:
    """Keep at the front of `cells` those that are nearest to a player, and return their number."""
    if count <= _MOST_GOODS:
        return count
    places = cells[:count].copy()
    distances = np.minimum(from_spawns[0][places], from_spawns[1][places])
    nearest = np.sort(places[np.argsort(distances, kind="mergesort")[:_MOST_GOODS]])
    for index in range(_MOST_GOODS):
        cells[index] = nearest[index]
    return _MOST_GOODS


@njit(cache=True, nogil=True)
def describe(
    grids: Grid, walkable: Flags, goods: Numbers, barriers: Numbers, spawn: int
) -> Features:
    """Return the features of maps that each hold both spawns, as (maps, features)."""
    count, height, width = grids.shape
    stride = width + 2
    board = np.empty((height + 2) * (width + 2), np.uint8)
    queue = np.empty(len(board), np.int64)
    cells = np.empty(len(board), np.int64)
    from_spawns = np.empty((2, len(board)), np.int64)
    shores = np.empty((len(barriers), len(board)), np.int64)
    all_fields = np.empty((min(_MOST_GOODS, height * width), len(board)), np.int64)
    trail = np.empty((2, _FAR + 1), np.int64)
    claims = np.empty((2, _CLAIMS), np.int64)
    unclaimed = np.empty(len(board), np.bool_)
    scratch = np.empty((2, 2), np.int64)  # room to work in, as the inner kernels allocate nothing
    features = np.zeros((count, feature_count(len(goods), len(barriers))), np.int8)
    for index in range(count):
        row = features[index]
        fill_board(grids[index], board)
        for seat in range(2):
            find_cells(board, spawn + seat, queue)
            trail[seat, 0] = queue[0]
            flood(board, walkable, stride, queue, 1, from_spawns[seat])
        lead = reachable = 0
        for cell in range(len(board)):
            lead += np.sign(_steps(from_spawns[1, cell]) - _steps(from_spawns[0, cell]))
            if from_spawns[0, cell] < UNREACHED:
                reachable += 1
        spawn_distance = _steps(from_spawns[0, trail[1, 0]])
        offset = _put(
            row,
            0,
            height,
            width,
            spawn_distance,
            spawn_distance % 2,
            int(spawn_distance < _FAR),
            lead // 2,
            reachable // 2,
        )
        for barrier in range(len(barriers)):
            sources = find_cells(board, barriers[barrier], queue)
            flood(board, walkable, stride, queue, sources, shores[barrier])
            first = _steps(shores[barrier, trail[0, 0]])
            second = _steps(shores[barrier, trail[1, 0]])
            offset = _put(row, offset, sources, first, second, int(first < _FAR))
        for good in goods:
            fields = all_fields[: _nearest(cells, find_cells(board, good, cells), from_spawns)]
            for number in range(len(fields)):
                queue[0] = cells[number]
                flood(board, walkable, stride, queue, 1, fields[number])
            length, shared = _tour(fields, stride, trail, claims, unclaimed, scratch)
            offset = _put(row, offset, shared)
            offset = _put_tour(row, offset, fields, trail, claims, length)
            for shore in shores:
                offset = _put_barrier(row, offset, fields, shore, stride, trail, length, scratch)
        assert offset == len(row)
    return features
