"""Searching a platformer's keys, compiled by Numba.

States that are alike at some grain count as one. A coarse grain is tried everywhere, and then a
fine one, starting where the player came nearest to the goal.
"""

import heapq

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players import physics
from levelsmith.tiles.game.players.controller import TILE, Controller
from levelsmith.tiles.game.players.physics import Cells, State, Tracks, kernel

FOUND, EXHAUSTED, GAVE_UP = range(3)
FAR = 2**20  # tiles, where no way leads to the goal
Distances = NDArray[np.int32]

_RUNS = (physics.RIGHT | physics.RUN, physics.LEFT | physics.RUN, 0)
# The keys that are tried at each grain. The fine grain adds walking.
_COARSE = np.array(
    [*(run | jump for run in _RUNS for jump in (0, physics.JUMP)), physics.UP, physics.DOWN]
)
_FINE = np.array(
    [
        *_COARSE,
        physics.RIGHT,
        physics.RIGHT | physics.JUMP,
        physics.LEFT,
        physics.LEFT | physics.JUMP,
    ]
)
_USUAL_HOLD = 2  # frames
_LONGEST_HOLD = 8  # frames
_LEAST_LEAD = 0.7  # pixels by which a state must be ahead of its like to be kept too
_BAND = 7  # tiles behind the nearest place, that the fine grain must exhaust
# An entry of the heap is a priority, with a node's number in the bits below it.
_NODE_BITS = 26
_FINE_TIER = 2**34  # added to a priority, so that all coarse entries come first
_KEYS_UNIT = 256  # a move is stored as its keys times this, plus its frames
# Large odd multipliers, which scatter further numbers over a state's hash.
WAIT_HASH = 0x2545F4914F6CDD1D
HELD_HASH = 0x1E3779B97F4A7C15


@njit(cache=True, nogil=True)
def distances_to(goals: NDArray[np.bool_], is_open: NDArray[np.bool_], wraps: bool) -> Distances:
    """Return each cell's steps to a goal through open cells, ignoring gravity, or else `FAR`."""
    height, width = goals.shape
    distances = np.full(goals.shape, FAR, np.int32)
    queue = np.empty(goals.size, np.int32)
    head, tail = 0, 0
    for row, column in np.argwhere(goals):
        distances[row, column] = 0
        queue[tail] = row * width + column
        tail += 1
    while head < tail:
        row, column = divmod(queue[head], width)
        head += 1
        for down, across in ((0, 1), (1, 0), (0, -1), (-1, 0)):
            y = row + down
            x = (column + across) % width if wraps else column + across
            if 0 <= y < height and 0 <= x < width and is_open[y, x] and distances[y, x] == FAR:
                distances[y, x] = distances[row, column] + 1
                queue[tail] = y * width + x
                tail += 1
    return distances


