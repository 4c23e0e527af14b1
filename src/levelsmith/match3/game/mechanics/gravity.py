"""Each cell may have its own way for pieces to fall. They enter at the edge that it leads from."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

import numpy as np

from levelsmith.core.base.settings import Settings
from levelsmith.core.levels.layouts import Grid
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers, Mask
from levelsmith.match3.game.flow import LEFTWARD, RIGHTWARD, STEPS, UPWARD, Flow
from levelsmith.match3.game.protocol.art import Drawing, Pen, Placed, Sprite, sprites_for
from levelsmith.match3.game.protocol.base import Brush, Mechanic, Misplaced, Plane, Survey
from levelsmith.match3.game.protocol.laying import Laying
from levelsmith.match3.game.protocol.parts import Part
from levelsmith.match3.game.rules import Name
from levelsmith.match3.game.symmetry import mirrored_axes


class _Options(Settings):
    name: Name = "gravity"


def _draw_pull(pen: Pen, sprite: Sprite) -> None:
    down, across = STEPS[sprite.number]
    pen.arrow(50 + 41 * across, 50 + 41 * down, 11, sprite.number, "#5b6bb5")


class _GravityPart(Part):
    rank = 5
    has_direction = True

    def propose(self, laying: Laying, layers: Layers, room: Mask) -> Grid:
        ways = laying.upright()
        if mirrored_axes(laying.symmetry)[1] and ((ways > 0) != (ways[:, ::-1] > 0)).any():
            half = ways.shape[1] // 2
            image = ways[:, half - 1 :: -1]
            ways[:, -half:] = image ^ (image >= LEFTWARD)
        return np.asarray(ways * room)


class Gravity(Mechanic):
    Options = _Options
    planes = (Plane("gravity", RIGHTWARD, letters="v^<>", is_a_count=False, is_fixed=True),)
    drawings: ClassVar = {"gravity": Drawing(_draw_pull, -1)}

    def misplaced(self, layers: Layers) -> Iterator[Misplaced]:
        return iter(())  # a pipe has a way too, and that of a hole does no harm

    def route(self, layers: Layers, flow: Flow) -> None:
        flow.ways = layers[self.layer].copy()

    def sprites(self, layers: Layers) -> Iterator[Placed]:
        return sprites_for("gravity", layers[self.layer] * (layers[PIECE] > board.PIPE))

    def brushes(self) -> dict[str, Brush]:
        return {
            f"{self.name} {word}": Brush(Sprite("gravity", way), self.layer, way)
            for way, word in enumerate(("down", "up", "left", "right"))
        }

    def features(self, survey: Survey) -> Sequence[np.ndarray]:
        ways = survey.layers[self.layer]
        return 2 * (ways == UPWARD), 2 * (ways >= LEFTWARD)

    def parts(self) -> Sequence[Part]:
        return [_GravityPart(self.name, self.layer)]
