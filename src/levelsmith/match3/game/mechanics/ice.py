"""Ice lies under pieces, and loses a layer when one is cleared on it."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np
from numba import int64

from levelsmith.match3.game import board
from levelsmith.match3.game.board import Layers
from levelsmith.match3.game.hooks import Hooks
from levelsmith.match3.game.kernels import inlined_kernel
from levelsmith.match3.game.protocol.art import Drawing, Pen, Sprite, shade
from levelsmith.match3.game.protocol.base import Beyond, Mechanic, Plane, Reach, Survey
from levelsmith.match3.game.rules import MOST_HITS
from levelsmith.match3.game.simulator.setup import Setup
from levelsmith.match3.game.simulator.state import (
    CELLS,
    HIT,
    State,
    grid_of,
    is_wanted,
    would_clear,
)


@inlined_kernel
def _wear(state: State, cell: int) -> int:
    depth = state.ice[cell]
    state.ice[cell] = depth - (depth > 0)
    state.collected[state.ice_slot] += depth == 1
    return 0


@inlined_kernel
def _worth_of_hit(state: State, cell: int) -> int:
    wears = state.ice[cell] > 0 and would_clear(state.pieces[cell])
    return HIT if wears and is_wanted(state, state.ice_slot) else 0


@inlined_kernel
def _work_left(state: State, cell: int) -> int:
    return int64(state.ice[cell]) if is_wanted(state, state.ice_slot) else 0


def _draw_ice(pen: Pen, sprite: Sprite) -> None:
    pen.box((2, 2, 98, 98), shade("#4aa8e0", 255, 0.62 / sprite.number**1.5), 10)
    for streak in range(min(sprite.number, 3)):
        pen.line("#ffffff", 4, 9 + 9 * streak, 30 + 4 * streak, 30 + 4 * streak, 9 + 9 * streak)


class Ice(Mechanic):
    planes = (Plane("ice", MOST_HITS, layer=board.ICE),)
    fields = ("ice_slot", np.int64), ("ice", np.uint8, CELLS)
    hooks = Hooks(on_cleared=_wear, worth_of_hit=_worth_of_hit, work_left=_work_left)
    drawings: ClassVar = {"ice": Drawing(_draw_ice, -2)}

    @property
    def name(self) -> str:
        return self.rules.names.ice

    @property
    def goals(self) -> Mapping[str, Sprite]:
        return {self.name: Sprite("ice", 1)}

    def beyond(self, goal: str, layers: Layers, reach: Reach) -> Beyond | None:
        return Beyond.of("no piece can be cleared at", self.cells(layers) & ~reach.cleared)

    def prepare(self, setup: Setup) -> bool:
        setup.state["ice_slot"] = setup.slot_of(self.name)
        setup.grid("ice")[:] = setup.layers[self.layer]
        return bool(setup.layers[self.layer].any())

    def observe(self, state: State, layers: Layers) -> None:
        layers[self.layer] = grid_of(state, "ice")

    def work(self, layers: Layers, goals: frozenset[str]) -> np.ndarray:
        return np.asarray(layers[self.layer] * (self.name in goals))

    def features(self, survey: Survey) -> Sequence[np.ndarray]:
        return (self.work(survey.layers, survey.goals),)
