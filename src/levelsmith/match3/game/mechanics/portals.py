"""A piece that falls out of a portal's first cell comes into its second, wherever that is."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.settings import Settings
from levelsmith.core.levels.layouts import Grid
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers, Mask, place
from levelsmith.match3.game.flow import Flow, fed_cells
from levelsmith.match3.game.grids import regions
from levelsmith.match3.game.protocol.art import (
    GEMS,
    INK,
    Drawing,
    Pen,
    Placed,
    Sprite,
    sprites_for,
)
from levelsmith.match3.game.protocol.base import Brush, Mechanic, Plane, flow_of
from levelsmith.match3.game.protocol.laying import Laying
from levelsmith.match3.game.protocol.parts import Part
from levelsmith.match3.game.rules import Name, Rules

_Index = Annotated[int, Field(ge=0, lt=board.MAX_SIDE)]


class _Options(Settings):
    name: Name = "portal"


class _Portal(Settings):
    start: tuple[_Index, _Index]  # a row and a column
    end: tuple[_Index, _Index]


def _draw_portal(pen: Pen, sprite: Sprite) -> None:
    """A start lies at the foot of its cell, and an end at the head. The two share a colour."""
    top = 84 if sprite.kind == "portals" else 0
    pen.box((4, top, 96, top + 16), INK, 8)
    pen.box((10, top + 4, 90, top + 12), GEMS[(sprite.number - 1) % len(GEMS)][0], 4)


@dataclass(frozen=True)
class _PortalPart(Part):
    ends: int  # the layer
    rules: Rules

    rank = 12
    is_area = False
    has_direction = True
    feeds = True

    def marked(self, layers: Layers) -> Mask:
        return np.asarray(layers[[self.layer, self.ends]].any(axis=0))

    def propose(self, laying: Laying, layers: Layers, room: Mask) -> Grid:
        """Join the feet of the fed chambers to the tops of those that are starved, or the last."""
        pieces = layers[PIECE]
        links = flow_of(layers, self.rules).links(pieces)
        chambers = regions(pieces > board.HOLE)
        receives = ~fed_cells(pieces, links) & (pieces > board.PIPE)
        if not receives.any():
            receives = (chambers == chambers.max()) & (chambers > 1)
        is_a_top = links[0].reshape(pieces.shape) < 0
        is_a_foot = ~np.isin(np.arange(pieces.size), links[0]).reshape(pieces.shape)
        feet = list(board.positions(room & is_a_foot & ~np.isin(chambers, chambers[receives])))
        starts = np.zeros_like(pieces)
        tops = board.positions(room & receives & is_a_top) if not self.marked(layers).any() else ()
        if len(tops) == len(feet):
            feet.sort(key=lambda cell: cell[1])
        for number, top in enumerate(sorted(tops, key=lambda cell: cell[1])[: len(feet)], 1):
            nearest = min(feet, key=lambda foot: abs(foot[1] - top[1]))
            foot = feet[0] if len(tops) - number + 1 == len(feet) else nearest
            feet.remove(foot)
            starts[foot] = layers[self.ends][top] = number
        return starts

    def remove(self, layers: Layers) -> None:
        layers[[self.layer, self.ends]] = 0


class Portals(Mechanic):
    """Each has its own number, in one layer at its start and in another at its end."""

    Options = _Options
    planes = (Plane("portals", 255, is_a_count=False, is_fixed=True),) * 2
    lists: ClassVar = {"portals": _Portal}
    drawings: ClassVar = dict.fromkeys(("portals", "portal-ends"), Drawing(_draw_portal, 5))

    def _pairs(self, layers: Layers) -> list[tuple[int, int]]:
        """Return each portal's two cells, by their numbers in reading order."""
        starts, ends = (
            {number: cell for cell, number in enumerate(layers[layer].tobytes()) if number}
            for layer in self.layers
        )
        return [(starts[number], ends[number]) for number in sorted(starts.keys() & ends.keys())]

    def read(self, values: Mapping[str, Any], layers: Layers) -> None:
        for number, portal in enumerate(values["portals"], 1):
            for layer, cell in zip(self.layers, (portal.start, portal.end), strict=True):
                if not np.less(cell, layers.shape[1:]).all():
                    raise InputError(f"the portal at {place(*cell)} is off the board")
                if layers[layer][cell]:
                    raise InputError(f"portals, {place(*cell)}: two start here, or two end here")
                layers[layer][cell] = number

    def write(self, layers: Layers) -> dict[str, list[Any]]:
        width = layers.shape[2]
        listed = [
            {"start": divmod(start, width), "end": divmod(end, width)}
            for start, end in self._pairs(layers)
        ]
        return {"portals": listed} if listed else {}

    def mend(self, layers: Layers) -> None:
        super().mend(layers)
        starts, ends = (layers[layer] for layer in self.layers)
        starts[~np.isin(starts, ends)] = 0
        ends[~np.isin(ends, starts)] = 0

    def route(self, layers: Layers, flow: Flow) -> None:
        for start, end in self._pairs(layers) if layers[self.layer].any() else ():
            flow.jumps.flat[start] = end

    def sprites(self, layers: Layers) -> Iterator[Placed]:
        for kind, layer in zip(self.drawings, self.layers, strict=True):
            yield from sprites_for(kind, layers[layer])

    def brushes(self) -> dict[str, Brush]:
        return {}

    def parts(self) -> Sequence[Part]:
        return [_PortalPart(self.name, self.layer, self.layers[1], self.rules)]
