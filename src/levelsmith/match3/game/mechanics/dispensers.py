"""A dispenser stands at an entry, and gives cargo for as long as a level asks for more."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import Field

from levelsmith.core.base.settings import Settings
from levelsmith.core.levels.layouts import Grid
from levelsmith.match3.game.board import PIECE, Layers, Mask
from levelsmith.match3.game.flow import ENTRY
from levelsmith.match3.game.hooks import Hooks
from levelsmith.match3.game.kernels import inner_kernel
from levelsmith.match3.game.mechanics.cargo import lay_exits
from levelsmith.match3.game.protocol.art import INK, Drawing, Pen, Sprite
from levelsmith.match3.game.protocol.base import Mechanic, Misplaced, Plane, Survey, flow_of
from levelsmith.match3.game.protocol.laying import Laying
from levelsmith.match3.game.protocol.parts import Part
from levelsmith.match3.game.rules import Name, Rules
from levelsmith.match3.game.simulator.setup import Setup
from levelsmith.match3.game.simulator.state import CARGO, CELLS, FIRST, State


class _Options(Settings):
    name: Name = "dispenser"
    at_once: int = Field(2, ge=1, le=100)  # the most cargo on the board
    every: int = Field(3, ge=0, le=100)  # moves, at the least


@inner_kernel
def _dispense(state: State, cell: int, entry: int) -> int:
    if not state.dispensers[entry] or state.moves < state.next_dispensing:
        return 0
    aboard = 0
    for other in range(FIRST, state.end):
        aboard += state.pieces[other] & CARGO != 0
    lacking = state.asked[state.cargo_slot] - state.collected[state.cargo_slot]
    if aboard < min(lacking, state.most_aboard):
        state.pieces[cell] = CARGO
        state.next_dispensing = state.moves + state.dispensing_period
    return 0


def _draw_dispenser(pen: Pen, sprite: Sprite) -> None:
    pen.box((6, 0, 94, 20), INK, 6)
    pen.polygon(50, 17, -16, 3, INK)
    pen.disc(50, 12, 9, "#ffd84d")


@dataclass(frozen=True)
class _DispenserPart(Part):
    rules: Rules

    rank = 21
    is_area = False
    has_direction = True

    def room(self, layers: Layers) -> Mask:
        return super().room(layers) & _entries_of(layers, self.rules)

    def propose(self, laying: Laying, layers: Layers, room: Mask) -> Grid:
        return np.asarray(laying.columns() * (room & lay_exits(laying, layers)))


def _entries_of(layers: Layers, rules: Rules) -> Mask:
    feeders = flow_of(layers, rules).links(layers[PIECE])[0]
    return np.asarray(feeders.reshape(layers.shape[1:]) == ENTRY)


class Dispensers(Mechanic):
    Options = _Options
    planes = (Plane("dispensers", is_a_count=False, is_fixed=True),)
    fields = (
        *((name, np.int64) for name in ("most_aboard", "dispensing_period", "next_dispensing")),
        ("dispensers", np.uint8, CELLS),
    )
    hooks = Hooks(on_new_piece=_dispense)
    drawings: ClassVar = {"dispensers": Drawing(_draw_dispenser, 6)}

    def misplaced(self, layers: Layers) -> Iterator[Misplaced]:
        if (cells := self.cells(layers)).any():
            cause = f"no new piece enters here, so it cannot have a {self.name}"
            yield Misplaced(self.layer, cause, cells & ~_entries_of(layers, self.rules))

    def endless(self, layers: Layers) -> Iterable[str]:
        return [self.rules.names.cargo] if self.cells(layers).any() else []

    def prepare(self, setup: Setup) -> bool:
        setup.state["most_aboard"] = self.options.at_once
        setup.state["dispensing_period"] = self.options.every
        setup.grid("dispensers")[:] = setup.layers[self.layer]
        return bool(setup.layers[self.layer].any())

    def features(self, survey: Survey) -> Sequence[np.ndarray]:
        under = self.cells(survey.layers).cumsum(axis=0)
        return 2 * under, under * survey.openness / 2

    def parts(self) -> Sequence[Part]:
        return [_DispenserPart(self.name, self.layer, self.rules)]
