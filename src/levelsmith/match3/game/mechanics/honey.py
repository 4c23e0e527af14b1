"""Honey spreads through the joined cells that are cleared together with one that has it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

import numpy as np
from numba import int64

from levelsmith.core.levels.layouts import Grid
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers, Mask
from levelsmith.match3.game.flow import FAR
from levelsmith.match3.game.grids import distances_from, spread
from levelsmith.match3.game.hooks import Hooks
from levelsmith.match3.game.kernels import inlined_kernel, inner_kernel
from levelsmith.match3.game.protocol.art import Drawing, Pen, Sprite
from levelsmith.match3.game.protocol.base import Beyond, Mechanic, Plane, Reach, Survey
from levelsmith.match3.game.protocol.laying import Laying
from levelsmith.match3.game.protocol.parts import Part
from levelsmith.match3.game.simulator.clearing import is_cleared
from levelsmith.match3.game.simulator.setup import Setup
from levelsmith.match3.game.simulator.state import (
    CELLS,
    HIT,
    SIDES,
    State,
    grid_of,
    is_wanted,
    would_clear,
)

CAN_GET_HONEY, HAS_HONEY = 1, 2


@inner_kernel
def _spread(state: State) -> int:
    has_spread = True
    while has_spread:
        has_spread = False
        for index in range(state.marked_count):
            cell = state.marked[index]
            if state.honey[cell] == CAN_GET_HONEY and is_cleared(state, cell):
                for step in SIDES:
                    if state.honey[cell + step] == HAS_HONEY and is_cleared(state, cell + step):
                        state.honey[cell] = HAS_HONEY
                        has_spread = True
                        state.collected[state.honey_slot] += 1
                        break
    return 0


@inner_kernel
def _worth_of_marks(state: State) -> int:
    awaiting = 0
    has_honey = False
    for index in range(state.marked_count):
        cell = state.marked[index]
        if would_clear(state.pieces[cell]):
            awaiting += state.honey[cell] == CAN_GET_HONEY
            has_honey |= state.honey[cell] == HAS_HONEY
    return HIT * awaiting if has_honey and is_wanted(state, state.honey_slot) else 0


@inlined_kernel
def _work_left(state: State, cell: int) -> int:
    return int64(state.honey[cell] == CAN_GET_HONEY and is_wanted(state, state.honey_slot))


def _draw_honey(pen: Pen, sprite: Sprite) -> None:
    if sprite.number == HAS_HONEY:
        pen.box((0, 0, 100, 100), "#9cc65a")
    for x, y in (10, 10), (90, 10), (10, 90), (90, 90):
        pen.disc(x, y, 5, "#6f9e33" if sprite.number == HAS_HONEY else "#c3d99a")


class _HoneyPart(Part):
    rank = 51
    borrowing = 0.4
    most_cover = 0.6

    def marked(self, layers: Layers) -> Mask:
        return self.depths(layers) == HAS_HONEY

    def propose(self, laying: Laying, layers: Layers, room: Mask) -> Grid:
        """A pattern that is not its own says only where it starts, and it may spread everywhere."""
        area = laying.area(layers, self.borrowing, self.is_shape, may_follow=True)
        depths = area.depths if area.is_own else CAN_GET_HONEY + (area.depths > 0)
        return np.asarray(depths * room, np.uint8)


class Honey(Mechanic):
    planes = (Plane("honey", HAS_HONEY, layer=board.HONEY, is_a_count=False),)
    fields = ("honey_slot", np.int64), ("honey", np.uint8, CELLS)
    hooks = Hooks(after_hits=_spread, worth_of_marks=_worth_of_marks, work_left=_work_left)
    drawings: ClassVar = {"honey": Drawing(_draw_honey, -6)}

    @property
    def name(self) -> str:
        return self.rules.names.honey

    @property
    def goals(self) -> Mapping[str, Sprite]:
        return {self.name: Sprite("honey", HAS_HONEY)}

    def cells_of(self, goal: str, layers: Layers) -> Mask:
        return np.asarray(layers[self.layer] == CAN_GET_HONEY)

    def beyond(self, goal: str, layers: Layers, reach: Reach) -> Beyond | None:
        honey = layers[self.layer] * reach.cleared
        reached = spread(honey == HAS_HONEY, honey > 0, diagonally=False)
        return Beyond.of("none can spread to", self.cells_of(goal, layers) & ~reached)

    def prepare(self, setup: Setup) -> bool:
        setup.state["honey_slot"] = setup.slot_of(self.name)
        setup.grid("honey")[:] = setup.layers[self.layer]
        return bool(setup.layers[self.layer].any())

    def observe(self, state: State, layers: Layers) -> None:
        layers[self.layer] = grid_of(state, "honey")

    def work(self, layers: Layers, goals: frozenset[str]) -> np.ndarray:
        return np.asarray(self.cells_of(self.name, layers) & (self.name in goals))

    def features(self, survey: Survey) -> Sequence[np.ndarray]:
        layers = survey.layers
        awaiting = self.work(layers, survey.goals)
        steps = (0.5 + FAR * (layers[PIECE] <= board.PIPE)).astype(np.float32)
        return awaiting, awaiting * distances_from(layers[self.layer] == HAS_HONEY, steps) / 3

    def parts(self) -> Sequence[Part]:
        return [_HoneyPart(self.name, self.layer)]

    def names_in(self, layers: Layers) -> Iterable[str]:
        return [self.name] if self.cells_of(self.name, layers).any() else []
