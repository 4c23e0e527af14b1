"""Searching a platformer's keys, compiled by Numba.

States that are alike at some grain count as one. A coarse grain is tried everywhere, and then a
fine one, starting where the player came nearest to the goal.
"""

import heapq

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players import physics as p
from levelsmith.tiles.game.players.controller import TILE, Controller
from levelsmith.tiles.game.players.physics import Cells, State, Tracks, kernel

FOUND, EXHAUSTED, GAVE_UP = range(3)
FAR = 2**20  # tiles, where no way leads to the goal
Distances = NDArray[np.int32]

_RUNS = (p.RIGHT | p.RUN, p.LEFT | p.RUN, 0)
_COARSE = np.array([*(one | jump for one in _RUNS for jump in (0, p.JUMP)), p.UP, p.DOWN])
_FINE = np.array([*_COARSE, *(one | jump for one in (p.RIGHT, p.LEFT) for jump in (0, p.JUMP))])
_HOLD, _LONGEST_HOLD = 2, 8  # frames
_FURTHER = 0.7  # pixels
_BAND = 7  # tiles behind the nearest place, that the fine grain must exhaust
_NODE_BITS, _FINE_TIER = 26, 2**34


@njit(cache=True, nogil=True)
def distances_to(goals: NDArray[np.bool_], is_open: NDArray[np.bool_], wraps: bool) -> Distances:
    """In steps through open cells, for one who could fly."""
    height, width = goals.shape
    found, queue, tail = np.full(goals.shape, FAR, np.int32), np.empty(goals.size, np.int32), 0
    for row, column in np.argwhere(goals):
        found[row, column], queue[tail], tail = 0, row * width + column, tail + 1
    head = 0
    while head < tail:
        row, column = divmod(queue[head], width)
        head += 1
        for down, across in ((0, 1), (1, 0), (0, -1), (-1, 0)):
            y, x = row + down, (column + across) % width if wraps else column + across
            if 0 <= y < height and 0 <= x < width and is_open[y, x] and found[y, x] == FAR:
                found[y, x], queue[tail], tail = found[row, column] + 1, y * width + x, tail + 1
    return found


