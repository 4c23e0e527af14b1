"""After each turn, a conveyor moves all that is on it by one cell.

What leaves the end of a belt comes back at its start.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import ClassVar

import numpy as np

from levelsmith.core.base.settings import Settings
from levelsmith.core.levels.layouts import Grid
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers, Mask
from levelsmith.match3.game.flow import STEPS
from levelsmith.match3.game.grids import regions
from levelsmith.match3.game.hooks import Hooks
from levelsmith.match3.game.kernels import inner_kernel
from levelsmith.match3.game.protocol.art import Drawing, Pen, Sprite
from levelsmith.match3.game.protocol.base import Brush, Mechanic, Misplaced, Plane
from levelsmith.match3.game.protocol.laying import Laying, symmetrical
from levelsmith.match3.game.protocol.parts import Part
from levelsmith.match3.game.rules import Name
from levelsmith.match3.game.simulator.setup import Setup
from levelsmith.match3.game.simulator.state import MOST_CELLS, State, cell_at

_SHORTEST = 3  # cells, of a belt that is laid
Cell = tuple[int, int]


class _Options(Settings):
    name: Name = "conveyor"


@inner_kernel
def _move(state: State) -> int:
    for index in range(state.belt_count):
        state.on_belts[index] = state.pieces[state.belt_cells[0, index]]
    for index in range(state.belt_count):
        state.pieces[state.belt_cells[1, index]] = state.on_belts[index]
    return 1


def _draw_belt(pen: Pen, sprite: Sprite) -> None:
    way = sprite.number - 1
    down, across = STEPS[way]
    for rail in 2, 90:  # any ice shows between them
        pen.box((0, rail, 100, rail + 8) if across else (rail, 0, rail + 8, 100), "#5c627c")
    pen.arrow(50 + 40 * across, 50 + 40 * down, 13, way, "#5c627c")


def _next_cells(belts: Grid) -> dict[Cell, Cell]:
    """Return the cell that each cell of a belt points at, on the belt or not."""
    ways = {cell: STEPS[belts[cell] - 1] for cell in board.positions(belts > 0)}
    return {(y, x): (y + down, x + across) for (y, x), (down, across) in ways.items()}


def _along(cells: set[Cell], is_reversed: bool) -> dict[Cell, int]:
    """Return a way for each cell of one line or loop, or nothing if the cells branch."""
    beside = {
        (y, x): {
            (y + dy, x + dx): way for way, (dy, dx) in enumerate(STEPS) if (y + dy, x + dx) in cells
        }
        for y, x in sorted(cells, reverse=is_reversed)
    }
    if len(cells) < _SHORTEST or max(map(len, beside.values())) > 2:
        return {}
    cell = first = min(beside, key=lambda cell: len(beside[cell]))
    ways: dict[Cell, int] = {}
    way = 0
    while onward := [other for other in beside[cell] if other not in ways]:
        ways[cell] = way = beside[cell][onward[0]]
        cell = onward[0]
    return ways | {cell: beside[cell].get(first, way)}


class _BeltPart(Part):
    rank = 42
    is_area = False

    def room(self, layers: Layers) -> Mask:
        return (layers[PIECE] > board.PIPE) & (layers[board.LOCK] == 0)

    def propose(self, laying: Laying, layers: Layers, room: Mask) -> Grid:
        cells = symmetrical(laying.upright(), laying.symmetry, laying.rng) > 0
        labels = regions(cells & room)
        belts = np.zeros(room.shape, np.uint8)
        for label in range(1, labels.max() + 1):
            belt = set(board.positions(labels == label))
            for cell, way in _along(belt, is_reversed=label % 2 == 0).items():
                belts[cell] = way + 1
        return belts


class Conveyors(Mechanic):
    Options = _Options
    planes = (Plane("conveyors", len(STEPS), letters=".v^<>", is_a_count=False, is_fixed=True),)
    fields = (
        ("belt_count", np.int64),
        ("on_belts", np.int32, MOST_CELLS),
        ("belt_cells", np.uint16, (2, MOST_CELLS)),  # from which, and to which, pieces move
    )
    hooks = Hooks(after_turn=_move)
    drawings: ClassVar = {"conveyors": Drawing(_draw_belt, -1)}

    def misplaced(self, layers: Layers) -> Iterator[Misplaced]:
        yield from super().misplaced(layers)
        cells = self.cells(layers)
        if not cells.any():
            return
        blockers = enumerate(self.rules.blockers, board.FIRST_BLOCKER)
        is_large = np.isin(layers[PIECE], [code for code, kind in blockers if kind.size > 1])
        is_held = is_large | (layers[board.LOCK] > 0)
        yield Misplaced(self.layer, "a belt cannot move a lock or a large blocker", cells & is_held)
        pointed_at = Counter(_next_cells(layers[self.layer]).values())
        is_a_join = np.zeros_like(cells)
        for cell in board.positions(cells):
            is_a_join[cell] = pointed_at[cell] > 1
        yield Misplaced(self.layer, "two belts run into this cell", is_a_join)

    def prepare(self, setup: Setup) -> bool:
        onward = _next_cells(setup.layers[self.layer])
        for first in onward.keys() - onward.values():
            last = first
            while onward[last] in onward:
                last = onward[last]
            onward[last] = first
        setup.state["belt_count"] = len(onward)
        for end, cells in enumerate((list(onward), list(onward.values()))):
            setup.state["belt_cells"][end, : len(onward)] = [cell_at(*cell) for cell in cells]
        return bool(onward)

    def brushes(self) -> dict[str, Brush]:
        return {
            f"{self.name} {word}": Brush(Sprite("conveyors", number), self.layer, number)
            for number, word in enumerate(("down", "up", "left", "right"), 1)
        }

    def parts(self) -> Sequence[Part]:
        return [_BeltPart(self.name, self.layer)]
