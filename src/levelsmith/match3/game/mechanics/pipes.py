"""Pieces fall straight through a pipe, which holds none and breaks lines."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

import numpy as np

from levelsmith.core.levels.layouts import Grid
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers, Mask
from levelsmith.match3.game.protocol.art import (
    Drawing,
    Pen,
    Placed,
    Sprite,
    sprites_for,
)
from levelsmith.match3.game.protocol.base import Brush, Mechanic, Survey
from levelsmith.match3.game.protocol.laying import Laying, mirror_all, pick, symmetrical
from levelsmith.match3.game.protocol.parts import Part, PiecePart


def _draw_pipe(pen: Pen, sprite: Sprite) -> None:
    pen.box((24, 0, 76, 100), "#3a4677")
    pen.line("#6cc3e0", 9, 34, 38, 50, 60, 66, 38)


class _PipePart(PiecePart):
    rank = 10

    def room(self, layers: Layers) -> Mask:
        return np.asarray(super().room(layers) & ~layers[1:].any(axis=0))

    def propose(self, laying: Laying, layers: Layers, room: Mask) -> Grid:
        """Return the pipes of a stencil, but only those with board both above and below them."""
        depths = laying.fitted(laying.usage.stencils, turns=0)
        depths = np.roll(depths, pick((0, 0, 1, -1), laying.rng), axis=0)
        pipes = (symmetrical(depths, laying.symmetry, laying.rng) > 0) & room & laying.may_be_holes
        lands = (layers[PIECE] > board.PIPE) & ~pipes
        leads = (lands.cumsum(axis=0) > 0) & (lands[::-1].cumsum(axis=0)[::-1] > 0)
        return np.asarray(pipes & mirror_all(leads, laying.symmetry), np.uint8)


class Pipes(Mechanic):
    """Its rule is in the chains along which pieces drop, which leave out its cells."""

    drawings: ClassVar = {"pipe": Drawing(_draw_pipe, 1)}

    def cells(self, layers: Layers) -> Mask:
        return np.asarray(layers[PIECE] == board.PIPE)

    def sprites(self, layers: Layers) -> Iterator[Placed]:
        return sprites_for("pipe", self.cells(layers))

    def brushes(self) -> dict[str, Brush]:
        return {"pipe": Brush(Sprite("pipe"), PIECE, board.PIPE)}

    def features(self, survey: Survey) -> Sequence[np.ndarray]:
        return ()

    def parts(self) -> Sequence[Part]:
        return [_PipePart("pipe", PIECE, board.PIPE)]
