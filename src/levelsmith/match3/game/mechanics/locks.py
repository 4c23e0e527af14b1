"""A lock holds its piece still. It loses a hit to a line through it, or to a blast."""

from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

import numpy as np
from numba import int64

from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers, Mask
from levelsmith.match3.game.hooks import Hooks
from levelsmith.match3.game.kernels import inlined_kernel
from levelsmith.match3.game.protocol.art import INK, Drawing, Pen, Sprite
from levelsmith.match3.game.protocol.base import Beyond, Mechanic, Misplaced, Plane, Reach, Survey
from levelsmith.match3.game.protocol.parts import Part
from levelsmith.match3.game.rules import MOST_HITS
from levelsmith.match3.game.simulator.setup import Setup
from levelsmith.match3.game.simulator.state import (
    CELLS,
    COLOUR,
    HIT,
    LOCKED,
    OPENING,
    State,
    grid_of,
    hits_of,
    is_wanted,
    slot_of,
)


@inlined_kernel
def _take_the_hit(state: State, cell: int) -> int:
    piece = state.pieces[cell]
    if not piece & LOCKED:
        return 0
    state.locks[cell] -= 1
    if not state.locks[cell]:
        state.pieces[cell] = piece ^ LOCKED
        state.collected[state.lock_slot] += 1
    elif piece & COLOUR or hits_of(piece) == 1:  # what it holds counts only as it opens
        state.collected[slot_of(state, piece)] -= 1
    return 1


@inlined_kernel
def _worth_of_hit(state: State, cell: int) -> int:
    if not state.locks[cell]:
        return 0
    return HIT if is_wanted(state, state.lock_slot) else OPENING


@inlined_kernel
def _work_left(state: State, cell: int) -> int:
    return int64(state.locks[cell])


def _draw_lock(pen: Pen, sprite: Sprite) -> None:
    for ends in (6, 6, 94, 94), (94, 6, 6, 94):
        pen.line(INK, 14, *ends)
        pen.line("#aab2c8", 7, *ends)
    for dot in range(sprite.number if sprite.number > 1 else 0):
        x = 50 + 15 * (dot % 5 - (min(sprite.number, 5) - 1) / 2)
        pen.disc(x, 86 - 15 * (dot // 5), 8, INK)
        pen.disc(x, 86 - 15 * (dot // 5), 5, "#ffffff")


class _LockPart(Part):
    rank = 40
    can_wall_in = True
    is_shape = True
    borrowing = 0.4

    def room(self, layers: Layers) -> Mask:
        return np.asarray(layers[PIECE] == board.RANDOM)


class Locks(Mechanic):
    planes = (Plane("locks", MOST_HITS, layer=board.LOCK),)
    fields = ("lock_slot", np.int64), ("locks", np.uint8, CELLS)
    hooks = Hooks(on_hit=_take_the_hit, worth_of_hit=_worth_of_hit, work_left=_work_left)
    drawings: ClassVar = {"locks": Drawing(_draw_lock, 4)}

    @property
    def name(self) -> str:
        return self.rules.names.lock

    def misplaced(self, layers: Layers) -> Iterator[Misplaced]:
        is_empty = self.cells(layers) & (layers[PIECE] <= board.EMPTY)
        yield Misplaced(self.layer, f"a {self.name} has nothing to hold", is_empty)

    @property
    def goals(self) -> Mapping[str, Sprite]:
        return {self.name: Sprite("locks", 1)}

    def beyond(self, goal: str, layers: Layers, reach: Reach) -> Beyond | None:
        cells = self.cells(layers) & ~reach.cleared
        return None if reach.can_blast else Beyond.of("no line can pass through", cells)

    def prepare(self, setup: Setup) -> bool:
        setup.state["lock_slot"] = setup.slot_of(self.name)
        setup.grid("locks")[:] = setup.layers[self.layer]
        setup.grid("pieces")[self.cells(setup.layers)] |= LOCKED
        return bool(setup.layers[self.layer].any())

    def observe(self, state: State, layers: Layers) -> None:
        layers[self.layer] = grid_of(state, "locks")

    def features(self, survey: Survey) -> Sequence[np.ndarray]:
        return (survey.layers[self.layer],)

    def parts(self) -> Sequence[Part]:
        return [_LockPart(self.name, self.layer)]
