"""What marks do: counts for the goals, worn layers, new specials, and pieces that go."""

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
    """Count what is marked, open locks and wear layers. Returns whether any mark is left."""
    kept, has_honey = 0, False
    for at in range(state.marked_count):
        cell = state.marked[at]
        piece = state.pieces[cell]
        if piece & COLOUR or hits_of(piece) == 1:
            state.collected[tally_of(piece)] += 1
        if piece & LOCKED:
            state.pieces[cell], state.marks[cell] = piece ^ LOCKED, 0
            state.collected[LOCKS] += 1
            continue
        state.marked[kept] = cell
        kept += 1
        if piece & CLEARABLE:
            state.collected[ICE] += state.ice[cell] == 1
            state.ice[cell] -= state.ice[cell] > 0
            state.sand[cell] -= state.sand[cell] > 0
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
    has_spread = True
    while has_spread:
        has_spread = False
        for at in range(state.marked_count):
            cell = state.marked[at]
            if state.honey[cell] == CAN_GET_HONEY and _is_cleared(state, cell):
                for step in (-DOWN, -1, 1, DOWN):
                    if state.honey[cell + step] == HAS_HONEY and _is_cleared(state, cell + step):
                        state.honey[cell], has_spread = HAS_HONEY, True
                        state.collected[HONEY] += 1
                        break


@kernel
def _take_shells(state: State) -> None:
    for at in range(state.shell_count):
        corner, width, height = state.shells[at, 0], state.shells[at, 1], state.shells[at, 2]
        sand = 0
        for row in range(height):
            for column in range(width):
                sand += state.sand[corner + row * DOWN + column]
        if width and not sand:
            state.shells[at, 1] = 0
            state.collected[SHELLS] += 1


@kernel
def _take_cargo(state: State) -> None:
    arrived = 0
    for cell in range(FIRST, state.end):  # with no branch, so that the common case is quick
        arrived |= state.pieces[cell] & (state.exits[cell] * CARGO)
    for cell in range(FIRST, state.end if arrived else FIRST):
        if state.exits[cell] and state.pieces[cell] & (CARGO | LOCKED) == CARGO:
            add_mark(state, cell)
            state.collected[CARGOES] += 1


@kernel
def _make(state: State, cell: int, shape: int) -> bool:
    """`notes` holds the pieces of the shapes that have made something."""
    made, piece = state.makes[shape], state.pieces[cell]
    if not made or state.notes[cell] or (piece & SPECIAL and made != COLOUR_BOMB):
        return False
    state.pieces[cell] = made if made == COLOUR_BOMB else piece | made
    state.marks[cell] = 0
    return True


@kernel
def _use(state: State, first: int, step: int, length: int) -> None:
    for at in range(length):
        state.notes[first + at * step] = 1


@kernel
def _make_from_runs(state: State, shape: int, step: int, length: int) -> None:
    way = IN_A_ROW if step == 1 else IN_A_COLUMN
    for cell in range(FIRST, state.end):
        if not state.lines[cell] & way:
            continue
        colour = COLOUR
        for at in range(length):
            colour &= state.pieces[min(cell + at * step, state.end)]
        is_third = length == 5 or state.pieces[cell + 2 * step] & SWAPPED != 0
        if colour and _make(state, cell + (1 + is_third) * step, shape):
            _use(state, cell, step, length)


@kernel
def make_specials(state: State) -> None:
    """From the `lines` of this step. Each new one loses its mark."""
    for cell in range(FIRST, state.end):
        state.notes[cell] = 0
    _make_from_runs(state, FIVE, 1, 5)
    _make_from_runs(state, FIVE, DOWN, 5)
    corners = 0
    for cell in range(FIRST, state.end):
        across = state.lines[cell] | state.lines[cell - 1] | state.lines[cell - 2]
        down = state.lines[cell] | state.lines[cell - DOWN] | state.lines[cell - 2 * DOWN]
        corners |= across & IN_A_ROW & (down >> 1)
    for left, up in _CORNERS:
        for cell in range(FIRST, state.end if corners else FIRST):
            row, column = cell - left, cell - up * DOWN
            is_corner = state.lines[row] & IN_A_ROW and state.lines[column] & IN_A_COLUMN
            if is_corner and _make(state, cell, CORNER):
                _use(state, row, 1, 3)
                _use(state, column, DOWN, 3)
    _make_from_runs(state, FOUR_IN_A_COLUMN, DOWN, 4)
    _make_from_runs(state, FOUR_IN_A_ROW, 1, 4)


@kernel
def remove_marked(state: State) -> None:
    for at in range(state.marked_count):
        cell = state.marked[at]
        if not state.marks[cell]:
            continue
        piece, state.marks[cell] = state.pieces[cell], 0
        left = piece - (1 << HITS_SHIFT) if hits_of(piece) > 1 else 0
        state.pieces[cell] = left
        if piece & BLOCKER and piece & FIXED:
            for row in range(_LARGEST_BLOCKER):
                for part in range(cell + row * DOWN, cell + row * DOWN + _LARGEST_BLOCKER):
                    if state.corner[part] == cell:
                        state.pieces[part] = left
                        state.corner[part] = cell if left else part
    state.marked_count = 0
