"""The effects of marks: counts for the goals, worn layers, new specials, and pieces that go."""

from levelsmith.match3.game.kernels import inlined_kernel, kernel
from levelsmith.match3.game.level import CAN_GET_HONEY, HAS_HONEY
from levelsmith.match3.game.simulator.marking import IN_A_COLUMN, IN_A_ROW, add_mark
from levelsmith.match3.game.simulator.state import (
    BLOCKER,
    CARGO,
    CARGOES,
    CLEARABLE,
    COLOUR,
    COLOUR_BOMB,
    CORNER,
    DOWN,
    FIRST,
    FIVE,
    FIXED,
    FOUR_IN_A_COLUMN,
    FOUR_IN_A_ROW,
    HITS_SHIFT,
    HONEY,
    ICE,
    LOCKED,
    LOCKS,
    SHELLS,
    SPECIAL,
    SWAPPED,
    State,
    hits_of,
    tally_of,
)

# Where the run across and the run down start, in cells before the one that they share: the cross,
# the four Ts, and the four Ls.
_CORNERS = ((1, 1), (1, 0), (1, 2), (0, 1), (2, 1), (0, 0), (0, 2), (2, 0), (2, 2))
_LARGEST_BLOCKER = 3


@kernel
def collect(state: State) -> bool:
    """Count what is marked, open locks and wear layers. Return whether any mark is left."""
    kept = 0
    has_honey = False
    for index in range(state.marked_count):
        cell = state.marked[index]
        piece = state.pieces[cell]
        if piece & COLOUR or hits_of(piece) == 1:
            state.collected[tally_of(piece)] += 1
        if piece & LOCKED:
            state.pieces[cell] = piece ^ LOCKED
            state.marks[cell] = 0
            state.collected[LOCKS] += 1
            continue
        state.marked[kept] = cell
        kept += 1
        if piece & CLEARABLE:
            if state.ice[cell] > 0:
                state.ice[cell] -= 1
                if state.ice[cell] == 0:
                    state.collected[ICE] += 1
            if state.sand[cell] > 0:
                state.sand[cell] -= 1
            has_honey |= state.honey[cell] == HAS_HONEY
    state.marked_count = kept
    if has_honey:
        _spread_honey(state)
    _take_shells(state)
    _take_cargo(state)
    return state.marked_count > 0


@inlined_kernel
def _is_cleared(state: State, cell: int) -> bool:
    return state.marks[cell] != 0 and state.pieces[cell] & CLEARABLE != 0


@kernel
def _spread_honey(state: State) -> None:
    """Spread honey from cleared cell to cleared cell, as far as it will go."""
    has_spread = True
    while has_spread:
        has_spread = False
        for index in range(state.marked_count):
            cell = state.marked[index]
            if state.honey[cell] == CAN_GET_HONEY and _is_cleared(state, cell):
                for step in (-DOWN, -1, 1, DOWN):
                    if state.honey[cell + step] == HAS_HONEY and _is_cleared(state, cell + step):
                        state.honey[cell] = HAS_HONEY
                        has_spread = True
                        state.collected[HONEY] += 1
                        break


@kernel
def _take_shells(state: State) -> None:
    """Collect the shells that have no sand left on them."""
    for shell in range(state.shell_count):
        corner, width, height = (
            state.shells[shell, 0],
            state.shells[shell, 1],
            state.shells[shell, 2],
        )
        sand = 0
        for row in range(height):
            for column in range(width):
                sand += state.sand[corner + row * DOWN + column]
        if width and not sand:
            state.shells[shell, 1] = 0
            state.collected[SHELLS] += 1


@kernel
def _take_cargo(state: State) -> None:
    """Collect and mark the unlocked cargo that stands on an exit."""
    arrived = 0
    for cell in range(FIRST, state.end):  # with no branch, so that the common case is quick
        arrived |= state.pieces[cell] & (state.exits[cell] * CARGO)
    if not arrived:
        return
    for cell in range(FIRST, state.end):
        if state.exits[cell] and state.pieces[cell] & (CARGO | LOCKED) == CARGO:
            add_mark(state, cell)
            state.collected[CARGOES] += 1


