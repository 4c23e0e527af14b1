"""A goal of score. Each step of a cascade earns its points once more than the step before."""

from collections.abc import Iterable, Mapping
from typing import ClassVar

import numpy as np
from pydantic import Field

from levelsmith.core.base.settings import Settings
from levelsmith.match3.game.board import Layers
from levelsmith.match3.game.hooks import Hooks
from levelsmith.match3.game.kernels import inlined_kernel
from levelsmith.match3.game.protocol.art import Drawing, Pen, Sprite
from levelsmith.match3.game.protocol.base import Mechanic
from levelsmith.match3.game.rules import Name
from levelsmith.match3.game.simulator.setup import Setup
from levelsmith.match3.game.simulator.state import FIRST, State, is_wanted

_WORTH_OF_A_PIECE = 2
_PIECES_A_HIT = 2  # that the strong bot thinks as good


class _Options(Settings):
    name: Name = "score"
    piece: int = Field(20, ge=1, le=1000)  # points
    blocker: int = Field(60, ge=0, le=1000)


@inlined_kernel
def _score_a_piece(state: State, cell: int) -> int:
    state.collected[state.score_slot] += state.steps * state.points[0]
    return 0


@inlined_kernel
def _score_a_blocker(state: State, cell: int, piece: int) -> int:
    state.collected[state.score_slot] += state.steps * state.points[1]
    return 0


@inlined_kernel
def _worth_of_hit(state: State, cell: int) -> int:
    return _WORTH_OF_A_PIECE if is_wanted(state, state.score_slot) else 0


@inlined_kernel
def _work_left(state: State, cell: int) -> int:
    """All of it is counted at the first cell."""
    lacking = state.asked[state.score_slot] - state.collected[state.score_slot]
    return max(0, lacking) // (_PIECES_A_HIT * state.points[0]) if cell == FIRST else 0


def _draw_star(pen: Pen, sprite: Sprite) -> None:
    pen.polygon(50, 50, 42, 3, "#f5a524")
    pen.polygon(50, 50, -42, 3, "#f5a524")


class Score(Mechanic):
    Options = _Options
    usual_goals = ("score",)
    fields = ("score_slot", np.int64), ("points", np.int64, 2)
    hooks = Hooks(
        on_cleared=_score_a_piece,
        on_broken=_score_a_blocker,
        worth_of_hit=_worth_of_hit,
        work_left=_work_left,
    )
    drawings: ClassVar = {"star": Drawing(_draw_star, 0)}

    @property
    def goals(self) -> Mapping[str, Sprite]:
        return {self.name: Sprite("star")}

    def endless(self, layers: Layers) -> Iterable[str]:
        return self.goals

    def prepare(self, setup: Setup) -> bool:
        setup.state["score_slot"] = setup.slot_of(self.name)
        setup.state["points"] = self.options.piece, self.options.blocker
        return bool(setup.state["score_slot"])
