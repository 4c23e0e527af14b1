"""Cargo is to be brought down. Hits do nothing to it, and it is taken when it rests on an exit."""

from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

import numpy as np
from numba import int64

from levelsmith.core.levels.layouts import Grid
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers, Mask, column_ends
from levelsmith.match3.game.grids import spread
from levelsmith.match3.game.hooks import Hooks
from levelsmith.match3.game.kernels import inlined_kernel
from levelsmith.match3.game.protocol.art import INK, Drawing, Pen, Placed, Sprite, sprites_for
from levelsmith.match3.game.protocol.base import Beyond, Brush, Mechanic, Plane, Reach, Survey
from levelsmith.match3.game.protocol.laying import Laying, pick
from levelsmith.match3.game.protocol.parts import Part, PiecePart
from levelsmith.match3.game.simulator.marking import add_mark
from levelsmith.match3.game.simulator.setup import Setup
from levelsmith.match3.game.simulator.state import (
    CARGO,
    CELLS,
    DOWN,
    HIT,
    LOCKED,
    MOST_CELLS,
    State,
    is_wanted,
)


@inlined_kernel
def _take_cargo(state: State) -> int:
    for index in range(state.exit_count):
        cell = state.exits[index]
        if state.pieces[cell] & (CARGO | LOCKED) == CARGO:
            add_mark(state, cell)
            state.collected[state.cargo_slot] += 1
    return 0


@inlined_kernel
def _worth_of_hit(state: State, cell: int) -> int:
    if state.pieces[cell] & LOCKED or not is_wanted(state, state.cargo_slot):
        return 0
    pieces_above = 0
    above = state.upstream[cell]
    while above:
        pieces_above |= state.pieces[above]
        above = state.upstream[above]
    return HIT if pieces_above & CARGO else 0


@inlined_kernel
def _worth_of_swap(state: State, first: int, second: int) -> int:
    """A swap gains if it has moved cargo down, and loses if it has moved it up."""
    downwards = int64(state.upstream[second] == first) - int64(state.upstream[first] == second)
    onwards = int64(state.pieces[second] & CARGO != 0) - int64(state.pieces[first] & CARGO != 0)
    return HIT * downwards * onwards if is_wanted(state, state.cargo_slot) else 0


@inlined_kernel
def _work_left(state: State, cell: int) -> int:
    is_due = state.pieces[cell] & CARGO and is_wanted(state, state.cargo_slot)
    return 2 * int64(state.drop_left[cell]) if is_due else 0


def _draw_cargo(pen: Pen, sprite: Sprite) -> None:
    pen.line(INK, 6, 36, 26, 40, 9, 60, 9, 64, 26)
    pen.box((22, 22, 78, 92), INK, 12)
    pen.box((29, 33, 71, 81), "#ffd84d", 8)
    pen.polygon(50, 60, 16, 3, "#f2762e")


def _draw_exit(pen: Pen, sprite: Sprite) -> None:
    pen.box((8, 88, 92, 100), "#1f9d55", 4)
    pen.polygon(50, 82, -20, 3, "#1f9d55")


def lay_exits(laying: Laying, layers: Layers) -> Mask:
    """Put an exit at the foot of each column, and return the cells with no hole above theirs."""
    exits = column_ends(layers[PIECE] > board.PIPE, lowest=True)
    layers[board.EXIT] |= exits & laying.free
    above_exit = exits[::-1].cumsum(axis=0)[::-1] > 0
    holes_above_exit = (layers[PIECE] == board.HOLE) & above_exit
    holes_below = holes_above_exit[::-1].cumsum(axis=0)[::-1]
    return np.asarray(above_exit & (holes_below == 0) & ~exits)


class _CargoPart(PiecePart):
    rank = 20
    is_area = False
    has_direction = True

    def propose(self, laying: Laying, layers: Layers, room: Mask) -> Grid:
        """Lay exits, and return cargo that is high in columns with a clear way to theirs."""
        clear = room & lay_exits(laying, layers)
        clear[: pick((0, 0, 0, 0, 1, 2), laying.rng)] = False
        clear[(len(clear) + 1) // 2 :] = False
        return np.asarray(laying.columns() * column_ends(clear, lowest=False))

    def remove(self, layers: Layers) -> None:
        super().remove(layers)
        layers[board.EXIT] = 0


class Cargo(Mechanic):
    planes = (Plane("exits", layer=board.EXIT, is_a_count=False),)
    fields = (
        ("cargo_slot", np.int64),
        ("exit_count", np.int64),
        ("exits", np.uint16, MOST_CELLS),
        ("upstream", np.uint16, CELLS),  # the cell before each, as the bots see it
        ("drop_left", np.uint8, CELLS),  # cells
    )
    hooks = Hooks(
        after_hits=_take_cargo,
        worth_of_hit=_worth_of_hit,
        worth_of_swap=_worth_of_swap,
        work_left=_work_left,
    )
    drawings: ClassVar = {"cargo": Drawing(_draw_cargo, 1), "exits": Drawing(_draw_exit, 5)}

    @property
    def name(self) -> str:
        return self.rules.names.cargo

    @property
    def goals(self) -> Mapping[str, Sprite]:
        return {self.name: Sprite("cargo")}

    def cells(self, layers: Layers) -> Mask:
        return np.asarray(layers[PIECE] == board.CARGO)

    def beyond(self, goal: str, layers: Layers, reach: Reach) -> Beyond | None:
        leads_out = spread(layers[self.layer] > 0, reach.passable, diagonally=True)
        return Beyond.of("no exit can be reached from", self.cells(layers) & ~leads_out)

    def prepare(self, setup: Setup) -> bool:
        state = setup.state
        state["cargo_slot"] = setup.slot_of(self.name)
        if not (state["cargo_slot"] or setup.layers[self.layer].any()):
            return False
        numbers = setup.cell_numbers
        exits = numbers[setup.layers[self.layer] > 0]
        state["exits"][: len(exits)] = exits
        state["exit_count"] = len(exits)
        if setup.flow.is_plain:  # the bots then look along whole columns, past any hole
            setup.grid("upstream")[1:] = numbers[:-1]
            setup.grid("drop_left")[:] = (state["end"] - numbers) // DOWN + 1
        else:
            state["upstream"] = state["feeder"]
            cells = state["chain_cells"][: state["chain_ends"][state["chain_count"]]]
            ends = state["chain_ends"][state["chain_of"][cells]]
            state["drop_left"][cells] = np.arange(len(cells)) - ends + 1
        return True

    def sprites(self, layers: Layers) -> Iterator[Placed]:
        yield from sprites_for("cargo", self.cells(layers))
        yield from super().sprites(layers)

    def brushes(self) -> dict[str, Brush]:
        exit_brush = Brush(Sprite("exits", 1), self.layer, 1)
        return {self.name: Brush(Sprite("cargo"), PIECE, board.CARGO), "exit": exit_brush}

    def features(self, survey: Survey) -> Sequence[np.ndarray]:
        cargo = self.cells(survey.layers) & (self.name in survey.goals)
        over = cargo.cumsum(axis=0)
        has_no_exit = np.take_along_axis(survey.layers[self.layer], survey.floors, axis=0) == 0
        return cargo, over, cargo & has_no_exit, over * survey.openness / 2

    def parts(self) -> Sequence[Part]:
        return [_CargoPart(self.name, PIECE, board.CARGO)]
