"""The players, and whole games by them. None sees the pieces to come, or the moves that are left.

So one game, played on past the limit, tells how the level does at every limit.
"""

from typing import Any

from numba import int64, uint64

from levelsmith.match3.game.kernels import Numbers, Words, inlined_kernel, kernel
from levelsmith.match3.game.level import CAN_GET_HONEY, HAS_HONEY
from levelsmith.match3.game.simulator.marking import combine, is_combination, mark_run, unmark_all
from levelsmith.match3.game.simulator.state import (
    BLOCKER,
    BOMB,
    CARGO,
    CARGOES,
    COLOUR,
    COLOUR_BOMB,
    DOWN,
    FIRST,
    HONEY,
    ICE,
    LOCKED,
    LOCKS,
    SHELLS,
    STRIPE,
    TALLIES,
    State,
    advance,
    hits_of,
    tally_of,
)
from levelsmith.match3.game.simulator.turns import (
    deal,
    exchange,
    is_won,
    other_cell,
    play_turn,
    prepare_move,
    run_through,
)

RANDOM, DEFAULT, STRONG = range(3)
# A game's outcome. What was collected by the move limit follows these, by slot.
MOVES, SHUFFLES, IS_STUCK, COLLECTED = range(4)
NEVER = 2**20  # the moves of a game that was not won

SLIPS, OVERLOOKED = 10, 20  # per cent of moves made at random, and of swaps that go unseen
_TRIALS = 3  # of each swap by the strong bot, with its own luck

# What a swap is worth.
_HIT = 10  # on a goal
_OPENING = 4  # a hit on a blocker that is no goal
_COLOUR_PIECE = 5
_STRIPE, _BOMB, _COLOUR_BOMB = 22, 24, 50


@inlined_kernel
def _choose(state: State, count: int) -> int:
    state.whim = advance(state.whim)
    return int64(((state.whim >> uint64(32)) * uint64(count)) >> uint64(32))


@inlined_kernel
def _is_wanted(state: State, slot: int) -> bool:
    return state.collected[slot] < state.asked[slot]


@inlined_kernel
def _worth_of_special(piece: int) -> int:
    stripe, bomb = (piece & STRIPE) != 0, (piece & BOMB) != 0
    return _STRIPE * stripe + _BOMB * bomb + _COLOUR_BOMB * ((piece & COLOUR_BOMB) != 0)


@kernel
def _is_under_cargo(state: State, cell: int) -> bool:
    found = 0
    for above in range(cell - DOWN, FIRST - 1, -DOWN):
        found |= state.pieces[above]
    return found & CARGO != 0


@kernel
def _worth_of_marks(state: State) -> int:
    worth, takers, has_honey = 0, 0, False
    for at in range(state.marked_count):
        cell = state.marked[at]
        piece = state.pieces[cell]
        if piece & LOCKED:
            worth += _HIT if _is_wanted(state, LOCKS) else _OPENING
            continue
        if piece & BLOCKER:
            worth += _HIT if _is_wanted(state, tally_of(piece)) else _OPENING
        else:
            worth += _COLOUR_PIECE * (piece & COLOUR != 0 and _is_wanted(state, tally_of(piece)))
            worth += _HIT * (state.ice[cell] > 0 and _is_wanted(state, ICE))
            is_digging = state.sand[cell] > 0 and state.buried[cell] > 0
            worth += _HIT * (is_digging and _is_wanted(state, SHELLS))
            worth -= _worth_of_special(piece) // 3
            takers += state.honey[cell] == CAN_GET_HONEY
            has_honey |= state.honey[cell] == HAS_HONEY
        if _is_wanted(state, CARGOES) and _is_under_cargo(state, cell):
            worth += _HIT
    return worth + _HIT * takers * (has_honey and _is_wanted(state, HONEY))


