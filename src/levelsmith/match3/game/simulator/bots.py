"""The players, and whole games by them. None sees the pieces to come, or the moves that are left.

So one game, played on past the limit, tells how the level does at every limit.
"""

from typing import Any

from numba import int64, uint64

from levelsmith.match3.game.kernels import Numbers, Words, inlined_kernel, kernel
from levelsmith.match3.game.level import CAN_GET_HONEY, HAS_HONEY
from levelsmith.match3.game.rules import MOST_COLOURS
from levelsmith.match3.game.simulator.marking import combine, is_combination, mark_run, unmark_all
from levelsmith.match3.game.simulator.state import (
    BLOCKER,
    BOMB,
    CARGO,
    CARGOES,
    COLOUR,
    COLOUR_BOMB,
    CORNER,
    DOWN,
    FIRST,
    FIVE,
    FOUR_IN_A_COLUMN,
    FOUR_IN_A_ROW,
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

SLIPS = 10  # per cent of the default bot's moves, which it makes at random
OVERLOOKED = 20  # per cent of swaps, which the default bot does not see
_TRIALS = 3  # of each swap by the strong bot, with its own random draws

# What a swap is worth.
_HIT = 10  # on a goal
_OPENING = 4  # a hit on a blocker that is no goal
_COLOUR_PIECE = 5
_STRIPE, _BOMB, _COLOUR_BOMB = 22, 24, 50


@inlined_kernel
def _draw_below(state: State, count: int) -> int:
    """Draw a whole number below `count` from the bot's generator."""
    state.bot_rng = advance(state.bot_rng)
    return int64(((state.bot_rng >> uint64(32)) * uint64(count)) >> uint64(32))


@inlined_kernel
def _is_wanted(state: State, slot: int) -> bool:
    """Tell whether the level still asks for more of what is counted in a slot."""
    return state.collected[slot] < state.asked[slot]


@inlined_kernel
def _worth_of_special(piece: int) -> int:
    worth = _STRIPE if piece & STRIPE else 0
    worth += _BOMB if piece & BOMB else 0
    worth += _COLOUR_BOMB if piece & COLOUR_BOMB else 0
    return worth


@kernel
def _is_under_cargo(state: State, cell: int) -> bool:
    pieces_above = 0
    for above in range(cell - DOWN, FIRST - 1, -DOWN):
        pieces_above |= state.pieces[above]
    return pieces_above & CARGO != 0


@kernel
def _worth_of_marks(state: State) -> int:
    """Return what it is worth to the goals to hit the marked cells."""
    worth = 0
    awaiting_honey = 0
    has_honey = False
    for index in range(state.marked_count):
        cell = state.marked[index]
        piece = state.pieces[cell]
        if piece & LOCKED:
            worth += _HIT if _is_wanted(state, LOCKS) else _OPENING
            continue
        if piece & BLOCKER:
            worth += _HIT if _is_wanted(state, tally_of(piece)) else _OPENING
        else:
            if piece & COLOUR and _is_wanted(state, tally_of(piece)):
                worth += _COLOUR_PIECE
            if state.ice[cell] > 0 and _is_wanted(state, ICE):
                worth += _HIT
            is_digging = state.sand[cell] > 0 and state.buried[cell] > 0
            if is_digging and _is_wanted(state, SHELLS):
                worth += _HIT
            worth -= _worth_of_special(piece) // 3
            if state.honey[cell] == CAN_GET_HONEY:
                awaiting_honey += 1
            has_honey |= state.honey[cell] == HAS_HONEY
        if _is_wanted(state, CARGOES) and _is_under_cargo(state, cell):
            worth += _HIT
    if has_honey and _is_wanted(state, HONEY):
        worth += _HIT * awaiting_honey
    return worth


@kernel
def _worth_at_a_glance(state: State, spare: State, swap: int) -> int:
    """Return a swap's worth as a person sees it: its own lines and blasts, and no cascade.

    `spare` is a copy of `state` with the bot's own random draws. Its board is left as it was.
    """
    first, second = swap >> 1, other_cell(swap)
    worth = 0
    exchange(spare, first, second)
    combines = is_combination(spare.pieces[first], spare.pieces[second])
    if combines:
        combine(spare, first, second)
    for cell in (first, second):
        left, across = run_through(spare, cell, 1)
        top, down = run_through(spare, cell, DOWN)
        if across >= 3:
            mark_run(spare, left, 1, across)
        if down >= 3:
            mark_run(spare, top, DOWN, down)
        if max(across, down) >= 5:
            worth += _worth_of_special(spare.makes[FIVE])
        elif min(across, down) >= 3:
            worth += _worth_of_special(spare.makes[CORNER])
        elif max(across, down) == 4:
            shape = FOUR_IN_A_ROW if across == 4 else FOUR_IN_A_COLUMN
            worth += _worth_of_special(spare.makes[shape])
    worth += _worth_of_marks(spare)
    unmark_all(spare)
    exchange(spare, first, second)
    if combines:  # a combination may have turned other pieces into specials
        for cell in range(FIRST, state.end):
            spare.pieces[cell] = state.pieces[cell]
    if swap & 1 and _is_wanted(state, CARGOES):
        if state.pieces[first] & CARGO:  # it would move down
            worth += _HIT
        if state.pieces[second] & CARGO:  # it would move up
            worth -= _HIT
    return worth


@kernel
def _worth_of_board(state: State) -> int:
    """Return the worth of a board at rest: its specials, less the work that is left."""
    if is_won(state):
        return NEVER
    worth = 0
    for slot in range(MOST_COLOURS):
        worth -= _COLOUR_PIECE * max(0, state.asked[slot] - state.collected[slot])
    for cell in range(FIRST, state.end):
        piece = state.pieces[cell]
        work = 1 if piece & LOCKED else 0
        if _is_wanted(state, ICE):
            work += state.ice[cell]
        if _is_wanted(state, SHELLS):
            work += state.sand[cell] * state.buried[cell]
        if state.honey[cell] == CAN_GET_HONEY and _is_wanted(state, HONEY):
            work += 1
        if piece & CARGO and _is_wanted(state, CARGOES):
            work += 2 * ((state.end - cell) // DOWN + 1)
        worth += _worth_of_special(piece) - _HIT * work
        if piece & BLOCKER and state.corner[cell] == cell:
            worth -= hits_of(piece) * (_HIT if _is_wanted(state, tally_of(piece)) else _OPENING)
    return worth


@inlined_kernel
def _copy_to_spare(states: Any) -> None:
    """Copy the game to the third record, reseeded so that the bot cannot see the pieces to come."""
    states[2] = states[1]
    states[2].game_rng = uint64(_draw_below(states[1], 2**32 - 1))


@kernel
def choose_swap(states: Any, bot: int) -> tuple[int, int]:
    """Return the cells that the bot drags from and to. The game is the second record."""
    state = states[1]
    chosen = state.swaps[_draw_below(state, state.swap_count)]
    best = -NEVER
    if bot == DEFAULT and _draw_below(state, 100) >= SLIPS:
        _copy_to_spare(states)
        for index in range(state.swap_count):
            swap = state.swaps[index]
            if _draw_below(state, 100) >= OVERLOOKED:
                # Between equals a low swap is better, as it stirs more of the board.
                worth = 8 * _worth_at_a_glance(state, states[2], swap) + swap // (2 * DOWN)
                worth += _draw_below(state, 4)
                if worth > best:
                    chosen, best = swap, worth
    elif bot == STRONG:
        for index in range(state.swap_count):
            swap = state.swaps[index]
            worth = 0
            for _ in range(_TRIALS):
                _copy_to_spare(states)
                play_turn(states[2], swap >> 1, other_cell(swap))
                worth += _worth_of_board(states[2])
            if worth > best:
                chosen, best = swap, worth
    first, second = chosen >> 1, other_cell(chosen)
    return (first, second) if _draw_below(state, 2) else (second, first)


@kernel
def start_game(states: Any, seed: int) -> None:
    """Copy the level from the first record to the second, and seed and deal it."""
    states[1] = states[0]
    states[1].game_rng = seed
    states[1].bot_rng = ~seed * uint64(0x9E3779B97F4A7C15)
    deal(states[1])


@kernel
def play_games(
    states: Any, bot: int, limit: int, horizon: int, seeds: Words, outcomes: Numbers
) -> None:
    """Play a game for each seed, into the zeroed `outcomes`.

    Each game goes on past the `limit`, to a win or to `horizon` moves.
    """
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
            if state.moves <= limit:
                for slot in range(TALLIES):
                    outcomes[game, COLLECTED + slot] = state.collected[slot]
            if is_won(state):
                outcomes[game, MOVES] = state.moves
                break
        outcomes[game, SHUFFLES] = state.shuffles
