"""A wall stands between two cells. No piece is swapped or falls through it, but lines cross it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.settings import Settings
from levelsmith.core.levels.layouts import Grid
from levelsmith.match3.game import board
from levelsmith.match3.game.board import Layers, Mask, place
from levelsmith.match3.game.flow import DOWNWARD, LEFTWARD, RIGHTWARD, UPWARD, Flow
from levelsmith.match3.game.protocol.art import INK, Drawing, Pen, Sprite
from levelsmith.match3.game.protocol.base import Brush, Mechanic, Misplaced, Plane, Survey
from levelsmith.match3.game.protocol.laying import Laying
from levelsmith.match3.game.protocol.parts import Part
from levelsmith.match3.game.rules import Name

_SIDES = "below", "above", "left", "right"  # in the order of the ways
_Index = Annotated[int, Field(ge=0, lt=board.MAX_SIDE)]


class _Options(Settings):
    name: Name = "wall"


class _Wall(Settings):
    row: _Index
    column: _Index
    side: Literal["below", "above", "left", "right"]


def _layer_of(under: Mask, beside: Mask) -> Grid:
    """Return each cell's bits for the walls `under` and `beside` cells, edges included."""
    sides = under[1:], under[:-1], beside[:, :-1], beside[:, 1:]
    return np.asarray(sum(side.astype(np.uint8) << way for way, side in enumerate(sides)), np.uint8)


def _edges_of(layer: Grid, are_agreed: bool) -> tuple[Mask, Mask]:
    """Return the walls that the cells on either side have, or else on both."""
    padded = np.pad(layer, 1, constant_values=15 * are_agreed)
    join = np.logical_and if are_agreed else np.logical_or
    under = join(padded[:-1, 1:-1] >> DOWNWARD & 1, padded[1:, 1:-1] >> UPWARD & 1)
    beside = join(padded[1:-1, :-1] >> RIGHTWARD & 1, padded[1:-1, 1:] >> LEFTWARD & 1)
    return under, beside


def _draw_walls(pen: Pen, sprite: Sprite) -> None:
    boxes = (0, 91, 100, 100), (0, 0, 100, 9), (0, 0, 9, 100), (91, 0, 100, 100)
    for way, box in enumerate(boxes):
        if sprite.number >> way & 1:
            pen.box(box, INK)


class _WallPart(Part):
    rank = 16
    is_area = False
    has_direction = True

    def propose(self, laying: Laying, layers: Layers, room: Mask) -> Grid:
        under, beside = _edges_of(laying.upright(), are_agreed=True)
        padded = np.pad(room, 1)
        under = laying.mirrored_sideways(under & padded[:-1, 1:-1] & padded[1:, 1:-1])
        beside = laying.mirrored_sideways(beside & padded[1:-1, :-1] & padded[1:-1, 1:])
        return _layer_of(under, beside)


class Walls(Mechanic):
    Options = _Options
    planes = (Plane("walls", 15, is_a_count=False, is_fixed=True),)  # a bit for each way
    lists: ClassVar = {"walls": _Wall}
    drawings: ClassVar = {"walls": Drawing(_draw_walls, 7)}

    def read(self, values: Mapping[str, Any], layers: Layers) -> None:
        for wall in values["walls"]:
            if wall.row >= layers.shape[1] or wall.column >= layers.shape[2]:
                raise InputError(f"the wall at {place(wall.row, wall.column)} is off the board")
            layers[self.layer, wall.row, wall.column] |= 1 << _SIDES.index(wall.side)
        layers[self.layer] = _layer_of(*_edges_of(layers[self.layer], are_agreed=False))

    def write(self, layers: Layers) -> dict[str, list[Any]]:
        listed = [
            {"row": row, "column": column, "side": side}
            for row, column in board.positions(self.cells(layers))
            for way, side in enumerate(_SIDES)
            if layers[self.layer, row, column] >> way & 1
            # The cell above it, or to its left, lists a wall between the two.
            if not ((way == UPWARD and row) or (way == LEFTWARD and column))
        ]
        return {"walls": listed} if listed else {}

    def misplaced(self, layers: Layers) -> Iterator[Misplaced]:
        return iter(())

    def mend(self, layers: Layers) -> None:
        layers[self.layer] = _layer_of(*_edges_of(layers[self.layer], are_agreed=True))

    def route(self, layers: Layers, flow: Flow) -> None:
        flow.walls |= layers[self.layer]

    def brushes(self) -> dict[str, Brush]:
        return {}

    def features(self, survey: Survey) -> Sequence[np.ndarray]:
        walls = survey.layers[self.layer]
        return *super().features(survey), 2 * (walls >> UPWARD & 1), 2 * (walls >> LEFTWARD > 0)

    def parts(self) -> Sequence[Part]:
        return [_WallPart(self.name, self.layer)]
