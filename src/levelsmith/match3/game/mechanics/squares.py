"""Four of a colour in a square are a match too, and make a homing special.

That hits the four cells beside it, and then one more: at random, of those that serve a goal.
"""

from collections.abc import Iterator, Sequence
from typing import ClassVar

import numpy as np
from numba import int64

from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers
from levelsmith.match3.game.hooks import Hooks
from levelsmith.match3.game.kernels import inlined_kernel, inner_kernel
from levelsmith.match3.game.protocol.art import INK, Drawing, Pen, Sprite
from levelsmith.match3.game.protocol.base import Mechanic, Misplaced, Plane
from levelsmith.match3.game.protocol.parts import Part
from levelsmith.match3.game.simulator.bots import OWN_SPECIAL_WORTH, worth_to_goals
from levelsmith.match3.game.simulator.marking import fire, mark, set_off
from levelsmith.match3.game.simulator.setup import Setup
from levelsmith.match3.game.simulator.state import (
    BLOCKER,
    BOMB,
    CLEARABLE,
    COLOUR,
    COLOUR_BOMB,
    DOWN,
    FIRST,
    HIT,
    LOCKED,
    MOST_CELLS,
    OWN_SPECIAL,
    SIDES,
    SPECIAL,
    STRIPE,
    TAG,
    State,
    draw_below,
    grid_of,
)
from levelsmith.match3.game.simulator.swaps import can_swap
from levelsmith.match3.game.simulator.words import WORD, first_flag, flags_of, put_word, word_at

_CORNERS = 0, 1, DOWN, DOWN + 1  # of a square, from its top left
_FLIGHTS_OF_A_PAIR = 3


@inlined_kernel
def _colour_of_square(state: State, first: int) -> int:
    colour = COLOUR
    for corner in _CORNERS:
        colour &= state.pieces[first + corner]
    return colour


@inlined_kernel
def _forbids(state: State, cell: int) -> int:
    pieces = state.pieces
    return int64(pieces[cell - 1] & pieces[cell - DOWN] & pieces[cell - DOWN - 1] & COLOUR)


@inlined_kernel
def _completes(state: State, cell: int, onward: int, aside: int) -> int:
    """Return the colours that would make a square on coming to eight cells in the way `onward`."""
    colours = state.colours
    one_side = word_at(colours, cell - aside) & word_at(colours, cell + onward - aside)
    other_side = word_at(colours, cell + aside) & word_at(colours, cell + onward + aside)
    return word_at(colours, cell + onward) & (one_side | other_side)


@inlined_kernel
def _make_squares(state: State, cell: int, onward: int, aside: int) -> int:
    made = word_at(state.colours, cell) & _completes(state, cell + onward, onward, aside)
    made |= word_at(state.colours, cell + onward) & _completes(state, cell, -onward, aside)
    return flags_of(made) & can_swap(state, cell, onward)


@inner_kernel
def _list_swaps(state: State) -> int:
    for cell in range(FIRST, state.end, WORD):
        across, down = _make_squares(state, cell, 1, DOWN), _make_squares(state, cell, DOWN, 1)
        put_word(state.legal, cell, word_at(state.legal, cell) | across | (down + down))
    return 0


@inner_kernel
def _mark_square(state: State, first: int) -> None:
    for corner in _CORNERS:
        mark(state, first + corner, True)
        if state.firing_count:
            fire(state)


@inner_kernel
def _mark_squares(state: State) -> int:
    colours = state.colours
    state.square_count = 0
    for cell in range(FIRST, state.end, WORD):
        top = word_at(colours, cell) & word_at(colours, cell + 1)
        firsts = flags_of(top & word_at(colours, cell + DOWN) & word_at(colours, cell + DOWN + 1))
        while firsts:
            offset, _, firsts = first_flag(firsts)
            state.squares[state.square_count] = cell + offset
            state.square_count += 1
            _mark_square(state, cell + offset)
    return int64(state.square_count)


