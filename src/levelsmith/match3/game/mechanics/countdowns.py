"""A countdown bomb is a piece with a number. If that runs out before it is cleared, all is lost."""

from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

import numpy as np
from numba import int64

from levelsmith.core.base.settings import Settings
from levelsmith.core.levels.layouts import Grid
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers, Mask
from levelsmith.match3.game.hooks import Hooks
from levelsmith.match3.game.kernels import inlined_kernel, inner_kernel
from levelsmith.match3.game.protocol.art import INK, Drawing, Pen, Sprite
from levelsmith.match3.game.protocol.base import (
    Brush,
    Mechanic,
    Misplaced,
    Plane,
    Survey,
    mechanics_of,
)
from levelsmith.match3.game.protocol.laying import Laying, pick
from levelsmith.match3.game.protocol.parts import Part
from levelsmith.match3.game.rules import Name
from levelsmith.match3.game.simulator.setup import Setup
from levelsmith.match3.game.simulator.state import (
    BLOCKER,
    FIRST,
    HIT,
    LOCKED,
    NUMBER_SHIFT,
    TAG,
    State,
    numbers_under,
)

_MOST_MOVES = 99
_URGENT = 8  # moves


class _Options(Settings):
    name: Name = "countdown"


@inlined_kernel
def _moves_left(state: State, cell: int) -> int:
    piece = state.pieces[cell]
    return int64(piece >> NUMBER_SHIFT) if piece & (TAG | BLOCKER) == state.countdown_tag else 0


@inlined_kernel
def _defuse(state: State, cell: int) -> int:
    moves = _moves_left(state, cell)
    if moves > 0:
        state.pieces[cell] ^= state.countdown_tag | moves << NUMBER_SHIFT
        state.collected[state.countdown_slot] += 1
    return 0


@inner_kernel
def _count_down(state: State) -> int:
    for cell in range(FIRST, state.end):
        moves = _moves_left(state, cell)
        if moves > 0:
            state.pieces[cell] -= 1 << NUMBER_SHIFT
            state.is_lost |= int64(moves == 1)
    return 0


@inlined_kernel
def _work_left(state: State, cell: int) -> int:
    moves = _moves_left(state, cell)
    return 2 + max(0, _URGENT - moves) if moves else 0


@inlined_kernel
def _worth_of_hit(state: State, cell: int) -> int:
    return 0 if state.pieces[cell] & LOCKED else HIT * _work_left(state, cell)


def _draw_countdown(pen: Pen, sprite: Sprite) -> None:
    pen.disc(50, 52, 21, INK)
    pen.text(50, 52, 27, str(sprite.number or "!"), "#ffffff")


class _CountdownPart(Part):
    rank = 45
    is_area = False

    def room(self, layers: Layers) -> Mask:
        return np.asarray(layers[PIECE] == board.RANDOM)

    def propose(self, laying: Laying, layers: Layers, room: Mask) -> Grid:
        cells = laying.area(layers, 0, self.is_shape, may_follow=False).depths > 0
        return np.asarray((cells & room) * pick(laying.usage.depths, laying.rng))


class Countdowns(Mechanic):
    Options = _Options
    planes = (Plane("countdowns", _MOST_MOVES, is_a_count=False),)
    fields = ("countdown_tag", np.int64), ("countdown_slot", np.int64)
    hooks = Hooks(
        on_cleared=_defuse, at_rest=_count_down, worth_of_hit=_worth_of_hit, work_left=_work_left
    )
    drawings: ClassVar = {"countdowns": Drawing(_draw_countdown, 3)}

    def misplaced(self, layers: Layers) -> Iterator[Misplaced]:
        is_free = board.is_plain(layers[PIECE])
        if squares := mechanics_of(self.rules).get("squares"):
            is_free &= ~squares.cells(layers)
        cells = self.cells(layers) & ~is_free
        yield Misplaced(self.layer, f"only a plain piece can be a {self.name}", cells)

    @property
    def goals(self) -> Mapping[str, Sprite]:
        return {self.name: Sprite("countdowns")}

    def prepare(self, setup: Setup) -> bool:
        state, moves = setup.state, setup.layers[self.layer].astype(np.int32)
        state["countdown_tag"] = tag = setup.new_tag()
        state["countdown_slot"] = setup.slot_of(self.name)
        setup.grid("pieces")[:] |= (moves > 0) * np.int32(tag) | moves << NUMBER_SHIFT
        return bool(moves.any())

    def observe(self, state: State, layers: Layers) -> None:
        layers[self.layer] = numbers_under(state["countdown_tag"], state)

    def brushes(self) -> dict[str, Brush]:
        return {self.name: Brush(Sprite("countdowns", 15), self.layer, 15)}

    def features(self, survey: Survey) -> Sequence[np.ndarray]:
        moves = survey.layers[self.layer]
        urgency = (moves > 0) * 30 / (5 + moves)
        return *super().features(survey), urgency, urgency * survey.openness / 4

    def is_idle(self, layers: Layers, move_limit: int) -> bool:
        return bool(layers[self.layer].max() >= move_limit)

    def parts(self) -> Sequence[Part]:
        return [_CountdownPart(self.name, self.layer)]
