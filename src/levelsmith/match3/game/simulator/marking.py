"""Marking what a step hits: lines, the blasts of specials, and combinations."""

from numba import int64, uint64

from levelsmith.match3.game import hooks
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
    OWN_SPECIAL,
    ROW_STRIPE,
    SIDES,
    SPECIAL,
    STRIPE,
    State,
    draw_colour,
    draw_stripe,
)
from levelsmith.match3.game.simulator.words import WORD, first_flag, flags_of, put_word, word_at

IN_A_ROW, IN_A_COLUMN = 1, 2  # in `lines`, at the first of three
WHOLE_BOARD = DOWN  # a blast's reach that spans any board


@inlined_kernel
def add_mark(state: State, cell: int) -> None:
    state.marks[uint64(cell)] = 1
    state.marked[uint64(state.marked_count)] = cell
    state.marked_count += 1


@inlined_kernel
def _mark(state: State, cell: int, hits_sides: bool) -> None:
    piece = state.pieces[uint64(cell)]
    corner = state.corner[uint64(cell)]
    if state.marks[corner] or not piece & (CLEARABLE | BLOCKER | LOCKED):
        return
    add_mark(state, corner)
    if piece & LOCKED:
        return
    if piece & SPECIAL:
        state.firing[uint64(state.firing_count)] = corner
        state.firing_count += 1
    if hits_sides:
        for step in SIDES:
            if state.pieces[uint64(corner + step)] & (BLOCKER | LOCKED | ARMOURED) == BLOCKER:
                side = state.corner[uint64(corner + step)]
                if not state.marks[side] and not hooks.resists(state, int64(side), int64(piece)):
                    add_mark(state, side)


@kernel
def mark(state: State, cell: int, hits_sides: bool) -> None:
    """Mark a cell as hit and, with `hits_sides`, the blockers beside it too.

    A special that is marked waits in `firing` until `fire` sets it off.
    """
    _mark(state, cell, hits_sides)


@kernel
def blast(state: State, centre: int, rows: int, columns: int) -> None:
    """Mark the cells within so many `rows` and `columns` of the centre."""
    row, column = divmod(centre, DOWN)
    top = max(FIRST // DOWN, row - rows)
    bottom = min(state.end // DOWN, row + rows + 1)
    for y in range(top, bottom):
        for x in range(max(0, column - columns), min(state.width, column + columns + 1)):
            mark(state, y * DOWN + x, False)


@kernel
def mark_colour(state: State, colour: int, hits_sides: bool) -> None:
    for cell in range(FIRST, state.end):
        if state.pieces[cell] & colour:
            mark(state, cell, hits_sides)


@kernel
def fire(state: State) -> None:
    """Set off the specials that wait in `firing`, and any that their blasts reach."""
    while state.firing_count:
        state.firing_count -= 1
        cell = int64(state.firing[state.firing_count])
        set_off(state, state.pieces[cell], cell)
        if state.pieces[cell] & OWN_SPECIAL:
            hooks.on_fire(state, cell)


@kernel
def set_off(state: State, piece: int, cell: int) -> None:
    """Mark what a stripe, a bomb or a colour bomb hits from a cell."""
    if piece & COLOUR_BOMB:
        mark_colour(state, draw_colour(state), True)
    else:
        radius = state.bomb_radius if piece & BOMB else 0
        rows = WHOLE_BOARD if piece & COLUMN_STRIPE else radius
        columns = WHOLE_BOARD if piece & ROW_STRIPE else radius
        blast(state, cell, rows, columns)


@kernel
def find_lines(state: State) -> int:
    """Fill `colours` and `lines`, list the runs of three `across` and `down`, and count them."""
    colours = state.colours
    for top in range(uint64(FIRST), uint64(state.end), uint64(DOWN)):
        for column in range(uint64(DOWN)):
            colours[top + column] = state.pieces[top + column]
    across_count = down_count = uint64(0)
    for cell in range(FIRST, state.end, WORD):
        here = word_at(colours, cell)
        across = flags_of(here & word_at(colours, cell + 1) & word_at(colours, cell + 2))
        down = flags_of(here & word_at(colours, cell + DOWN) & word_at(colours, cell + 2 * DOWN))
        starts = across * uint64(IN_A_ROW) + down * uint64(IN_A_COLUMN)
        put_word(state.lines, cell, starts)
        while starts:
            offset, is_down, starts = first_flag(starts)
            state.across[across_count] = state.down[down_count] = cell + offset
            across_count += uint64(1 - is_down)
            down_count += uint64(is_down)
    state.across_count, state.down_count = across_count, down_count
    return state.across_count + state.down_count


@kernel
def mark_run(state: State, first: int, step: int, length: int) -> None:
    for offset in range(length):
        _mark(state, first + offset * step, True)
        if state.firing_count:
            fire(state)


@kernel
def mark_lines(state: State) -> int:
    """Mark every line, and return the number of runs of three. A shape has two or more.

    Rows come first, which decides what a blast reaches before its line does.
    """
    threes = find_lines(state)
    for index in range(state.across_count):
        mark_run(state, int64(state.across[index]), 1, 3)
    columns = uint64(0)
    for index in range(state.down_count):
        columns |= uint64(1 << state.down[index] % DOWN)
    while columns:
        eighth, column, columns = first_flag(columns)
        for index in range(state.down_count):
            if state.down[index] % DOWN == WORD * eighth + column:
                mark_run(state, int64(state.down[index]), DOWN, 3)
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
    if both & OWN_SPECIAL and hooks.on_combination(state, left, landed):
        pass
    elif dragged & other & COLOUR_BOMB:
        blast(state, landed, WHOLE_BOARD, WHOLE_BOARD)
    elif both & COLOUR_BOMB:
        spreads = both & (STRIPE | BOMB)
        if spreads:
            for cell in range(FIRST, state.end):
                piece = state.pieces[cell]
                if piece & both & COLOUR and not piece & LOCKED and not state.marks[cell]:
                    special = BOMB if both & BOMB else draw_stripe(state)
                    state.pieces[cell] = piece & ~SPECIAL | special
        mark_colour(state, both & COLOUR, not spreads)
    elif dragged & other & BOMB:
        blast(state, landed, 2 * radius, 2 * radius)
    else:
        centre = left if other & BOMB else landed
        reach = radius if both & BOMB else 0
        blast(state, centre, reach, WHOLE_BOARD)
        blast(state, centre, WHOLE_BOARD, reach)
    fire(state)


@kernel
def unmark_all(state: State) -> None:
    for index in range(state.marked_count):
        state.marks[state.marked[index]] = 0
    state.marked_count = 0
