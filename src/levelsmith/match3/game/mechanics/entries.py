"""New pieces appear at an entry, wherever on the board it is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from levelsmith.core.base.settings import Settings
from levelsmith.core.levels.layouts import Grid
from levelsmith.match3.game.board import PIECE, Layers, Mask
from levelsmith.match3.game.flow import NOWHERE, Flow, fed_cells
from levelsmith.match3.game.protocol.art import Drawing, Pen, Sprite
from levelsmith.match3.game.protocol.base import Mechanic, Plane, flow_of
from levelsmith.match3.game.protocol.laying import Laying
from levelsmith.match3.game.protocol.parts import Part
from levelsmith.match3.game.rules import Name, Rules


class _Options(Settings):
    name: Name = "entry"
    under_holes: bool = False  # every cell under a hole is one


def _draw_entry(pen: Pen, sprite: Sprite) -> None:
    pen.box((10, 0, 90, 10), "#12a5b8", 4)
    pen.polygon(50, 9, -14, 3, "#12a5b8")


@dataclass(frozen=True)
class _EntryPart(Part):
    rules: Rules

    rank = 14
    is_area = False
    has_direction = True
    feeds = True

    def propose(self, laying: Laying, layers: Layers, room: Mask) -> Grid:
        """Return the tops of the stretches that nothing feeds, or else of a stencil's columns."""
        pieces = layers[PIECE]
        links = flow_of(layers, self.rules).links(pieces)
        tops = room & (links[0].reshape(pieces.shape) == NOWHERE)
        starved = tops & ~fed_cells(pieces, links)
        return np.asarray(starved if starved.any() else tops * laying.columns(), np.uint8)


class Entries(Mechanic):
    Options = _Options
    planes = (Plane("entries", is_a_count=False, is_fixed=True),)
    drawings: ClassVar = {"entries": Drawing(_draw_entry, 5)}

    def route(self, layers: Layers, flow: Flow) -> None:
        flow.entries |= self.cells(layers)
        flow.is_open_under_holes |= self.options.under_holes

    def parts(self) -> Sequence[Part]:
        return [_EntryPart(self.name, self.layer, self.rules)]
