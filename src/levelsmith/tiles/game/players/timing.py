"""A platformer's player whose keys come early or late, compiled by Numba.

It plans the safest chain of moves that it can find, and then plays each with errors of timing.
Between two moves it regains its line. A move is a few phases of keys and frames; the last phase is
held until the player is on its feet.
"""

import heapq
import math

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.compute.kernels import njit
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players import physics
from levelsmith.tiles.game.players.controller import TILE, Controller
from levelsmith.tiles.game.players.key_search import FAR, HELD_HASH, WAIT_HASH, Distances, place_of
from levelsmith.tiles.game.players.physics import Cells, State, Tracks, kernel

Moves = NDArray[np.int64]  # (moves, phases, 2): keys and frames; -1 after the last phase
Errors = NDArray[np.float64]  # (..., TIMED): frames by which each of the first phases is too long

TIMED = 3  # the phases of a move that can be mistimed
TRIES = 3  # at a move that misses its mark and does no harm
_LONGEST_FALL = 90  # frames
_GRACE = 6  # frames that the player must be able to survive after landing
_ESCAPES = np.array(
    [
        0,
        physics.JUMP,
        *(
            side | physics.RUN | jump
            for side in (physics.LEFT, physics.RIGHT)
            for jump in (0, physics.JUMP)
        ),
    ]
)
_ASTRAY = 2.5 * TILE  # pixels from its mark, beyond which a move has missed
_OFF_SCREEN = 9.0 * TILE  # a fall of this many pixels too far is a loss
# What the plan avoids, beside the risk of dying.
_COST_PER_MOVE = 0.0005
_COST_PER_MISS = 0.005
_COST_PER_TILE = 0.003  # that is left to the goal
_MOST_NODES = 4000
_MOST_RISK = 0.95
_WAITING_MOVES = 2  # the repertoire begins with this many moves that only wait


def _repertoire() -> Moves:
    """Return the moves that the player knows: waits, climbs, steps, and jumps of many shapes."""
    moves = [
        [(0, 4), (0, 0)],
        [(0, 12), (0, 0)],
        [(physics.UP, 8), (physics.UP, 0)],
        [(physics.DOWN, 8), (0, 0)],
    ]
    for side, back in (physics.RIGHT, physics.LEFT), (physics.LEFT, physics.RIGHT):
        run = side | physics.RUN
        moves += [[(run, 2), (0, 0)], [(run, 5), (run, 0)], [(side, 4), (back, 0)]]
        for lead in run, 0:
            for held, steered, last in (
                (1, 0, run),
                (4, 0, run),
                (8, 0, run),
                (3, 1, 0),
                (8, 1, 0),
                (8, 5, 0),
                (4, 2, back),
                (8, 4, back),
            ):
                moves.append([(lead, 2), (run | physics.JUMP, held), (run, steered), (last, 0)])
        moves += [[(0, 2), (physics.JUMP, 8), (side, frames), (0, 0)] for frames in (4, 9)]
        moves.append([(run, 2), (run | physics.JUMP, 8), (run, 4), (run | physics.UP, 0)])
    moves.append([(0, 2), (physics.JUMP, 8), (0, 0)])
    return as_moves(moves)


def as_moves(phases: list[list[tuple[int, int]]]) -> Moves:
    """Pack the phases of each move into one array, padded with -1."""
    moves = np.full((len(phases), max(map(len, phases), default=0) + 1, 2), -1)
    for move, move_phases in zip(moves, phases, strict=True):
        move[: len(move_phases)] = move_phases
    return moves


REPERTOIRE = _repertoire()


@kernel
def _copy(source: State, target: State) -> None:
    for index in range(physics.PLAYER_SIZE + int(source[physics.ENEMIES]) * physics.ENEMY_SIZE):
        target[index] = source[index]


