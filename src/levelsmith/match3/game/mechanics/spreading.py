"""After a turn in which no spreading blocker was hit, one grows over a plain piece beside it."""

from collections.abc import Iterable
from typing import ClassVar

import numpy as np
from numba import int64
from pydantic import Field

from levelsmith.core.base.settings import Settings
from levelsmith.match3.game.board import Layers
from levelsmith.match3.game.flow import STEPS
from levelsmith.match3.game.hooks import Hooks
from levelsmith.match3.game.kernels import inlined_kernel, inner_kernel
from levelsmith.match3.game.mechanics.kinds import OfKinds
from levelsmith.match3.game.protocol.art import Drawing, Pen, Sprite
from levelsmith.match3.game.rules import MOST_BLOCKERS, Name
from levelsmith.match3.game.simulator.setup import Setup
from levelsmith.match3.game.simulator.state import (
    BLOCKER,
    FIRST,
    HITS_MASK,
    HITS_SHIFT,
    LOCKED,
    MOST_CELLS,
    SIDES,
    SWAPPED,
    State,
    draw_below,
    is_plain,
    kind_of,
)

_WORTH_OF_A_CHECK = 3  # on its growth


class _Options(Settings):
    kinds: tuple[Name, ...] = Field(min_length=1)


@inlined_kernel
def _spreads(state: State, cell: int) -> bool:
    piece = state.pieces[cell]
    return bool(piece & (BLOCKER | LOCKED) == BLOCKER and state.does_spread[kind_of(piece)])


@inlined_kernel
def _note_a_hit(state: State, cell: int) -> int:
    if _spreads(state, cell):
        state.last_checked = state.moves
    return 0


@inner_kernel
def _grow(state: State) -> int:
    if state.last_checked == state.moves:
        return 0
    count = 0
    for cell in range(FIRST, state.end):
        if _spreads(state, cell):
            for side, step in enumerate(SIDES):
                state.growths[count] = len(SIDES) * cell + side
                count += is_plain(state.pieces[cell + step])
    if not count:
        return 0
    cell, side = divmod(int64(state.growths[draw_below(state, count)]), len(SIDES))
    grown = state.pieces[cell] & ~(HITS_MASK << HITS_SHIFT | SWAPPED)
    state.pieces[cell + SIDES[side]] = grown | 1 << HITS_SHIFT
    return 1


@inlined_kernel
def _worth_of_hit(state: State, cell: int) -> int:
    return _WORTH_OF_A_CHECK if _spreads(state, cell) else 0


def _draw_growth(pen: Pen, sprite: Sprite) -> None:
    for way, (down, across) in enumerate(STEPS):
        pen.arrow(50 + 33 * across, 49 + 33 * down, 9, way, "#fff6e0")


class Spreading(OfKinds):
    Options = _Options
    fields = (
        ("last_checked", np.int64),  # the move in which one was last hit
        ("growths", np.uint16, 4 * MOST_CELLS),  # four times a cell, plus a side
        ("does_spread", np.uint8, MOST_BLOCKERS),
    )
    hooks = Hooks(on_hit=_note_a_hit, after_turn=_grow, worth_of_hit=_worth_of_hit)
    drawings: ClassVar = {"growth": Drawing(_draw_growth, 3)}

    def endless(self, layers: Layers) -> Iterable[str]:
        return self.possible(layers)

    def prepare(self, setup: Setup) -> bool:
        setup.state["does_spread"][list(self.numbers.values())] = 1
        return any(map(setup.may_have, self.numbers))