@kernel
def _make_special(state: State, cell: int, shape: int) -> bool:
    """Put a shape's special in a cell, and return whether that was possible.

    `notes` holds the cells of the shapes that have already made one.
    """
    special = state.makes[shape]
    piece = state.pieces[cell]
    if not special or state.notes[cell] or (piece & SPECIAL and special != COLOUR_BOMB):
        return False
    state.pieces[cell] = special if special == COLOUR_BOMB else piece | special
    state.marks[cell] = 0
    return True


@kernel
def _note_used(state: State, first: int, step: int, length: int) -> None:
    for offset in range(length):
        state.notes[first + offset * step] = 1


@kernel
def _make_from_runs(state: State, shape: int, step: int, length: int) -> None:
    direction = IN_A_ROW if step == 1 else IN_A_COLUMN
    for cell in range(FIRST, state.end):
        if not state.lines[cell] & direction:
            continue
        colour = COLOUR
        for offset in range(length):
            colour &= state.pieces[min(cell + offset * step, state.end)]
        # A run of five puts its special in the middle. A run of four puts it in its second cell,
        # unless the third holds a swapped piece.
        is_third = length == 5 or state.pieces[cell + 2 * step] & SWAPPED != 0
        special_cell = cell + 2 * step if is_third else cell + step
        if colour and _make_special(state, special_cell, shape):
            _note_used(state, cell, step, length)


@kernel
def _make_from_corners(state: State) -> None:
    """Make a special wherever a run across and a run down share a cell."""
    has_corner = 0
    for cell in range(FIRST, state.end):
        across = state.lines[cell] | state.lines[cell - 1] | state.lines[cell - 2]
        down = state.lines[cell] | state.lines[cell - DOWN] | state.lines[cell - 2 * DOWN]
        has_corner |= across & IN_A_ROW & (down >> 1)
    if not has_corner:
        return
    for left, up in _CORNERS:
        for cell in range(FIRST, state.end):
            row_start, column_start = cell - left, cell - up * DOWN
            is_corner = (
                state.lines[row_start] & IN_A_ROW and state.lines[column_start] & IN_A_COLUMN
            )
            if is_corner and _make_special(state, cell, CORNER):
                _note_used(state, row_start, 1, 3)
                _note_used(state, column_start, DOWN, 3)


@kernel
def make_specials(state: State) -> None:
    """Make the specials that the `lines` of this step earn. Each new one loses its mark."""
    for cell in range(FIRST, state.end):
        state.notes[cell] = 0
    _make_from_runs(state, FIVE, 1, 5)
    _make_from_runs(state, FIVE, DOWN, 5)
    _make_from_corners(state)
    _make_from_runs(state, FOUR_IN_A_COLUMN, DOWN, 4)
    _make_from_runs(state, FOUR_IN_A_ROW, 1, 4)


@kernel
def remove_marked(state: State) -> None:
    """Take a hit from each marked blocker, and remove the marked pieces that have none left."""
    for index in range(state.marked_count):
        cell = state.marked[index]
        if not state.marks[cell]:
            continue
        piece = state.pieces[cell]
        state.marks[cell] = 0
        remainder = piece - (1 << HITS_SHIFT) if hits_of(piece) > 1 else 0
        state.pieces[cell] = remainder
        if piece & BLOCKER and piece & FIXED:
            for row in range(_LARGEST_BLOCKER):
                for part in range(cell + row * DOWN, cell + row * DOWN + _LARGEST_BLOCKER):
                    if state.corner[part] == cell:
                        state.pieces[part] = remainder
                        state.corner[part] = cell if remainder else part
    state.marked_count = 0
