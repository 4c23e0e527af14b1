"""The deal, the legal swaps, and shuffles."""

from numba import uint64

from levelsmith.match3.game import hooks
from levelsmith.match3.game.kernels import inlined_kernel, kernel
from levelsmith.match3.game.simulator.marking import find_lines
from levelsmith.match3.game.simulator.state import (
    COLOUR,
    COLOUR_BOMB,
    DOWN,
    FIRST,
    LOCKED,
    SPECIAL,
    State,
    draw_colour,
    is_movable,
)
from levelsmith.match3.game.simulator.words import (
    ONES,
    WORD,
    first_flag,
    flags_of,
    put_word,
    word_at,
)

MOST_SHUFFLES = 1000  # in a row; the board is then stuck, and the game lost
_IS_MOVABLE, _IS_SPECIAL, _IS_COLOUR_BOMB, _IS_COLOURED = range(4)  # bits of `traits`


@kernel
def _deal_cell(state: State, cell: int) -> None:
    """Give a cell a colour that makes no line with the two cells above or the two to its left."""
    pieces = state.pieces
    forbidden = pieces[cell - 1] & pieces[cell - 2] | pieces[cell - DOWN] & pieces[cell - 2 * DOWN]
    own = hooks.forbids(state, cell)
    if state.dealt_colours & ~(forbidden | own):
        forbidden |= own
    colour = draw_colour(state)
    while colour & forbidden:
        colour = draw_colour(state)
    pieces[cell] = pieces[cell] & ~COLOUR | colour


@kernel
def deal(state: State) -> None:
    for cell in range(FIRST, state.end):
        if state.is_dealt[cell]:
            _deal_cell(state, cell)


@inlined_kernel
def other_cell(swap: int) -> int:
    """Return a swap's second cell, which is under its first or to the right of it."""
    return (swap >> 1) + (DOWN if swap & 1 else 1)


@inlined_kernel
def exchange(state: State, cell: int, other: int) -> None:
    state.pieces[cell], state.pieces[other] = state.pieces[other], state.pieces[cell]


@inlined_kernel
def _completes(state: State, cell: int, onward: int, aside: int) -> int:
    """Return the colours that would make a line on coming to eight cells in the way `onward`."""
    colours = state.colours
    before, after = word_at(colours, cell - aside), word_at(colours, cell + aside)
    across = before & (after | word_at(colours, cell - 2 * aside))
    across |= after & word_at(colours, cell + 2 * aside)
    return across | word_at(colours, cell + onward) & word_at(colours, cell + 2 * onward)


@inlined_kernel
def can_swap(state: State, cell: int, onward: int) -> int:
    """Flag which of eight cells have movable pieces, as do those `onward` from them."""
    both = word_at(state.traits, cell) & word_at(state.traits, cell + onward)
    return both >> uint64(_IS_MOVABLE) & ONES


@inlined_kernel
def _are_useful(state: State, cell: int, onward: int, aside: int) -> int:
    """Flag which of eight cells make a line or a combination, if swapped with the next `onward`."""
    lined = word_at(state.colours, cell) & _completes(state, cell + onward, onward, aside)
    lined |= word_at(state.colours, cell + onward) & _completes(state, cell, -onward, aside)
    first, second = word_at(state.traits, cell), word_at(state.traits, cell + onward)
    either = first | second
    combines = (first & second) >> uint64(_IS_SPECIAL)
    combines |= either >> uint64(_IS_COLOUR_BOMB) & either >> uint64(_IS_COLOURED)
    return (flags_of(lined) | combines) & can_swap(state, cell, onward)


@kernel
def _list_swaps(state: State) -> bool:
    """List the legal swaps. Return whether any matches a swapped piece or makes a combination."""
    has_a_line = find_lines(state)
    for top in range(uint64(FIRST), uint64(state.end), uint64(DOWN)):
        for column in range(uint64(DOWN)):
            piece = state.pieces[top + column]
            state.traits[top + column] = (
                is_movable(piece) << _IS_MOVABLE
                | (piece & SPECIAL != 0) << _IS_SPECIAL
                | (piece & COLOUR_BOMB != 0) << _IS_COLOUR_BOMB
                | (piece & COLOUR != 0) << _IS_COLOURED
            )
    for cell in range(FIRST, state.end, WORD):
        useful = _are_useful(state, cell, 1, DOWN) + uint64(2) * _are_useful(state, cell, DOWN, 1)
        put_word(state.legal, cell, useful)
    hooks.list_swaps(state)
    if has_a_line:
        return _list_swaps_beside_a_line(state)
    count = uint64(0)
    for cell in range(FIRST, state.end, WORD):
        legal = word_at(state.legal, cell) & word_at(state.unwalled, cell)
        while legal:
            offset, is_down, legal = first_flag(legal)
            state.swaps[count] = 2 * (cell + offset) + is_down
            count += uint64(1)
    state.swap_count = count
    return state.swap_count > 0


@kernel
def run_through(state: State, cell: int, step: int) -> tuple[int, int]:
    """Return the first cell and the length of the run of one colour through a cell."""
    colour = state.pieces[cell] & COLOUR
    first = last = cell
    while state.pieces[first - step] & colour:
        first -= step
    while state.pieces[last + step] & colour:
        last += step
    return first, (last - first) // step + 1


@kernel
def _list_swaps_beside_a_line(state: State) -> bool:
    """Do the work of `_list_swaps` on a board that already has a line.

    A line may stand between turns. Every swap that leaves one anywhere is then legal.
    """
    is_any_useful = False
    state.swap_count = 0
    for swap in range(2 * FIRST, 2 * state.end):
        first, second = swap >> 1, other_cell(swap)
        are_movable = is_movable(state.pieces[first]) and is_movable(state.pieces[second])
        if are_movable and state.unwalled[first] >> (swap & 1) & 1:
            exchange(state, first, second)
            is_useful = state.legal[first] >> (swap & 1) & 1 != 0
            for cell in (first, second):
                longest = max(run_through(state, cell, 1)[1], run_through(state, cell, DOWN)[1])
                is_useful |= longest >= 3
            state.swaps[state.swap_count] = swap
            state.swap_count += is_useful or find_lines(state) != 0
            exchange(state, first, second)
            is_any_useful |= is_useful
    return is_any_useful


@kernel
def prepare_move(state: State) -> bool:
    """Shuffle as often as needed, and list the legal swaps. Return False if the board is stuck."""
    for _ in range(MOST_SHUFFLES):
        if _list_swaps(state):
            return True
        state.shuffles += 1
        for cell in range(FIRST, state.end):
            if state.pieces[cell] & COLOUR and not state.pieces[cell] & (SPECIAL | LOCKED):
                _deal_cell(state, cell)
    state.swap_count = 0
    return False
