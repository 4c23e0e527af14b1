"""Marking what a step hits: lines, the blasts of specials, and combinations."""

from levelsmith.match3.game.kernels import inlined_kernel, kernel
from levelsmith.match3.game.simulator.state import (
    ARMOURED,
    BLOCKER,
    BOMB,
    CLEARABLE,
    COLOUR,
    COLOUR_BOMB,
    COLUMN_STRIPE,
    DOWN,
    FIRST,
    LOCKED,
    ROW_STRIPE,
    SPECIAL,
    STRIPE,
    State,
    draw_colour,
    draw_stripe,
)

IN_A_ROW, IN_A_COLUMN = 1, 2  # in `lines`, at the first of three
_WHOLE_BOARD = DOWN  # a blast's reach that spans any board


@inlined_kernel
def add_mark(state: State, cell: int) -> None:
    state.marks[cell] = 1
    state.marked[state.marked_count] = cell
    state.marked_count += 1


@kernel
def mark(state: State, cell: int, hits_sides: bool) -> None:
    """Mark a cell as hit and, with `hits_sides`, the blockers beside it too.

    A special that is marked waits in `firing` until `fire` sets it off.
    """
    piece = state.pieces[cell]
    cell = state.corner[cell]
    if state.marks[cell] or not piece & (CLEARABLE | BLOCKER | LOCKED):
        return
    add_mark(state, cell)
    if piece & LOCKED:
        return
    if piece & SPECIAL:
        state.firing[state.firing_count] = cell
        state.firing_count += 1
    if hits_sides:
        for step in (-DOWN, -1, 1, DOWN):
            side = state.corner[cell + step]
            is_open = state.pieces[side] & (BLOCKER | LOCKED | ARMOURED) == BLOCKER
            if is_open and not state.marks[side]:
                add_mark(state, side)


@kernel
def _blast(state: State, centre: int, rows: int, columns: int) -> None:
    """Mark the cells within so many `rows` and `columns` of the centre."""
    row, column = divmod(centre, DOWN)
    top = max(FIRST // DOWN, row - rows)
    bottom = min(state.end // DOWN, row + rows + 1)
    for y in range(top, bottom):
        for x in range(max(0, column - columns), min(state.width, column + columns + 1)):
            mark(state, y * DOWN + x, False)


@kernel
def _mark_colour(state: State, colour: int, hits_sides: bool) -> None:
    for cell in range(FIRST, state.end):
        if state.pieces[cell] & colour:
            mark(state, cell, hits_sides)


@kernel
def fire(state: State) -> None:
    """Set off the specials that wait in `firing`, and any that their blasts reach."""
    while state.firing_count:
        state.firing_count -= 1
        cell = state.firing[state.firing_count]
        piece = state.pieces[cell]
        if piece & COLOUR_BOMB:
            _mark_colour(state, draw_colour(state), True)
        else:
            radius = state.bomb_radius if piece & BOMB else 0
            rows = _WHOLE_BOARD if piece & COLUMN_STRIPE else radius
            columns = _WHOLE_BOARD if piece & ROW_STRIPE else radius
            _blast(state, cell, rows, columns)


@kernel
def find_lines(state: State) -> int:
    """Fill `lines`, and return a bit for each direction in which any line runs."""
    pieces, lines = state.pieces, state.lines
    directions = 0
    for cell in range(FIRST, state.end):  # with no branch, for speed
        colour = pieces[cell] & COLOUR
        across = (colour & pieces[cell + 1] & pieces[cell + 2]) != 0
        down = (colour & pieces[cell + DOWN] & pieces[cell + 2 * DOWN]) != 0
        lines[cell] = across * IN_A_ROW + down * IN_A_COLUMN
        directions |= lines[cell]
    return directions


@kernel
def mark_run(state: State, first: int, step: int, length: int) -> None:
    for offset in range(length):
        mark(state, first + offset * step, True)
        if state.firing_count:
            fire(state)


@kernel
def mark_lines(state: State) -> int:
    """Mark every line, and return the number of runs of three. A shape has two or more.

    Rows come first, which decides what a blast reaches before its line does.
    """
    directions = find_lines(state)
    threes = 0
    if directions & IN_A_ROW:
        for cell in range(FIRST, state.end):
            if state.lines[cell] & IN_A_ROW:
                mark_run(state, cell, 1, 3)
                threes += 1
    if directions & IN_A_COLUMN:
        for column in range(state.width):
            for cell in range(FIRST + column, state.end, DOWN):
                if state.lines[cell] & IN_A_COLUMN:
                    mark_run(state, cell, DOWN, 3)
                    threes += 1
    return threes


@inlined_kernel
def is_combination(piece: int, other: int) -> bool:
    """Tell whether these are two specials, or a colour bomb and a coloured piece."""
    are_special = ((piece & SPECIAL) != 0) & ((other & SPECIAL) != 0)
    has_colour_bomb = ((piece | other) & COLOUR_BOMB) != 0
    return are_special | (has_colour_bomb & (((piece | other) & COLOUR) != 0))


@kernel
def combine(state: State, left: int, landed: int) -> None:
    """Mark what a combination hits. The dragged piece `left` one cell and `landed` on another."""
    dragged, other = state.pieces[landed], state.pieces[left]
    both = dragged | other
    radius = state.bomb_radius
    add_mark(state, left)
    add_mark(state, landed)
    if dragged & other & COLOUR_BOMB:
        _blast(state, landed, _WHOLE_BOARD, _WHOLE_BOARD)
    elif both & COLOUR_BOMB:
        spreads = both & (STRIPE | BOMB)
        if spreads:
            for cell in range(FIRST, state.end):
                piece = state.pieces[cell]
                if piece & both & COLOUR and not piece & LOCKED and not state.marks[cell]:
                    special = BOMB if both & BOMB else draw_stripe(state)
                    state.pieces[cell] = piece & ~SPECIAL | special
        _mark_colour(state, both & COLOUR, not spreads)
    elif dragged & other & BOMB:
        _blast(state, landed, 2 * radius, 2 * radius)
    else:
        centre = left if other & BOMB else landed
        reach = radius if both & BOMB else 0
        _blast(state, centre, reach, _WHOLE_BOARD)
        _blast(state, centre, _WHOLE_BOARD, reach)
    fire(state)


@kernel
def unmark_all(state: State) -> None:
    for index in range(state.marked_count):
        state.marks[state.marked[index]] = 0
    state.marked_count = 0
