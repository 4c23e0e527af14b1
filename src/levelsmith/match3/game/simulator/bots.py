"""The players, and whole games by them. None sees the pieces to come, or the moves that are left.

So one game, played on past the limit, tells how the level does at every limit.
"""

from typing import Any

from numba import int64, uint64

from levelsmith.match3.game import hooks
from levelsmith.match3.game.kernels import Numbers, Words, inlined_kernel, kernel
from levelsmith.match3.game.rules import MOST_COLOURS
from levelsmith.match3.game.simulator.marking import combine, is_combination, mark_run, unmark_all
from levelsmith.match3.game.simulator.state import (
    BLOCKER,
    BOMB,
    COLOUR,
    COLOUR_BOMB,
    CORNER,
    DOWN,
    FIRST,
    FIVE,
    FOUR_IN_A_COLUMN,
    FOUR_IN_A_ROW,
    HIT,
    LOCKED,
    OPENING,
    OWN_SPECIAL,
    STRIPE,
    State,
    advance,
    hits_of,
    is_wanted,
    is_won,
    slot_of,
)
from levelsmith.match3.game.simulator.swaps import (
    deal,
    exchange,
    other_cell,
    prepare_move,
    run_through,
)
from levelsmith.match3.game.simulator.turns import play_turn

RANDOM, DEFAULT, STRONG, CASUAL = range(4)
# A game's outcome. What was collected of each goal follows. All but the moves are of the limit.
MOVES, SHUFFLES, IS_STUCK, IS_LOST, COLLECTED = range(5)
NEVER = 2**20  # the moves of a game that was not won

SLIPS = 10  # per cent of the default bot's moves, which it makes at random
OVERLOOKED = 20  # per cent of swaps, which the default bot does not see
_OVERLOOKED_IF_CASUAL = 70  # the casual bot is the default one, but for this
_TRIALS = 3  # of each swap by the strong bot, with its own random draws

# What a swap is worth.
_COLOUR_PIECE = 5
_STRIPE, _BOMB, _COLOUR_BOMB = 22, 24, 50
OWN_SPECIAL_WORTH = 18


@inlined_kernel
def _draw_below(state: State, count: int) -> int:
    """Draw a whole number below `count` from the bot's generator."""
    state.bot_rng = advance(state.bot_rng)
    return int64(((state.bot_rng >> uint64(32)) * uint64(count)) >> uint64(32))


@inlined_kernel
def _worth_of_special(piece: int) -> int:
    worth = _STRIPE if piece & STRIPE else 0
    worth += _BOMB if piece & BOMB else 0
    worth += _COLOUR_BOMB if piece & COLOUR_BOMB else 0
    return worth + (OWN_SPECIAL_WORTH if piece & OWN_SPECIAL else 0)


@inlined_kernel
def worth_to_goals(state: State, cell: int) -> int:
    """Return what it is worth to the goals to hit a cell."""
    piece = state.pieces[uint64(cell)]
    worth = hooks.worth_of_hit(state, cell)
    if piece & (LOCKED | BLOCKER) == BLOCKER:
        worth += HIT if is_wanted(state, slot_of(state, piece)) else OPENING
    elif piece & COLOUR and not piece & LOCKED and is_wanted(state, slot_of(state, piece)):
        worth += _COLOUR_PIECE
    return worth


@kernel
def _worth_of_marks(state: State) -> int:
    """Return what it is worth to hit the marked cells, which uses up any specials there."""
    worth = hooks.worth_of_marks(state)
    for index in range(state.marked_count):
        cell = state.marked[index]
        worth += worth_to_goals(state, int64(cell))
        if not state.pieces[cell] & LOCKED:
            worth -= _worth_of_special(state.pieces[cell]) // 3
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
    worth += hooks.worth_of_swap(spare, first, second)
    worth += _worth_of_marks(spare)
    unmark_all(spare)
    exchange(spare, first, second)
    if combines:  # a combination may have turned other pieces into specials
        for cell in range(FIRST, state.end):
            spare.pieces[cell] = state.pieces[cell]
    return worth


@kernel
def _worth_of_board(state: State) -> int:
    """Return the worth of a board at rest: its specials, less the work that is left."""
    if is_won(state):
        return NEVER
    if state.is_lost:
        return -NEVER // (2 * _TRIALS)
    worth = 0
    for colour in range(MOST_COLOURS):
        slot = state.colour_slots[colour]
        worth -= _COLOUR_PIECE * max(0, state.asked[slot] - state.collected[slot])
    for row_start in range(FIRST, state.end, DOWN):
        for cell in range(row_start, row_start + state.width):
            piece = state.pieces[cell]
            worth += _worth_of_special(piece) - HIT * hooks.work_left(state, cell)
            if piece & BLOCKER and state.corner[cell] == cell:
                is_a_goal = is_wanted(state, slot_of(state, piece))
                worth -= hits_of(piece) * (HIT if is_a_goal else OPENING)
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
    chosen = int64(state.swaps[_draw_below(state, state.swap_count)])
    best = -NEVER
    if bot in (DEFAULT, CASUAL) and _draw_below(state, 100) >= SLIPS:
        overlooked = OVERLOOKED if bot == DEFAULT else _OVERLOOKED_IF_CASUAL
        _copy_to_spare(states)
        for index in range(state.swap_count):
            swap = int64(state.swaps[index])
            if _draw_below(state, 100) >= overlooked:
                # Between equals a low swap is better, as it stirs more of the board.
                worth = 8 * _worth_at_a_glance(state, states[2], swap) + swap // (2 * DOWN)
                worth += _draw_below(state, 4)
                if worth > best:
                    chosen, best = swap, worth
    elif bot == STRONG:
        for index in range(state.swap_count):
            swap = int64(state.swaps[index])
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
        while state.moves < horizon and not state.is_lost:
            has_a_move = prepare_move(state)
            if state.moves < limit:
                outcomes[game, SHUFFLES] = state.shuffles
                outcomes[game, IS_STUCK] = not has_a_move
            if not has_a_move:
                break
            left, landed = choose_swap(states, bot)
            play_turn(state, left, landed)
            if state.moves <= limit:
                outcomes[game, IS_LOST] = state.is_lost
                for goal in range(state.goal_count):
                    outcomes[game, COLLECTED + goal] = state.collected[goal + 1]
            if is_won(state):
                outcomes[game, MOVES] = state.moves
                break