@inner_kernel
def _make_specials(state: State) -> int:
    """A square makes one unless a cell of it has served another shape. A swapped cell is first."""
    for index in range(state.square_count):
        first = chosen = int64(state.squares[index])
        is_used = False
        for corner in _CORNERS:
            is_used |= state.notes[first + corner] != 0
            if first + corner == state.dragged[0] or first + corner == state.dragged[1]:
                chosen = first + corner
        if not is_used and state.marks[chosen] and not state.pieces[chosen] & SPECIAL:
            state.pieces[chosen] |= OWN_SPECIAL | state.homing_tag
            state.marks[chosen] = 0
            for corner in _CORNERS:
                state.notes[first + corner] = 1
    return 0


@inner_kernel
def _fly(state: State, load: int) -> None:
    """Hit one cell that is not hit yet, and set off any special that is carried there."""
    count = 0
    must_serve = False
    for cell in range(FIRST, state.end):
        is_there = (
            state.pieces[cell] & (CLEARABLE | BLOCKER | LOCKED) and state.corner[cell] == cell
        )
        if is_there and not state.marks[cell]:
            serves = worth_to_goals(state, cell) >= HIT
            if serves and not must_serve:
                count, must_serve = 0, True
            state.targets[count] = cell
            count += serves == must_serve
    if count:
        target = int64(state.targets[draw_below(state, count)])
        mark(state, target, False)
        set_off(state, load, target)


@inlined_kernel
def _is_homing(state: State, piece: int) -> bool:
    return bool(piece & (OWN_SPECIAL | TAG) == OWN_SPECIAL | state.homing_tag)


@inner_kernel
def _fire(state: State, cell: int) -> int:
    if _is_homing(state, state.pieces[cell]):
        for step in SIDES:
            mark(state, cell + step, False)
        _fly(state, 0)
    return 0


@inner_kernel
def _combine(state: State, left: int, landed: int) -> int:
    """Two make three flights, and one carries a stripe or a bomb. A colour bomb sees its colour."""
    first, second = state.pieces[left], state.pieces[landed]
    count = int64(_is_homing(state, first)) + int64(_is_homing(state, second))
    if not count or (first | second) & COLOUR_BOMB:
        return 0
    for _ in range(_FLIGHTS_OF_A_PAIR if count == 2 else 1):
        _fly(state, int64((first | second) & (STRIPE | BOMB)))
    return 1


@inner_kernel
def _worth_of_swap(state: State, first: int, second: int) -> int:
    worth = 0
    for cell in first, second:
        for corner in _CORNERS:
            if _colour_of_square(state, cell - corner):
                _mark_square(state, cell - corner)
                worth = OWN_SPECIAL_WORTH
    return worth


def _draw_homing(pen: Pen, sprite: Sprite) -> None:
    for x, y in (24, 24), (76, 24), (24, 76), (76, 76):
        pen.line(INK, 17, 50, 50, x, y)
        pen.line("#ffffff", 10, 50, 50, x, y)
    pen.disc(50, 50, 9, INK)


class Squares(Mechanic):
    planes = (Plane("homing", is_a_count=False),)
    usual_goals = ("homing-specials",)
    fields = (
        ("homing_tag", np.int64),
        ("square_count", np.int64),
        ("squares", np.uint16, MOST_CELLS),  # the top left cell of each
        ("targets", np.uint16, MOST_CELLS + 1),
    )
    hooks = Hooks(
        forbids=_forbids,
        list_swaps=_list_swaps,
        on_combination=_combine,
        mark_shapes=_mark_squares,
        on_fire=_fire,
        make_specials=_make_specials,
        worth_of_swap=_worth_of_swap,
    )
    drawings: ClassVar = {"homing": Drawing(_draw_homing, 1)}

    def misplaced(self, layers: Layers) -> Iterator[Misplaced]:
        cells = self.cells(layers) & ~board.is_plain(layers[PIECE])
        yield Misplaced(self.layer, "only a plain piece can be a homing special", cells)

    def prepare(self, setup: Setup) -> bool:
        setup.state["homing_tag"] = tag = setup.new_tag()
        setup.grid("pieces")[self.cells(setup.layers)] |= OWN_SPECIAL | tag
        return True

    def observe(self, state: State, layers: Layers) -> None:
        own = OWN_SPECIAL | state["homing_tag"]
        layers[self.layer] = grid_of(state, "pieces") & (OWN_SPECIAL | TAG) == own

    def parts(self) -> Sequence[Part]:
        return []
