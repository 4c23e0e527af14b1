"""The deal, the legal swaps, shuffles, and a turn from its swap until all is at rest."""

from levelsmith.match3.game.kernels import inlined_kernel, kernel
from levelsmith.match3.game.simulator.clearing import collect, make_specials, remove_marked
from levelsmith.match3.game.simulator.falling import fall
from levelsmith.match3.game.simulator.marking import combine, find_lines, is_combination, mark_lines
from levelsmith.match3.game.simulator.state import (
    COLOUR,
    DOWN,
    FIRST,
    LOCKED,
    SPECIAL,
    SWAPPED,
    TALLIES,
    State,
    draw_colour,
    is_movable,
)

MOST_SHUFFLES = 1000  # in a row; the board is then stuck, and the game lost
MOST_STEPS = 1000  # of a turn, which with very uneven odds might never come to rest


@kernel
def _deal_cell(state: State, cell: int) -> None:
    """Give a cell a colour that makes no line with the two cells above or the two to its left."""
    pieces = state.pieces
    forbidden = pieces[cell - 1] & pieces[cell - 2] | pieces[cell - DOWN] & pieces[cell - 2 * DOWN]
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
    """Return the colours that would make a line on coming to `cell` in the direction `onward`."""
    pieces = state.pieces
    before, after = pieces[cell - aside], pieces[cell + aside]
    across = before & (after | pieces[cell - 2 * aside]) | after & pieces[cell + 2 * aside]
    return across | pieces[cell + onward] & pieces[cell + 2 * onward]


@inlined_kernel
def _is_useful(state: State, cell: int, onward: int, aside: int) -> bool:
    """Tell whether swapping a cell with the one `onward` makes a line or a combination."""
    piece, other = state.pieces[cell], state.pieces[cell + onward]
    lined = piece & _completes(state, cell + onward, onward, aside)
    lined |= other & _completes(state, cell, -onward, aside)
    does_something = ((lined & COLOUR) != 0) | is_combination(piece, other)
    return is_movable(piece) & is_movable(other) & does_something


@inlined_kernel
def _add_swap(state: State, swap: int, is_legal: int) -> None:
    state.swaps[state.swap_count] = swap
    state.swap_count += is_legal  # with no branch: the next swap overwrites an illegal one


@kernel
def _list_swaps(state: State) -> bool:
    """List the legal swaps. Return whether any lines up a swapped piece or makes a combination."""
    state.swap_count = 0
    if find_lines(state):
        return _list_swaps_beside_a_line(state)
    for cell in range(FIRST, state.end):
        # Bit 0 is the swap to the right, and bit 1 the swap down. A branch would be slower.
        state.notes[cell] = _is_useful(state, cell, 1, DOWN) + 2 * _is_useful(state, cell, DOWN, 1)
    for cell in range(FIRST, state.end):
        if state.notes[cell]:
            _add_swap(state, 2 * cell, state.notes[cell] & 1)
            _add_swap(state, 2 * cell + 1, state.notes[cell] >> 1)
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
    for swap in range(2 * FIRST, 2 * state.end):
        first, second = swap >> 1, other_cell(swap)
        if is_movable(state.pieces[first]) and is_movable(state.pieces[second]):
            exchange(state, first, second)
            is_useful = is_combination(state.pieces[first], state.pieces[second])
            for cell in (first, second):
                longest = max(run_through(state, cell, 1)[1], run_through(state, cell, DOWN)[1])
                is_useful |= longest >= 3
            _add_swap(state, swap, is_useful or find_lines(state) != 0)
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


@kernel
def swap_pieces(state: State, left: int, landed: int) -> None:
    """Start a turn with a legal swap. The dragged piece `left` one cell and `landed` on another."""
    state.moves += 1
    exchange(state, left, landed)
    state.pieces[left] |= SWAPPED
    state.pieces[landed] |= SWAPPED


@kernel
def combine_swapped(state: State, left: int, landed: int) -> None:
    if is_combination(state.pieces[left], state.pieces[landed]):
        combine(state, left, landed)


@kernel
def resolve(state: State, threes: int) -> bool:
    """Finish a step whose lines are marked. Return False if the turn has ended."""
    if not collect(state):
        return False
    if threes > 1:
        make_specials(state)
    remove_marked(state)
    fall(state)
    return True


@kernel
def play_turn(state: State, left: int, landed: int) -> None:
    swap_pieces(state, left, landed)
    combine_swapped(state, left, landed)
    for _ in range(MOST_STEPS):
        if not resolve(state, mark_lines(state)):
            break


@kernel
def is_won(state: State) -> bool:
    won = True
    for slot in range(TALLIES):
        won &= state.collected[slot] >= state.asked[slot]
    return won
