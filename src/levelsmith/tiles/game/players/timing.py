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
from levelsmith.tiles.game.players import physics as p
from levelsmith.tiles.game.players.controller import TILE, Controller
from levelsmith.tiles.game.players.key_search import FAR, Distances, place_of
from levelsmith.tiles.game.players.physics import Cells, State, Tracks, kernel

Moves = NDArray[np.int64]  # (moves, phases, 2): keys and frames; -1 after the last phase
Errors = NDArray[np.float64]  # (..., TIMED): frames by which each of the first phases is too long

TIMED, TRIES = 3, 3  # phases; at a move that misses its mark and does no harm
_LONGEST_FALL, _GRACE = 90, 6  # frames; those in which it must be able to escape after landing
_ESCAPES = np.array(
    [0, p.JUMP, *(side | p.RUN | jump for side in (p.LEFT, p.RIGHT) for jump in (0, p.JUMP))]
)
_ASTRAY, _OFF_SCREEN = 2.5 * TILE, 9.0 * TILE  # pixels from its mark; under it, which is a loss
_A_MOVE, _A_MISS, _A_TILE = 0.0005, 0.005, 0.003  # what the plan avoids, beside the risk of dying
_MOST_NODES, _MOST_RISK = 4000, 0.95


def _repertoire() -> Moves:
    moves = [[(0, 4), (0, 0)], [(0, 12), (0, 0)], [(p.UP, 8), (p.UP, 0)], [(p.DOWN, 8), (0, 0)]]
    for side, back in (p.RIGHT, p.LEFT), (p.LEFT, p.RIGHT):
        run = side | p.RUN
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
                moves.append([(lead, 2), (run | p.JUMP, held), (run, steered), (last, 0)])
        moves += [[(0, 2), (p.JUMP, 8), (side, frames), (0, 0)] for frames in (4, 9)]
        moves.append([(run, 2), (run | p.JUMP, 8), (run, 4), (run | p.UP, 0)])
    moves.append([(0, 2), (p.JUMP, 8), (0, 0)])
    return as_moves(moves)


def as_moves(phases: list[list[tuple[int, int]]]) -> Moves:
    moves = np.full((len(phases), max(map(len, phases), default=0) + 1, 2), -1)
    for move, own in zip(moves, phases, strict=True):
        move[: len(own)] = own
    return moves


REPERTOIRE = _repertoire()


@kernel
def _copy(source: State, target: State) -> None:
    for at in range(p.PLAYER_SIZE + int(source[p.ENEMIES]) * p.ENEMY_SIZE):
        target[at] = source[at]


@kernel
def _start_early(cells: Cells, rules: Controller, state: State, frames: int) -> None:
    """As far back as it ran in so many frames, if there is a floor there."""
    x, row = state[p.X] - frames * state[p.ACROSS] / max(rules.drag, 0.5), p.cell_of(state[p.Y])
    behind = p.cell_of(x - np.sign(state[p.ACROSS]) * rules.reach)
    is_free = (
        not (
            p.at(cells, rules, row, behind)
            | p.at(cells, rules, p.cell_of(state[p.Y] - rules.height), behind)
        )
        & p.SOLID
    )
    if is_free and p.at(cells, rules, row + 1, p.cell_of(x)) & (p.SOLID | p.PLATFORM):
        state[p.X] = x


@kernel
def perform(
    cells: Cells, tracks: Tracks, rules: Controller, state: State, move: Numbers, errors: Errors
) -> int:
    """Play a move in `state`, and say whether the player is alive, has won or is dead."""
    last = 0
    while move[last + 1, 0] >= 0:
        last += 1
    for phase in range(last):
        frames = move[phase, 1]
        if phase < len(errors) and (
            last > 1 or not move[0, 0] & p.RUN
        ):  # running on needs no timing
            frames += math.floor(errors[phase] + 0.5)
            if phase == 0 and frames < 1 and state[p.GROUNDED] > 0:
                _start_early(cells, rules, state, 1 - frames)
        for _ in range(max(frames, 1 if phase < 2 else 0)):
            status = p.step(cells, tracks, rules, state, move[phase, 0])
            if status != p.ALIVE or (phase > 1 and len(errors) > 1 and state[p.GROUNDED] > 0):
                return status
    status, frames = p.ALIVE, 0
    while (
        status == p.ALIVE and frames < _LONGEST_FALL and state[p.GROUNDED] + state[p.CLIMBING] == 0
    ):
        status, frames = p.step(cells, tracks, rules, state, move[last, 0]), frames + 1
    return status


@kernel
def _can_escape(
    cells: Cells, tracks: Tracks, rules: Controller, state: State, spare: State
) -> bool:
    for keys in _ESCAPES:
        _copy(state, spare)
        status = p.ALIVE
        for frame in range(_GRACE):
            status = status or p.step(
                cells, tracks, rules, spare, keys if frame else keys & ~p.JUMP
            )
        if status != p.DEAD:
            return True
    return False


