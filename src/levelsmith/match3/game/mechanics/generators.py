"""Generators of one kind count their columns' new pieces together, and make a special of some."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.settings import Settings
from levelsmith.core.levels.layouts import Grid
from levelsmith.match3.game import board
from levelsmith.match3.game.board import Layers, Mask, place
from levelsmith.match3.game.hooks import Hooks
from levelsmith.match3.game.kernels import inlined_kernel
from levelsmith.match3.game.protocol.art import Drawing, Pen, Sprite
from levelsmith.match3.game.protocol.base import Brush, Mechanic, Misplaced, Plane, Survey
from levelsmith.match3.game.protocol.laying import Laying
from levelsmith.match3.game.protocol.parts import Part
from levelsmith.match3.game.simulator.setup import Setup
from levelsmith.match3.game.simulator.state import (
    BOMB,
    COLUMN_STRIPE,
    DOWN,
    ROW_STRIPE,
    State,
    draw_stripe,
)

KINDS = ("row-stripe", "column-stripe", "stripe", "bomb")  # numbered from 1 in their layer
_EITHER_STRIPE = 3
_Index = Annotated[int, Field(ge=0, lt=board.MAX_SIDE)]


class _Generator(Settings):
    row: _Index = 0
    column: _Index
    makes: Literal["row-stripe", "column-stripe", "stripe", "bomb"]


@inlined_kernel
def _generate(state: State, cell: int, entry: int) -> int:
    kind = state.generators[entry % DOWN]
    if not kind:
        return 0
    state.generator_counts[kind] += 1
    if state.generator_counts[kind] >= state.generator_period:
        state.generator_counts[kind] = 0
        special = (ROW_STRIPE, COLUMN_STRIPE, 0, BOMB)[kind - 1]
        state.pieces[cell] |= draw_stripe(state) if kind == _EITHER_STRIPE else special
    return 0


def _draw_generator(pen: Pen, sprite: Sprite) -> None:
    pen.box((6, 0, 94, 22), "#5b6bb5", 6)
    pen.polygon(50, 17, -15, 3, "#5b6bb5")
    if sprite.number in (1, 3):
        pen.line("#ffffff", 6, 32, 11, 68, 11)
    if sprite.number in (2, 3):
        pen.line("#ffffff", 6, 50, 2, 50, 23)
    if sprite.number == 4:
        pen.disc(50, 12, 8, "#ffffff")


class _GeneratorPart(Part):
    rank = 53
    is_area = False
    has_direction = True

    def room(self, layers: Layers) -> Mask:
        cells = super().room(layers)
        cells[1:] = False
        return cells

    def propose(self, laying: Laying, layers: Layers, room: Mask) -> Grid:
        return np.asarray(laying.columns() * room)


class Generators(Mechanic):
    planes = (Plane("generators", len(KINDS), layer=board.GENERATOR, is_a_count=False),)
    lists: ClassVar = {"generators": _Generator}
    fields = (
        ("generator_period", np.int64),
        ("generator_counts", np.int64, len(KINDS) + 1),
        ("generators", np.uint8, DOWN),  # by column
    )
    hooks = Hooks(on_new_piece=_generate)
    drawings: ClassVar = {"generators": Drawing(_draw_generator, 6)}

    def read(self, values: Mapping[str, Any], layers: Layers) -> None:
        for generator in values["generators"]:
            row, column = generator.row, generator.column
            if row >= layers.shape[1] or column >= layers.shape[2]:
                raise InputError(f"the generator at {place(row, column)} is off the board")
            layers[self.layer, row, column] = KINDS.index(generator.makes) + 1

    def write(self, layers: Layers) -> dict[str, list[Any]]:
        listed = [
            {"row": row, "column": column, "makes": KINDS[layers[self.layer, row, column] - 1]}
            for row, column in board.positions(self.cells(layers))
        ]
        return {"generators": listed}

    def misplaced(self, layers: Layers) -> Iterator[Misplaced]:
        return iter(())  # only its column matters

    def prepare(self, setup: Setup) -> bool:
        state, kinds = setup.state, setup.layers[self.layer].max(axis=0)
        state["generator_period"] = self.rules.generators.every
        state["generator_counts"] = self.rules.generators.start
        state["generators"][: len(kinds)] = kinds
        return bool(kinds.any())

    def brushes(self) -> dict[str, Brush]:
        return {}

    def features(self, survey: Survey) -> Sequence[np.ndarray]:
        kinds = survey.layers[self.layer]
        return (np.broadcast_to(kinds[0] > 0, kinds.shape),)

    def parts(self) -> Sequence[Part]:
        return [_GeneratorPart("generator", self.layer)]