@kernel
def _start_early(cells: Cells, rules: Controller, state: State, frames: int) -> None:
    """Set the player back by as far as it ran in some frames, if it could stand there."""
    x = state[physics.X] - frames * state[physics.ACROSS] / max(rules.drag, 0.5)
    row = physics.cell_of(state[physics.Y])
    behind = physics.cell_of(x - np.sign(state[physics.ACROSS]) * rules.reach)
    is_free = not physics.flags_of_body(cells, rules, state[physics.Y], behind) & physics.SOLID
    if is_free and physics.flags_at(cells, rules, row + 1, physics.cell_of(x)) & (
        physics.SOLID | physics.PLATFORM
    ):
        state[physics.X] = x


@kernel
def perform(
    cells: Cells, tracks: Tracks, rules: Controller, state: State, move: Numbers, errors: Errors
) -> int:
    """Play a move in `state`, and say whether the player is alive, has won or is dead."""
    last = 0
    while move[last + 1, 0] >= 0:
        last += 1
    needs_timing = last > 1 or not move[0, 0] & physics.RUN  # running on needs none
    for phase in range(last):
        frames = move[phase, 1]
        if phase < len(errors) and needs_timing:
            frames += math.floor(errors[phase] + 0.5)
            if phase == 0 and frames < 1 and state[physics.GROUNDED] > 0:
                _start_early(cells, rules, state, 1 - frames)
        ends_on_landing = phase > 1 and len(errors) > 1
        for _ in range(max(frames, 1 if phase < 2 else 0)):
            status = physics.step(cells, tracks, rules, state, move[phase, 0])
            if status != physics.ALIVE or (ends_on_landing and state[physics.GROUNDED] > 0):
                return status
    status = physics.ALIVE
    for _ in range(_LONGEST_FALL):
        if status != physics.ALIVE or state[physics.GROUNDED] or state[physics.CLIMBING]:
            break
        status = physics.step(cells, tracks, rules, state, move[last, 0])
    return status


@kernel
def _can_escape(
    cells: Cells, tracks: Tracks, rules: Controller, state: State, spare: State
) -> bool:
    """Tell whether any keys keep the player alive for `_GRACE` frames.

    `spare` is scratch space.
    """
    for keys in _ESCAPES:
        _copy(state, spare)
        status = physics.ALIVE
        for frame in range(_GRACE):
            # The jump key must be let go before it can start a jump.
            pressed = keys if frame else keys & ~physics.JUMP
            status = physics.step(cells, tracks, rules, spare, pressed)
            if status != physics.ALIVE:
                break
        if status != physics.DEAD:
            return True
    return False


@kernel
def _try(
    cells: Cells, tracks: Tracks, rules: Controller, start: State, move: Numbers, errors: Errors,
    mark: State, state: State, spare: State,
) -> int:  # fmt: skip
    """Play a move with errors, from `start`. `state` and `spare` are scratch space.

    Return `WON` if it wins or ends near its `mark`, `ALIVE` if it ends astray, and `DEAD` if it is
    lost.
    """
    _copy(start, state)
    status = perform(cells, tracks, rules, state, move, errors)
    if status != physics.ALIVE:
        return status
    below = state[physics.Y] - max(mark[physics.Y], start[physics.Y])
    if below > _OFF_SCREEN or not _can_escape(cells, tracks, rules, state, spare):
        return physics.DEAD
    is_astray = (
        abs(state[physics.Y] - mark[physics.Y]) > TILE
        and abs(state[physics.X] - mark[physics.X]) + below > _ASTRAY
    )
    return physics.ALIVE if is_astray else physics.WON


@kernel
def _key_of(rules: Controller, state: State) -> int:
    """Return a hash that states share if they are alike in place, speed and keys held."""
    place = int(state[physics.X] / 12) * 16_384 + int((state[physics.Y] + 512) / TILE)
    pace = round(1.6 * state[physics.ACROSS] / rules.top_speed) + 2
    key = (place * 8 + pace) * 2 + int(state[physics.CLIMBING])
    return key + int(state[physics.HELD]) * HELD_HASH