@kernel
def _try(
    cells: Cells, tracks: Tracks, rules: Controller, start: State, move: Numbers, errors: Errors,
    mark: State, state: State, spare: State,
) -> int:  # fmt: skip
    """`DEAD`; `ALIVE` if it ends astray; or `WON` if it ends near its `mark`."""
    _copy(start, state)
    status = perform(cells, tracks, rules, state, move, errors)
    if status != p.ALIVE:
        return status
    below = state[p.Y] - max(mark[p.Y], start[p.Y])
    if below > _OFF_SCREEN or not _can_escape(cells, tracks, rules, state, spare):
        return p.DEAD
    is_astray = abs(state[p.Y] - mark[p.Y]) > TILE and abs(state[p.X] - mark[p.X]) + below > _ASTRAY
    return p.ALIVE if is_astray else p.WON


@kernel
def _key_of(rules: Controller, state: State) -> int:
    place = int(state[p.X] / 12) * 16_384 + int((state[p.Y] + 512) / TILE)
    pace = round(1.6 * state[p.ACROSS] / rules.top_speed) + 2
    return ((place * 8 + pace) * 2 + int(state[p.CLIMBING])) + int(
        state[p.HELD]
    ) * 0x1E3779B97F4A7C15


@njit(cache=True, nogil=True)
def plan(
    cells: Cells, tracks: Tracks, rules: Controller, start: State, distances: Distances,
    must_stand: bool, moves: Moves, trials: Errors, chances: Errors,
) -> Numbers:  # fmt: skip
    """The numbers of the moves on the safest way that it finds; none if it finds no way.

    A move's risk is tried with the errors in `trials`, which have those `chances`, and only when
    the move's turn comes.
    """
    states, costs, parents, taken = [start.copy()], [0.0], [0], [0]
    # A priority, whether the risk is in it, the node that the move starts from, and the move.
    heap, closed = [(0.0, 0.0, 0, 0)][:0], {_key_of(rules, start)}
    mark, state, spare, exact = start.copy(), start.copy(), start.copy(), np.zeros(TIMED)
    expanded = 0
    while len(states) < _MOST_NODES:
        for number in range(len(moves) if expanded < len(states) else 0):
            _copy(states[expanded], mark)
            if perform(cells, tracks, rules, mark, moves[number], exact) == p.DEAD:
                continue
            far = distances[place_of(cells, mark)]
            if far < FAR and (not far or _key_of(rules, mark) not in closed or number < 2):
                heapq.heappush(heap, (costs[expanded] + _A_TILE * far, -1.0, expanded, number))
        expanded = len(states)
        if not heap:
            break
        priority, risk, node, number = heapq.heappop(heap)
        _copy(states[node], mark)
        has_won = perform(cells, tracks, rules, mark, moves[number], exact) == p.WON
        has_won |= must_stand and mark[p.GROUNDED] > 0 and not distances[place_of(cells, mark)]
        key = _key_of(rules, mark)
        if number < 2 and mark[p.ENEMIES]:  # it waits for them
            key += (1 + int(mark[p.FRAME]) // 8 % 6) * 0x2545F4914F6CDD1D
        if key in closed and not has_won:
            continue
        if risk < 0:
            dead = astray = 0.0
            for at, errors in enumerate(trials):
                ended = _try(
                    cells, tracks, rules, states[node], moves[number], errors, mark, state, spare
                )
                dead += chances[at] * (ended == p.DEAD)
                astray += chances[at] * (ended == p.ALIVE)
            risk = _A_MOVE + _A_MISS * astray - np.log(1 - min(dead, _MOST_RISK))
            heapq.heappush(heap, (priority + risk, risk, node, number))
            continue
        closed.add(key)
        states.append(mark.copy())
        costs.append(costs[node] + risk)
        parents.append(node)
        taken.append(number)
        if has_won:
            way, node = [0][:0], len(states) - 1
            while node:
                way.append(taken[node])
                node = parents[node]
            return np.array(way[::-1], np.int64)
    return np.zeros(0, np.int64)


@njit(cache=True, nogil=True)
def play(
    cells: Cells, tracks: Tracks, rules: Controller, start: State, moves: Moves, errors: Errors
) -> Numbers:
    """(attempts, 2): the cell at which each began the move that killed it, or -1.

    `errors` are (moves, attempts, `TRIES`, phases).
    """
    ends, here = np.full((errors.shape[1], 2), -1), start.copy()
    mark, state, spare, exact = start.copy(), start.copy(), start.copy(), np.zeros(errors.shape[3])
    for number, move in enumerate(moves):
        _copy(here, mark)
        perform(cells, tracks, rules, mark, move, exact)
        for attempt in range(len(ends)):
            for own in errors[number, attempt][: TRIES * (ends[attempt, 0] < 0)]:
                ended = _try(cells, tracks, rules, here, move, own, mark, state, spare)
                if ended == p.DEAD:
                    ends[attempt, 0], ends[attempt, 1] = place_of(cells, here)
                if ended != p.ALIVE:
                    break
        _copy(mark, here)
    return ends
