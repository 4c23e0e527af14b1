"""Falling: straight drops, new pieces at the entries, and slides round what is fixed."""

from numba import uint64

from levelsmith.match3.game import hooks
from levelsmith.match3.game.kernels import inlined_kernel, kernel
from levelsmith.match3.game.simulator.state import STOPS, State, draw_colour, is_movable

# The values of an empty cell in `hollowness`.
_DEAD = 1  # no piece can reach it
_VACATED = 2  # a piece has just slid out of it

MOST_ROUNDS = 100  # of slides, which with portals could go round in a circle


@inlined_kernel
def stir(state: State, cell: int) -> None:
    """Note that a cell has been emptied, so that pieces fall into it."""
    state.is_stirred[state.chain_of[cell]] = 1


@kernel
def fall(state: State) -> None:
    """Drop and slide pieces until none can move."""
    for _ in range(MOST_ROUNDS):
        hollow_count = 0
        for chain in range(state.chain_count):
            if state.is_stirred[chain]:
                before = hollow_count
                hollow_count = _drop(state, chain, hollow_count)
                state.is_stirred[chain] = hollow_count > before
        if not hollow_count or not _slide(state, hollow_count):
            break


@inlined_kernel
def _drop(state: State, chain: int, hollow_count: int) -> int:
    """Let a chain's pieces drop, and fill its top. List its `hollows`, and count all so far."""
    pieces, cells = state.pieces, state.chain_cells
    free, end = uint64(state.chain_ends[chain]), uint64(state.chain_ends[chain + 1])
    for index in range(free, end):
        piece = pieces[cells[index]]
        if piece & STOPS:
            hollow_count = _list_hollows(state, free, index, hollow_count)
            free = index + uint64(1)
        else:  # with no branch on whether the cell is empty
            pieces[cells[index]] = 0
            pieces[cells[free]] = piece
            free += uint64(piece != 0)
    entry = state.chain_entries[chain]
    if not entry:
        return _list_hollows(state, free, end, hollow_count)
    for index in range(free, end):
        pieces[cells[index]] = draw_colour(state)
        hooks.on_new_piece(state, int(cells[index]), int(entry))
    return hollow_count


@inlined_kernel
def _list_hollows(state: State, first: int, end: int, hollow_count: int) -> int:
    for index in range(first, end):
        state.hollows[hollow_count] = state.chain_cells[index]
        hollow_count += 1
    return hollow_count


@inlined_kernel
def _gives_nothing(state: State, cell: int) -> bool:
    return (state.pieces[cell] & STOPS != 0) | (state.hollowness[cell] == _DEAD)


@kernel
def _find_the_dead(state: State, hollow_count: int) -> bool:
    """Note which hollows no piece can reach, and tell whether there is any other."""
    for index in range(hollow_count):
        state.hollowness[state.hollows[index]] = _DEAD
    is_any_alive = False
    has_changed = True
    while has_changed:
        has_changed = False
        for index in range(hollow_count - 1, -1, -1):
            cell = state.hollows[index]
            is_dead = _gives_nothing(state, state.feeder[cell])
            is_dead &= _gives_nothing(state, state.first_source[cell])
            is_dead &= _gives_nothing(state, state.second_source[cell])
            if state.hollowness[cell] and not is_dead:
                state.hollowness[cell] = 0
                is_any_alive = has_changed = True
    return is_any_alive


@kernel
def _slide(state: State, hollow_count: int) -> bool:
    """Slide pieces into the hollows from beside the ledges over those. Tell whether any has."""
    pieces, hollowness = state.pieces, state.hollowness
    listed = hollow_count
    for index in range(hollow_count if _find_the_dead(state, hollow_count) else 0):
        cell = top = state.hollows[index]
        if hollowness[cell]:
            continue
        while not _gives_nothing(state, state.feeder[top]):
            top = state.feeder[top]
        source = state.first_source[top]
        if not is_movable(pieces[source]):
            source = state.second_source[top]
        if is_movable(pieces[source]):
            pieces[cell], pieces[source] = pieces[source], 0
            hollowness[source] = _VACATED
            stir(state, source)
            state.firing[listed - hollow_count] = source  # which is not in use while pieces fall
            listed += 1
    for index in range(hollow_count):
        hollowness[state.hollows[index]] = 0
    for index in range(listed - hollow_count):
        hollowness[state.firing[index]] = 0
    return listed > hollow_count
