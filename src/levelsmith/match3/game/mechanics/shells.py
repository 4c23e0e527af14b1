"""Sand wears as ice does, and a shell is taken once no sand is left on it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar

import numpy as np
from numba import int64
from pydantic import Field

from levelsmith.core.base.settings import Settings
from levelsmith.core.levels.layouts import Grid
from levelsmith.match3.game import board
from levelsmith.match3.game.board import Box, Layers, Mask
from levelsmith.match3.game.hooks import Hooks
from levelsmith.match3.game.kernels import inlined_kernel
from levelsmith.match3.game.protocol.art import Drawing, Pen, Placed, Sprite, shade, sprites_for
from levelsmith.match3.game.protocol.base import (
    Beyond,
    Brush,
    Mechanic,
    Misplaced,
    Plane,
    Reach,
    Survey,
)
from levelsmith.match3.game.protocol.laying import Laying, pick
from levelsmith.match3.game.protocol.parts import Part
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

MOST_SHELLS = 32
_TRIES = 25  # to place the shells of other stencils
_Index = Annotated[int, Field(ge=0, lt=board.MAX_SIDE)]
_Side = Annotated[int, Field(ge=1, le=board.MAX_SIDE)]


class _Shell(Settings):
    row: _Index
    column: _Index
    width: _Side
    height: _Side


@inlined_kernel
def _wear(state: State, cell: int) -> int:
    if state.sand[cell]:
        state.sand[cell] -= 1
        state.sand_on[state.shell_at[cell]] -= 1
    return 0


@inlined_kernel
def _take_shells(state: State) -> int:
    for shell in range(1, state.shell_count + 1):
        if not state.sand_on[shell]:
            state.sand_on[shell] = -1
            state.collected[state.shell_slot] += 1
    return 0


@inlined_kernel
def _work_left(state: State, cell: int) -> int:
    is_on_a_shell = state.shell_at[cell] and is_wanted(state, state.shell_slot)
    return int64(state.sand[cell]) if is_on_a_shell else 0


@inlined_kernel
def _worth_of_hit(state: State, cell: int) -> int:
    return HIT if _work_left(state, cell) and would_clear(state.pieces[cell]) else 0


def _draw_sand(pen: Pen, sprite: Sprite) -> None:
    pen.box((0, 0, 100, 100), shade("#d9ae6c", 0, 0.22 * min(sprite.number - 1, 3)) + "b4")
    for x, y in (14, 18), (84, 12), (90, 78), (18, 88):
        pen.disc(x, y, 3, "#8f6a35")


def _draw_shell(pen: Pen, sprite: Sprite) -> None:
    right, bottom = 100 * sprite.width - 5, 100 * sprite.height - 5
    pen.box((5, 5, right, bottom), "#4a2c17", 42)
    pen.box((14, 14, right - 9, bottom - 9), "#fffaf0", 34)


class _ShellPart(Part):
    """Sand, with shells under it."""

    rank = 52

    def covered(self, layers: Layers) -> Mask:
        return np.asarray(layers[board.SHELL] > 0)

    def boxes(self, layers: Layers) -> list[Box]:
        return board.boxes_in(layers[board.SHELL])

    def propose(self, laying: Laying, layers: Layers, room: Mask) -> Grid:
        rng = laying.rng
        depths = laying.area(layers, 0, self.is_shape, may_follow=False).depths * room
        if rng.random() < 0.3:
            depths = (depths > 0) * pick(laying.usage.depths, rng)
        room = room & (depths > 0) & ~self.covered(layers)
        stencil = pick(laying.usage.stencils, rng)
        placed = []
        for box in stencil.boxes:
            if rng.random() < 0.7:
                placed += laying.place(room, box, stencil)
        for _ in range(_TRIES):
            if len(placed) < len(stencil.boxes) - 1:
                other = pick(laying.usage.stencils, rng)
                placed += laying.place(room, pick(other.boxes, rng), other)
        for box in placed[: MOST_SHELLS - len(self.boxes(layers))]:
            board.lay_box(layers[board.SHELL], box)
        return np.asarray(depths)

    def remove(self, layers: Layers) -> None:
        layers[[board.SAND, board.SHELL]] = 0


class Shells(Mechanic):
    planes = (
        Plane("sand", MOST_HITS, layer=board.SAND),
        Plane("shells", layer=board.SHELL, is_a_count=False),
    )
    lists: ClassVar = {"shells": _Shell}
    fields = (
        ("shell_slot", np.int64),
        ("shell_count", np.int64),
        ("sand_on", np.int32, MOST_SHELLS + 1),  # each shell, from 1; below 0 once it is taken
        ("sand", np.uint8, CELLS),
        ("shell_at", np.uint8, CELLS),
    )
    hooks = Hooks(
        on_cleared=_wear, after_hits=_take_shells, worth_of_hit=_worth_of_hit, work_left=_work_left
    )
    drawings: ClassVar = {"shell": Drawing(_draw_shell, -5), "sand": Drawing(_draw_sand, -4)}

    @property
    def name(self) -> str:
        return self.rules.names.shell

    def read(self, values: Mapping[str, Any], layers: Layers) -> None:
        super().read(values, layers)
        for shell in values["shells"]:
            board.lay_box(layers[board.SHELL], (shell.row, shell.column, shell.width, shell.height))

    def write(self, layers: Layers) -> dict[str, list[Any]]:
        shells = board.boxes_in(layers[board.SHELL])
        listed = [dict(zip(_Shell.model_fields, box, strict=True)) for box in shells]
        return super().write(layers) | {"shells": listed}

    def misplaced(self, layers: Layers) -> Iterator[Misplaced]:
        yield next(super().misplaced(layers))  # a shell itself may reach under a hole
        if len(board.boxes_in(layers[board.SHELL])) > MOST_SHELLS:
            cause = f"has more than the limit of {MOST_SHELLS} of {self.name}"
            yield Misplaced(board.SHELL, cause, self.cells_of(self.name, layers))

    @property
    def goals(self) -> Mapping[str, Sprite]:
        return {self.name: Sprite("shell")}

    def supply(self, layers: Layers) -> dict[str, int]:
        return {self.name: len(board.boxes_in(layers[board.SHELL]))}

    def cells_of(self, goal: str, layers: Layers) -> Mask:
        return np.asarray(layers[board.SHELL] > 0)

    def beyond(self, goal: str, layers: Layers, reach: Reach) -> Beyond | None:
        cells = self.cells_of(goal, layers) & (layers[board.SAND] > 0) & ~reach.cleared
        shells = board.boxes_in(layers[board.SHELL])
        count = sum(
            bool(cells[y : y + height, x : x + width].any()) for y, x, width, height in shells
        )
        return Beyond("no piece can be cleared at", cells, count)

    def prepare(self, setup: Setup) -> bool:
        state, sand = setup.state, setup.layers[board.SAND]
        state["shell_slot"] = setup.slot_of(self.name)
        setup.grid("sand")[:] = sand
        for shell, (y, x, width, height) in enumerate(board.boxes_in(setup.layers[board.SHELL]), 1):
            setup.grid("shell_at")[y : y + height, x : x + width] = shell
            state["sand_on"][shell] = sand[y : y + height, x : x + width].sum()
            state["shell_count"] = shell
        return bool(self.cells(setup.layers).any())

    def observe(self, state: State, layers: Layers) -> None:
        layers[board.SAND] = grid_of(state, "sand")
        layers[board.SHELL][state["sand_on"][grid_of(state, "shell_at")] < 0] = 0

    def sprites(self, layers: Layers) -> Iterator[Placed]:
        for row, column, width, height in board.boxes_in(layers[board.SHELL]):
            yield Sprite("shell", width=width, height=height), row, column
        yield from sprites_for("sand", layers[board.SAND])

    def brushes(self) -> dict[str, Brush]:
        return {}

    def work(self, layers: Layers, goals: frozenset[str]) -> np.ndarray:
        return np.asarray(layers[board.SAND] * (layers[board.SHELL] > 0) * (self.name in goals))

    def features(self, survey: Survey) -> Sequence[np.ndarray]:
        return (self.work(survey.layers, survey.goals),)

    def parts(self) -> Sequence[Part]:
        return [_ShellPart(self.name, board.SAND)]
