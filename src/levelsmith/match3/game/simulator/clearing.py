"""The effects of marks: counts for the goals, new specials, and pieces that go."""

from numba import int64, uint64

from levelsmith.match3.game import hooks
from levelsmith.match3.game.kernels import inlined_kernel, kernel
from levelsmith.match3.game.simulator.falling import stir
from levelsmith.match3.game.simulator.marking import IN_A_COLUMN
from levelsmith.match3.game.simulator.state import (
    BLOCKER,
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
    LOCKED,
    SPECIAL,
    SWAPPED,
    TAG,
    State,
    hits_of,
    slot_of,
)
from levelsmith.match3.game.simulator.words import WORD, put_word

# Where the run across and the run down start, in cells before the one that they share: the cross,
# the four Ts, and the four Ls.
_CORNERS = ((1, 1), (1, 0), (1, 2), (0, 1), (2, 1), (0, 0), (0, 2), (2, 0), (2, 2))
LARGEST_BLOCKER = 3


@kernel
def collect(state: State) -> bool:
    """Count what is marked, and tell the mechanics. Return whether any mark is left."""
    kept = uint64(0)
    for index in range(state.marked_count):
        cell = state.marked[index]
        piece = state.pieces[cell]
        if piece & COLOUR or hits_of(piece) == 1:
            state.collected[uint64(slot_of(state, piece))] += 1
        if hooks.on_hit(state, int64(cell)):
            state.marks[cell] = 0
            continue
        state.marked[kept] = cell
        kept += uint64(1)
        if piece & CLEARABLE:
            hooks.on_cleared(state, int64(cell))
    state.marked_count = kept
    hooks.after_hits(state)
    return state.marked_count > 0


@inlined_kernel
def is_cleared(state: State, cell: int) -> bool:
    return state.marks[cell] != 0 and state.pieces[cell] & CLEARABLE != 0


@kernel
def _make_special(state: State, cell: int, shape: int) -> bool:
    """Put a shape's special in a cell, and return whether that was possible.

    `notes` holds the cells of the shapes that have already made one.
    """
    special = state.makes[shape]
    piece = state.pieces[cell]
    if not special or state.notes[cell] or (piece & SPECIAL and special != COLOUR_BOMB):
        return False
    if piece & LOCKED or (piece & TAG and not state.marks[cell]):  # it has outlasted the hit
        return False
    state.pieces[cell] = special if special == COLOUR_BOMB else piece | special
    state.marks[cell] = 0
    return True


@inlined_kernel
def _note_used(state: State, first: int, step: int, length: int) -> None:
    for offset in range(length):
        state.notes[first + offset * step] = 1


@kernel
def _make_from_runs(state: State, shape: int, step: int, length: int) -> None:
    for index in range(state.across_count if step == 1 else state.down_count):
        cell = int64(state.across[index] if step == 1 else state.down[index])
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
    for left, up in _CORNERS:
        for index in range(state.across_count):
            row_start = int64(state.across[index])
            cell = row_start + left
            is_corner = state.lines[cell - up * DOWN] & IN_A_COLUMN
            if is_corner and _make_special(state, cell, CORNER):
                _note_used(state, row_start, 1, 3)
                _note_used(state, cell - up * DOWN, DOWN, 3)


@kernel
def make_specials(state: State) -> None:
    """Make the specials that the matches of this step earn. Each new one loses its mark."""
    for cell in range(FIRST, state.end, WORD):
        put_word(state.notes, cell, 0)
    if state.across_count > 2:
        _make_from_runs(state, FIVE, 1, 5)
    if state.down_count > 2:
        _make_from_runs(state, FIVE, DOWN, 5)
    if state.across_count and state.down_count:
        _make_from_corners(state)
    if state.down_count > 1:
        _make_from_runs(state, FOUR_IN_A_COLUMN, DOWN, 4)
    if state.across_count > 1:
        _make_from_runs(state, FOUR_IN_A_ROW, 1, 4)
    hooks.make_specials(state)


@kernel
def remove_marked(state: State) -> None:
    """Take a hit from each marked blocker, and remove the marked pieces that have none left."""
    for index in range(state.marked_count):
        cell = state.marked[index]
        if not state.marks[cell]:
            continue
        state.marks[cell] = 0
        if state.pieces[cell] & BLOCKER:
            _hit_blocker(state, int64(cell))
        else:
            state.pieces[cell] = 0
            stir(state, cell)
    state.marked_count = 0


@kernel
def _hit_blocker(state: State, cell: int) -> None:
    piece = state.pieces[cell]
    remainder = piece - (1 << HITS_SHIFT) if hits_of(piece) > 1 else 0
    side = LARGEST_BLOCKER if piece & FIXED else 1
    for row in range(side):
        for part in range(cell + row * DOWN, cell + row * DOWN + side):
            if state.corner[part] == cell:
                state.pieces[part] = remainder
                state.corner[part] = cell if remainder else part
                stir(state, part)
    if not remainder:
        hooks.on_broken(state, cell, int64(piece))
