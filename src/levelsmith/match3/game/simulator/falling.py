"""Falling: straight drops, new pieces at the top, and slides round what is fixed."""

from levelsmith.match3.game.kernels import kernel
from levelsmith.match3.game.simulator.state import (
    BOMB,
    COLUMN_STRIPE,
    DOWN,
    FIRST,
    PIPE,
    ROW_STRIPE,
    STOPS,
    State,
    draw_colour,
    draw_stripe,
    is_movable,
)

# The values of an empty cell in `notes`.
_DEAD = 1  # no piece can reach it
_VACATED = 2  # a piece has just slid out of it

_EITHER_STRIPE = 3  # the kind of generator that makes both stripes


@kernel
def fall(state: State) -> None:
    """Drop and slide pieces until none can move."""
    columns = -1  # a bit for each in which something may drop
    while columns:
        for column in range(state.width):
            if columns >> column & 1:
                _drop(state, column)
        columns = _slide(state, _find_hollows(state))


@kernel
def _drop(state: State, column: int) -> None:
    """Let a column's pieces fall straight down, and fill its top with new ones."""
    pieces = state.pieces
    free = 0  # the lowest empty cell that this stretch has, if any
    for cell in range(state.end - DOWN + column, FIRST - 1, -DOWN):
        piece = pieces[cell]
        if piece & STOPS:
            free = 0
        elif not piece:
            free = free if free else cell
        elif free and piece != PIPE:
            pieces[free], pieces[cell] = piece, 0
            free -= DOWN
            while pieces[free] == PIPE:
                free -= DOWN
    for cell in range(free, FIRST - 1, -DOWN):
        if pieces[cell] != PIPE:
            pieces[cell] = draw_colour(state)
            if state.generators[column]:
                pieces[cell] |= _generate(state, state.generators[column])


@kernel
def _generate(state: State, kind: int) -> int:
    """Count a new piece for this kind of generator. Return the special that is due, or 0."""
    state.generator_counts[kind] += 1
    if state.generator_counts[kind] < state.generator_period:
        return 0
    state.generator_counts[kind] = 0
    if kind == _EITHER_STRIPE:
        return draw_stripe(state)
    return (ROW_STRIPE, COLUMN_STRIPE, 0, BOMB)[kind - 1]


@kernel
def _find_hollows(state: State) -> int:
    """Note the dead cells, and return a bit for each column that has other empty ones."""
    pieces, notes = state.pieces, state.notes
    columns = 0
    is_full = True
    for cell in range(FIRST, state.end):
        notes[cell] = 0
        is_full &= pieces[cell] != 0
    if is_full:
        return 0
    for cell in range(FIRST, state.end):
        if pieces[cell]:
            continue
        above = cell - DOWN
        while pieces[above] == PIPE:
            above -= DOWN
        is_dead = True
        for source in range(above - 1, above + 2):
            is_dead &= (pieces[source] & STOPS != 0) | (notes[source] == _DEAD)
        if is_dead:
            notes[cell] = _DEAD
        else:
            columns |= 1 << cell % DOWN
    return columns


@kernel
def _slide(state: State, columns: int) -> int:
    """Slide pieces into the hollows of these `columns` from the columns beside them.

    Return a bit for each column in which a piece came or went.
    """
    pieces, notes = state.pieces, state.notes
    changed = 0
    for column in range(state.width):
        if not columns >> column & 1:
            continue
        for cell in range(state.end - DOWN + column, FIRST - 1, -DOWN):
            if pieces[cell] or notes[cell]:
                continue
            ledge = cell - DOWN
            while not (pieces[ledge] & STOPS or notes[ledge] == _DEAD):
                ledge -= DOWN
            source = ledge + 1 if is_movable(pieces[ledge + 1]) else ledge - 1
            if is_movable(pieces[source]):
                pieces[cell], pieces[source] = pieces[source], 0
                notes[source] = _VACATED
                changed |= 1 << source % DOWN | 1 << column
    return changed