@kernel
def _likeness(cells: Cells, rules: Controller, state: State, is_fine: bool) -> int:
    """A number that states share if they are alike."""
    grain, is_firm = 3.0 if is_fine else 8.0, state[p.GROUNDED] > 0
    fall = 0.0 if is_firm else state[p.FALL] / rules.gravity
    key = int(state[p.X] / grain) * 131_072 + int((state[p.Y] + 512) / (grain + is_fine))
    pace = state[p.ACROSS] / rules.top_speed  # the longest jumps hang on the last of it
    key = key * 32 + round(4 * pace + 8 * pace**9 if is_fine else 2.5 * pace) + 16
    key = key * 64 + int(min(31.0, max(-31.0, np.floor(fall / (1 if is_fine else 2.5))))) + 32
    key = key * 4 + (2 if is_firm else 3 if state[p.CLIMBING] else int(state[p.RISING] > 0))
    can_jump = state[p.MAY_JUMP] > 0 or (
        state[p.JUMP_WAS_UP] > 0 and not is_firm and (rules.wall_jumps or rules.air_jumps > 0)
    )
    key = (key * 2 + can_jump) * 4 + int(state[p.AIR_JUMPS])
    if is_fine and is_firm and _is_threatened(cells, rules, state):  # so that it may wait
        key += (1 + int(state[p.FRAME]) // 2 % 24) * 0x2545F4914F6CDD1D
    return key + int(state[p.HELD]) * 0x1E3779B97F4A7C15


@kernel
def _lead_of(rules: Controller, state: State) -> float:
    """At full speed, a state that is a little further on may clear what its like cannot."""
    speed = float(state[p.ACROSS])
    return np.sign(speed) * (state[p.X] + 4 * speed) if abs(speed) > 0.75 * rules.top_speed else 0.0


@kernel
def _is_threatened(cells: Cells, rules: Controller, state: State) -> bool:
    for first in range(p.PLAYER_SIZE, _size_of(state), p.ENEMY_SIZE):
        if (
            max(abs(state[first + p.X] - state[p.X]), abs(state[first + p.Y] - state[p.Y]))
            < 6 * TILE
        ):
            return abs(state[p.ACROSS]) < rules.run
    row, column = p.cell_of(state[p.Y]), p.cell_of(state[p.X])
    for y in range(row - 2, row + 2):
        for x in range(column - 2, column + 3):
            if p.at(cells, rules, y, x) & p.TRACK:
                return abs(state[p.ACROSS]) < rules.run
    return False


@kernel
def _size_of(state: State) -> int:
    return p.PLAYER_SIZE + int(state[p.ENEMIES]) * p.ENEMY_SIZE


@kernel
def place_of(cells: Cells, state: State) -> tuple[int, int]:
    """The cell of its feet, or the nearest on the map."""
    row = min(cells.shape[0] - 1, max(0, p.cell_of(state[p.Y])))
    return row, min(cells.shape[1] - 1, max(0, p.cell_of(state[p.X])))


@kernel
def _hold(
    cells: Cells, tracks: Tracks, rules: Controller, ends: Distances, state: State, keys: int,
    is_fine: bool,
) -> tuple[int, int]:  # fmt: skip
    """Hold keys for a moment: the status, and the frames. A coarse move goes on until it tells.

    To stand in a cell where `ends` is 0 wins too.
    """
    before, was_firm = _likeness(cells, rules, state, False), state[p.GROUNDED] > 0
    for frames in range(1, _LONGEST_HOLD + 1):
        status = p.step(cells, tracks, rules, state, keys)
        if status != p.ALIVE:
            return status, frames
        is_firm = state[p.GROUNDED] > 0
        row, column = place_of(cells, state)
        if is_firm and ends.size > 0 and ends[row, column] == 0:
            return p.WON, frames
        if is_firm and (not was_firm or (is_fine and abs(state[p.ACROSS]) > 0.8 * rules.top_speed)):
            return p.ALIVE, frames
        if frames >= _HOLD and (is_fine or _likeness(cells, rules, state, False) != before):
            return p.ALIVE, frames
        was_firm = is_firm
    return p.ALIVE, _LONGEST_HOLD


@njit(cache=True, nogil=True)
def search(
    cells: Cells, tracks: Tracks, rules: Controller, start: State, distances: Distances,
    must_stand: bool, effort: int, limit: int,
) -> tuple[int, Numbers]:  # fmt: skip
    """How it ended, and each frame's keys: to the goal, or to the nearest place to stand.

    The fine grain goes on behind its band for `effort` states; with 0, it is not tried. At `limit`
    states, the search gives up.
    """
    ends = distances if must_stand else distances[:0]
    pool, firsts = [one for one in start[: p.PLAYER_SIZE]], [0]  # noqa: C416 (Numba needs it)
    parents, moves, costs = [0], [0], [distances[place_of(cells, start)]]
    coarse, fine = (
        {_likeness(cells, rules, start, False)},
        {_likeness(cells, rules, start, True): 0.0},
    )
    heap, here, state = [0], start.copy(), start.copy()
    best, result, fine_states = 0, EXHAUSTED, 0
    while heap and result == EXHAUSTED:
        entry = heapq.heappop(heap)
        node, is_fine = entry % 2**_NODE_BITS, entry >> _NODE_BITS >= _FINE_TIER
        if is_fine and fine_states > effort and costs[node] > costs[best] + _BAND:
            break
        if len(parents) > limit:
            result = GAVE_UP
            break
        size = p.PLAYER_SIZE + int(pool[firsts[node] + p.ENEMIES]) * p.ENEMY_SIZE
        for at in range(size):
            here[at] = pool[firsts[node] + at]
        if effort and not is_fine:
            heapq.heappush(heap, entry + (_FINE_TIER << _NODE_BITS))
        climbs = p.is_at_ladder(cells, rules, here)
        may_jump = (
            here[p.RISING]
            or here[p.GROUNDED]
            or here[p.CLIMBING]
            or rules.wall_jumps
            or rules.air_jumps
        )
        for keys in _FINE if is_fine and here[p.GROUNDED] else _COARSE:
            if (keys & (p.UP | p.DOWN) and not climbs) or (
                keys & p.JUMP and not (may_jump or here[p.ENEMIES])
            ):
                continue
            for at in range(size):
                state[at] = here[at]
            status, frames = _hold(cells, tracks, rules, ends, state, keys, is_fine)
            if status == p.DEAD:
                continue
            tier, key = 0, _likeness(cells, rules, state, False)
            if status == p.ALIVE and key in coarse:
                key = _likeness(cells, rules, state, True) if is_fine else 0
                lead = _lead_of(rules, state)
                if not is_fine or (key in fine and lead < fine[key] + _FURTHER):
                    continue
                tier, fine_states, fine[key] = _FINE_TIER, fine_states + 1, lead
            else:
                coarse.add(key)
            cost = distances[place_of(cells, state)]
            cost = costs[node] if cost == FAR else cost  # over a wall that reaches the top
            parents.append(node)
            moves.append(keys * 256 + frames)
            costs.append(cost)
            firsts.append(len(pool))
            for at in range(_size_of(state)):
                pool.append(state[at])
            if status == p.WON or (cost < costs[best] and (state[p.GROUNDED] or state[p.CLIMBING])):
                best = len(parents) - 1
            if status == p.WON:
                result = FOUND
                break
            haste = round(3 * (1 - abs(state[p.ACROSS]) / rules.top_speed))
            heapq.heappush(heap, (tier + 4 * cost + haste << _NODE_BITS) + len(parents) - 1)
    pressed = [0][:0]
    while best:
        for _ in range(moves[best] % 256):
            pressed.append(moves[best] // 256)
        best = parents[best]
    return result, np.array(pressed[::-1], np.int64)


@njit(cache=True, nogil=True)
def explore(
    cells: Cells, tracks: Tracks, rules: Controller, start: State, ends: Distances, limit: int
) -> tuple[NDArray[np.bool_], Numbers, NDArray[np.bool_], bool]:
    """At the coarse grain, in a level with no enemy that moves: the cells that the player touches;
    its places to stand, in reading order; whether it can win or die from each; and whether that is
    all."""
    states = [one for one in start[: p.PLAYER_SIZE]]  # noqa: C416 (Numba needs it)
    numbers, touched = {_likeness(cells, rules, start, False): 0}, np.zeros(cells.shape, np.bool_)
    sources, targets, outs, places = [0], [0], [0][:0], [0][:0]
    here, state, node = start.copy(), start.copy(), 0
    while node < len(numbers) <= limit:
        for at in range(p.PLAYER_SIZE):
            here[at] = states[node * p.PLAYER_SIZE + at]
        row, column = place_of(cells, here)
        places.append(row * cells.shape[1] + column if here[p.GROUNDED] else -1)
        climbs = p.is_at_ladder(cells, rules, here)
        may_jump = (
            here[p.RISING]
            or here[p.GROUNDED]
            or here[p.CLIMBING]
            or rules.wall_jumps
            or rules.air_jumps
        )
        for keys in _COARSE:
            if (keys & (p.UP | p.DOWN) and not climbs) or (keys & p.JUMP and not may_jump):
                continue
            for at in range(p.PLAYER_SIZE):
                state[at] = here[at]
            status = _hold(cells, tracks, rules, ends, state, keys, False)[0]
            if status:
                outs.append(node)
            if status == p.DEAD:
                continue
            top, bottom = p.cell_of(state[p.Y] - rules.height), p.cell_of(state[p.Y])
            left, right = p.cell_of(state[p.X] - rules.reach), p.cell_of(state[p.X] + rules.reach)
            for y in range(max(0, top), min(cells.shape[0], bottom + 1)):
                for x in range(left, right + 1):
                    touched[y, x % cells.shape[1]] = True
            key = _likeness(cells, rules, state, False)
            if key not in numbers:
                numbers[key] = len(numbers)
                for at in range(p.PLAYER_SIZE):
                    states.append(state[at])
            sources.append(node)
            targets.append(numbers[key])
        node += 1
    can_end = leads_to(np.array(sources), np.array(targets), np.array(outs, np.int64), len(numbers))
    standing = np.array(places, np.int64)
    return (
        touched,
        standing[standing >= 0],
        can_end[: len(standing)][standing >= 0],
        node == len(numbers),
    )


@njit(cache=True, nogil=True)
def leads_to(sources: Numbers, targets: Numbers, ends: Numbers, count: int) -> NDArray[np.bool_]:
    """Which of a graph's `count` nodes have a way to one of `ends`."""
    last, earlier = np.full(count, -1, np.int32), np.empty(len(targets), np.int32)
    for edge, target in enumerate(targets):
        earlier[edge], last[target] = last[target], edge
    found, stack = np.zeros(count, np.bool_), list(ends)
    found[ends] = True
    while stack:
        edge = last[stack.pop()]
        while edge >= 0:
            if not found[sources[edge]]:
                found[sources[edge]] = True
                stack.append(sources[edge])
            edge = earlier[edge]
    return found