@njit(cache=True, nogil=True)
def plan(
    cells: Cells, tracks: Tracks, rules: Controller, start: State, distances: Distances,
    must_stand: bool, moves: Moves, trials: Errors, chances: Errors,
) -> Numbers:  # fmt: skip
    """Return the numbers of the moves on the safest way that is found, or none if there is no way.

    A move's risk is tried with the errors in `trials`, which have those `chances`, and only when
    the move's turn comes.
    """
    states = [start.copy()]
    costs = [0.0]
    parents = [0]
    taken = [0]  # the move that led to each node
    # An entry holds a priority, the move's risk or -1 until that is known, the node that the move
    # starts from, and the move. Slicing gives an empty list whose type Numba can tell.
    heap = [(0.0, 0.0, 0, 0)][:0]
    closed = {_key_of(rules, start)}
    mark, state, spare = start.copy(), start.copy(), start.copy()
    no_errors = np.zeros(TIMED)
    expanded = 0
    while len(states) < _MOST_NODES:
        if expanded < len(states):
            for number in range(len(moves)):
                _copy(states[expanded], mark)
                if perform(cells, tracks, rules, mark, moves[number], no_errors) == physics.DEAD:
                    continue
                distance = distances[place_of(cells, mark)]
                if distance >= FAR:
                    continue
                if not distance or _key_of(rules, mark) not in closed or number < _WAITING_MOVES:
                    estimate = costs[expanded] + _COST_PER_TILE * distance
                    heapq.heappush(heap, (estimate, -1.0, expanded, number))
            expanded = len(states)
        if not heap:
            break
        priority, risk, node, number = heapq.heappop(heap)
        _copy(states[node], mark)
        has_won = perform(cells, tracks, rules, mark, moves[number], no_errors) == physics.WON
        has_won |= (
            must_stand and mark[physics.GROUNDED] > 0 and not distances[place_of(cells, mark)]
        )
        key = _key_of(rules, mark)
        if number < _WAITING_MOVES and mark[physics.ENEMIES]:  # it waits for them
            key += (1 + int(mark[physics.FRAME]) // 8 % 6) * WAIT_HASH
        if key in closed and not has_won:
            continue
        if risk < 0:
            death_chance = miss_chance = 0.0
            for trial, errors in enumerate(trials):
                ended = _try(
                    cells, tracks, rules, states[node], moves[number], errors, mark, state, spare
                )
                if ended == physics.DEAD:
                    death_chance += chances[trial]
                elif ended == physics.ALIVE:
                    miss_chance += chances[trial]
            risk = (
                _COST_PER_MOVE
                + _COST_PER_MISS * miss_chance
                - np.log(1 - min(death_chance, _MOST_RISK))
            )
            heapq.heappush(heap, (priority + risk, risk, node, number))
            continue
        closed.add(key)
        states.append(mark.copy())
        costs.append(costs[node] + risk)
        parents.append(node)
        taken.append(number)
        if has_won:
            way = [0][:0]
            node = len(states) - 1
            while node:
                way.append(taken[node])
                node = parents[node]
            return np.array(way[::-1], np.int64)
    return np.zeros(0, np.int64)


@njit(cache=True, nogil=True)
def play(
    cells: Cells, tracks: Tracks, rules: Controller, start: State, moves: Moves, errors: Errors
) -> Numbers:
    """Play the moves in each attempt, with `errors` of shape (moves, attempts, `TRIES`, phases).

    Return, for each attempt, the row and column at which it began the move that killed it, or -1.
    """
    ends = np.full((errors.shape[1], 2), -1)
    here, mark, state, spare = start.copy(), start.copy(), start.copy(), start.copy()
    no_errors = np.zeros(errors.shape[3])
    for number, move in enumerate(moves):
        _copy(here, mark)
        perform(cells, tracks, rules, mark, move, no_errors)
        for attempt in range(len(ends)):
            if ends[attempt, 0] >= 0:  # this attempt is already lost
                continue
            for try_errors in errors[number, attempt][:TRIES]:
                ended = _try(cells, tracks, rules, here, move, try_errors, mark, state, spare)
                if ended == physics.DEAD:
                    ends[attempt, 0], ends[attempt, 1] = place_of(cells, here)
                if ended != physics.ALIVE:
                    break
        _copy(mark, here)
    return ends