@kernel
def _likeness(cells: Cells, rules: Controller, state: State, is_fine: bool) -> int:
    """Return a hash that states share if they are alike at the fine or the coarse grain."""
    is_grounded = state[physics.GROUNDED] > 0
    fall = 0.0 if is_grounded else state[physics.FALL] / rules.gravity
    pace = state[physics.ACROSS] / rules.top_speed
    if is_fine:
        x_grain, y_grain, fall_grain = 3.0, 4.0, 1.0
        speed = 4 * pace + 8 * pace**9  # the longest jumps depend on the last bit of speed
    else:
        x_grain, y_grain, fall_grain = 8.0, 8.0, 2.5
        speed = 2.5 * pace
    if is_grounded:
        posture = 2
    elif state[physics.CLIMBING]:
        posture = 3
    else:
        posture = 1 if state[physics.RISING] > 0 else 0
    has_extra_jumps = rules.wall_jumps or rules.air_jumps > 0
    can_jump_in_air = state[physics.JUMP_WAS_UP] > 0 and not is_grounded and has_extra_jumps
    can_jump = state[physics.MAY_JUMP] > 0 or can_jump_in_air

    # Each line makes room for one more number, and adds it.
    key = int(state[physics.X] / x_grain)
    key = key * 131_072 + int((state[physics.Y] + 512) / y_grain)
    key = key * 32 + round(speed) + 16
    key = key * 64 + int(min(31.0, max(-31.0, np.floor(fall / fall_grain)))) + 32
    key = key * 4 + posture
    key = key * 2 + (1 if can_jump else 0)
    key = key * 4 + int(state[physics.AIR_JUMPS])
    if is_fine and is_grounded and _is_threatened(cells, rules, state):  # so that it may wait
        key += (1 + int(state[physics.FRAME]) // 2 % 24) * WAIT_HASH
    return key + int(state[physics.HELD]) * HELD_HASH


@kernel
def _lead_of(rules: Controller, state: State) -> float:
    """Return how far ahead a state is in its direction of travel, or 0 if it is not fast.

    At full speed, a state that is a little further on may clear what its like cannot.
    """
    speed = float(state[physics.ACROSS])
    return (
        np.sign(speed) * (state[physics.X] + 4 * speed)
        if abs(speed) > 0.75 * rules.top_speed
        else 0.0
    )


@kernel
def _is_threatened(cells: Cells, rules: Controller, state: State) -> bool:
    """Tell whether the player is nearly still, with an enemy or an enemy's track close by."""
    for first in range(physics.PLAYER_SIZE, _size_of(state), physics.ENEMY_SIZE):
        across = abs(state[first + physics.X] - state[physics.X])
        down = abs(state[first + physics.Y] - state[physics.Y])
        if max(across, down) < 6 * TILE:
            return abs(state[physics.ACROSS]) < rules.run
    row, column = physics.cell_of(state[physics.Y]), physics.cell_of(state[physics.X])
    for y in range(row - 2, row + 2):
        for x in range(column - 2, column + 3):
            if physics.flags_at(cells, rules, y, x) & physics.TRACK:
                return abs(state[physics.ACROSS]) < rules.run
    return False


@kernel
def _size_of(state: State) -> int:
    """Return how many of a state's numbers are in use."""
    return physics.PLAYER_SIZE + int(state[physics.ENEMIES]) * physics.ENEMY_SIZE


@kernel
def place_of(cells: Cells, state: State) -> tuple[int, int]:
    """Return the cell of the player's feet, or the nearest cell on the map."""
    row = min(cells.shape[0] - 1, max(0, physics.cell_of(state[physics.Y])))
    return row, min(cells.shape[1] - 1, max(0, physics.cell_of(state[physics.X])))


@kernel
def _hold(
    cells: Cells, tracks: Tracks, rules: Controller, ends: Distances, state: State, keys: int,
    is_fine: bool,
) -> tuple[int, int]:  # fmt: skip
    """Hold keys for a few frames. Return the player's status, and the number of frames.

    A coarse move goes on until the state's likeness changes. To stand in a cell where `ends` is 0
    wins too.
    """
    before = _likeness(cells, rules, state, False)
    was_grounded = state[physics.GROUNDED] > 0
    for frames in range(1, _LONGEST_HOLD + 1):
        status = physics.step(cells, tracks, rules, state, keys)
        if status != physics.ALIVE:
            return status, frames
        is_grounded = state[physics.GROUNDED] > 0
        row, column = place_of(cells, state)
        if is_grounded and ends.size > 0 and ends[row, column] == 0:
            return physics.WON, frames
        is_fast = abs(state[physics.ACROSS]) > 0.8 * rules.top_speed
        if is_grounded and (not was_grounded or (is_fine and is_fast)):
            return physics.ALIVE, frames
        if frames >= _USUAL_HOLD and (is_fine or _likeness(cells, rules, state, False) != before):
            return physics.ALIVE, frames
        was_grounded = is_grounded
    return physics.ALIVE, _LONGEST_HOLD


@kernel
def _jump_key_matters(rules: Controller, state: State) -> bool:
    """Tell whether the jump key could start or prolong a jump, leaving stomps aside."""
    if state[physics.RISING] or state[physics.GROUNDED] or state[physics.CLIMBING]:
        return True
    return rules.wall_jumps or rules.air_jumps != 0


@njit(cache=True, nogil=True)
def search(
    cells: Cells, tracks: Tracks, rules: Controller, start: State, distances: Distances,
    must_stand: bool, effort: int, limit: int,
) -> tuple[int, Numbers]:  # fmt: skip
    """Search best first for keys that lead to the goal.

    Return `FOUND`, `EXHAUSTED` or `GAVE_UP`, and each frame's keys on the way to the goal or to the
    nearest place to stand. The fine grain goes on behind its band for `effort` states; with 0, it
    is not tried. At `limit` states, the search gives up.
    """
    ends = distances if must_stand else distances[:0]
    # The nodes' states lie end to end in `pool`, and `offsets` says where each begins.
    pool = [value for value in start[: _size_of(start)]]  # noqa: C416 (Numba needs it)
    offsets = [0]
    parents = [0]
    moves = [0]
    costs = [distances[place_of(cells, start)]]
    seen_coarse = {_likeness(cells, rules, start, False)}
    fine_leads = {_likeness(cells, rules, start, True): 0.0}
    heap = [0]
    here, state = start.copy(), start.copy()
    best = 0
    result = EXHAUSTED
    fine_states = 0
    while heap and result == EXHAUSTED:
        entry = heapq.heappop(heap)
        node = entry % 2**_NODE_BITS
        is_fine = entry >> _NODE_BITS >= _FINE_TIER
        if is_fine and fine_states > effort and costs[node] > costs[best] + _BAND:
            break
        if len(parents) > limit:
            result = GAVE_UP
            break
        size = physics.PLAYER_SIZE + int(pool[offsets[node] + physics.ENEMIES]) * physics.ENEMY_SIZE
        for index in range(size):
            here[index] = pool[offsets[node] + index]
        if effort and not is_fine:
            heapq.heappush(heap, entry + (_FINE_TIER << _NODE_BITS))
        may_climb = physics.is_at_ladder(cells, rules, here)
        may_jump = _jump_key_matters(rules, here) or here[physics.ENEMIES] != 0
        for keys in _FINE if is_fine and here[physics.GROUNDED] else _COARSE:
            if keys & (physics.UP | physics.DOWN) and not may_climb:
                continue
            if keys & physics.JUMP and not may_jump:
                continue
            for index in range(size):
                state[index] = here[index]
            status, frames = _hold(cells, tracks, rules, ends, state, keys, is_fine)
            if status == physics.DEAD:
                continue

            tier = 0
            key = _likeness(cells, rules, state, False)
            if status == physics.ALIVE and key in seen_coarse:
                if not is_fine:
                    continue
                fine_key = _likeness(cells, rules, state, True)
                lead = _lead_of(rules, state)
                if fine_key in fine_leads and lead < fine_leads[fine_key] + _LEAST_LEAD:
                    continue
                tier = _FINE_TIER
                fine_states += 1
                fine_leads[fine_key] = lead
            else:
                seen_coarse.add(key)

            cost = distances[place_of(cells, state)]
            if cost == FAR:  # it is over a wall that reaches the top
                cost = costs[node]
            child = len(parents)
            parents.append(node)
            moves.append(keys * _KEYS_UNIT + frames)
            costs.append(cost)
            offsets.append(len(pool))
            for index in range(_size_of(state)):
                pool.append(state[index])
            if status == physics.WON:
                best = child
                result = FOUND
                break
            if cost < costs[best] and (state[physics.GROUNDED] or state[physics.CLIMBING]):
                best = child
            slowness = round(3 * (1 - abs(state[physics.ACROSS]) / rules.top_speed))
            priority = tier + 4 * cost + slowness
            heapq.heappush(heap, (priority << _NODE_BITS) + child)
    pressed = [0][:0]  # an empty list whose type Numba can tell
    while best:
        for _ in range(moves[best] % _KEYS_UNIT):
            pressed.append(moves[best] // _KEYS_UNIT)
        best = parents[best]
    return result, np.array(pressed[::-1], np.int64)


@njit(cache=True, nogil=True)
def explore(
    cells: Cells, tracks: Tracks, rules: Controller, start: State, ends: Distances, limit: int
) -> tuple[NDArray[np.bool_], Numbers, NDArray[np.bool_], bool]:
    """Visit every state at the coarse grain, in a level with no enemy that moves.

    Return a mask of the cells that the player touches; the flat index of the cell of each state in
    which it stands; whether it can win or die from each of those; and whether the search ended
    within `limit` states.
    """
    states = [value for value in start[: _size_of(start)]]  # noqa: C416 (Numba needs it)
    numbers = {_likeness(cells, rules, start, False): 0}
    touched = np.zeros(cells.shape, np.bool_)
    sources, targets = [0], [0]
    # Slicing gives empty lists whose type Numba can tell.
    final_nodes = [0][:0]
    places = [0][:0]
    here, state = start.copy(), start.copy()
    node = 0
    while node < len(numbers) <= limit:
        for index in range(physics.PLAYER_SIZE):
            here[index] = states[node * physics.PLAYER_SIZE + index]
        row, column = place_of(cells, here)
        places.append(row * cells.shape[1] + column if here[physics.GROUNDED] else -1)
        may_climb = physics.is_at_ladder(cells, rules, here)
        may_jump = _jump_key_matters(rules, here)
        for keys in _COARSE:
            if keys & (physics.UP | physics.DOWN) and not may_climb:
                continue
            if keys & physics.JUMP and not may_jump:
                continue
            for index in range(physics.PLAYER_SIZE):
                state[index] = here[index]
            status = _hold(cells, tracks, rules, ends, state, keys, False)[0]
            if status != physics.ALIVE:
                final_nodes.append(node)
            if status == physics.DEAD:
                continue
            top, bottom = (
                physics.cell_of(state[physics.Y] - rules.height),
                physics.cell_of(state[physics.Y]),
            )
            left, right = (
                physics.cell_of(state[physics.X] - rules.reach),
                physics.cell_of(state[physics.X] + rules.reach),
            )
            for y in range(max(0, top), min(cells.shape[0], bottom + 1)):
                for x in range(left, right + 1):
                    touched[y, x % cells.shape[1]] = True
            key = _likeness(cells, rules, state, False)
            if key not in numbers:
                numbers[key] = len(numbers)
                for index in range(physics.PLAYER_SIZE):
                    states.append(state[index])
            sources.append(node)
            targets.append(numbers[key])
        node += 1
    can_end = leads_to(
        np.array(sources), np.array(targets), np.array(final_nodes, np.int64), len(numbers)
    )
    standing = np.array(places, np.int64)
    return (
        touched,
        standing[standing >= 0],
        can_end[: len(standing)][standing >= 0],
        node == len(numbers),
    )


@njit(cache=True, nogil=True)
def leads_to(sources: Numbers, targets: Numbers, ends: Numbers, count: int) -> NDArray[np.bool_]:
    """Tell which of a graph's `count` nodes have a way to one of `ends`."""
    # The edges into each node form a linked list, from its last edge through each earlier one.
    last = np.full(count, -1, np.int32)
    earlier = np.empty(len(targets), np.int32)
    for edge, target in enumerate(targets):
        earlier[edge] = last[target]
        last[target] = edge
    has_way = np.zeros(count, np.bool_)
    has_way[ends] = True
    stack = list(ends)
    while stack:
        edge = last[stack.pop()]
        while edge >= 0:
            if not has_way[sources[edge]]:
                has_way[sources[edge]] = True
                stack.append(sources[edge])
            edge = earlier[edge]
    return has_way