@kernel
def _worth_at_a_glance(state: State, spare: State, swap: int) -> int:
    """What a person sees: the swap's own lines and blasts, and no cascade.

    `spare` is a copy of `state` with the bot's own luck, and is left as it was.
    """
    one, other, worth = swap >> 1, other_cell(swap), 0
    exchange(spare, one, other)
    combines = is_combination(spare.pieces[one], spare.pieces[other])
    if combines:
        combine(spare, one, other)
    for cell in (one, other):
        left, across = run_through(spare, cell, 1)
        top, down = run_through(spare, cell, DOWN)
        if across >= 3:
            mark_run(spare, left, 1, across)
        if down >= 3:
            mark_run(spare, top, DOWN, down)
        if max(across, down) >= 5:
            worth += _worth_of_special(spare.makes[0])
        elif min(across, down) >= 3:
            worth += _worth_of_special(spare.makes[1])
        elif max(across, down) == 4:
            worth += _worth_of_special(spare.makes[2 + (across == 4)])
    worth += _worth_of_marks(spare)
    unmark_all(spare)
    exchange(spare, one, other)
    for cell in range(FIRST, state.end if combines else FIRST):
        spare.pieces[cell] = state.pieces[cell]
    if swap & 1 and _is_wanted(state, CARGOES):
        worth += _HIT * ((state.pieces[one] & CARGO != 0) - (state.pieces[other] & CARGO != 0))
    return worth


@kernel
def _promise(state: State) -> int:
    """Of a board at rest: its specials, less the work that is left."""
    if is_won(state):
        return NEVER
    worth = 0
    for slot in range(8):
        worth -= _COLOUR_PIECE * max(0, state.asked[slot] - state.collected[slot])
    for cell in range(FIRST, state.end):
        piece = state.pieces[cell]
        work = (piece & LOCKED != 0) + state.ice[cell] * _is_wanted(state, ICE)
        work += state.sand[cell] * state.buried[cell] * _is_wanted(state, SHELLS)
        work += state.honey[cell] == CAN_GET_HONEY and _is_wanted(state, HONEY)
        if piece & CARGO and _is_wanted(state, CARGOES):
            work += 2 * ((state.end - cell) // DOWN + 1)
        worth += _worth_of_special(piece) - _HIT * work
        if piece & BLOCKER and state.corner[cell] == cell:
            worth -= hits_of(piece) * (_HIT if _is_wanted(state, tally_of(piece)) else _OPENING)
    return worth


@inlined_kernel
def _copy_to_spare(states: Any) -> None:
    states[2] = states[1]
    states[2].luck = uint64(_choose(states[1], 2**32 - 1))


@kernel
def choose_swap(states: Any, bot: int) -> tuple[int, int]:
    """The cell that the bot drags from, and that to which. The game is the second record."""
    state = states[1]
    chosen, best = state.swaps[_choose(state, state.swap_count)], -NEVER
    if bot == DEFAULT and _choose(state, 100) >= SLIPS:
        _copy_to_spare(states)
        for at in range(state.swap_count):
            swap = state.swaps[at]
            if _choose(state, 100) >= OVERLOOKED:
                # Between equals a low swap is better, as it stirs more of the board.
                worth = 8 * _worth_at_a_glance(state, states[2], swap) + swap // (2 * DOWN)
                worth += _choose(state, 4)
                if worth > best:
                    chosen, best = swap, worth
    elif bot == STRONG:
        for at in range(state.swap_count):
            swap, worth = state.swaps[at], 0
            for _ in range(_TRIALS):
                _copy_to_spare(states)
                play_turn(states[2], swap >> 1, other_cell(swap))
                worth += _promise(states[2])
            if worth > best:
                chosen, best = swap, worth
    one, other = chosen >> 1, other_cell(chosen)
    return (one, other) if _choose(state, 2) else (other, one)


@kernel
def start_game(states: Any, seed: int) -> None:
    states[1] = states[0]
    states[1].luck, states[1].whim = seed, ~seed * uint64(0x9E3779B97F4A7C15)
    deal(states[1])


@kernel
def play_games(
    states: Any, bot: int, limit: int, horizon: int, seeds: Words, outcomes: Numbers
) -> None:
    """Each game goes on past the `limit`, to a win or to `horizon` moves."""
    state = states[1]
    for game in range(len(seeds)):
        start_game(states, seeds[game])
        outcomes[game, MOVES] = NEVER
        while state.moves < horizon:
            if not prepare_move(state):
                outcomes[game, IS_STUCK] = 1
                break
            left, landed = choose_swap(states, bot)
            play_turn(state, left, landed)
            for slot in range(TALLIES if state.moves <= limit else 0):
                outcomes[game, COLLECTED + slot] = state.collected[slot]
            if is_won(state):
                outcomes[game, MOVES] = state.moves
                break
        outcomes[game, SHUFFLES] = state.shuffles
