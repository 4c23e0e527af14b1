"""Goals of specials, each of which counts as it goes off."""

from collections.abc import Iterable, Mapping

import numpy as np

from levelsmith.core.base.settings import Settings
from levelsmith.match3.game.board import Layers
from levelsmith.match3.game.hooks import Hooks
from levelsmith.match3.game.kernels import inlined_kernel
from levelsmith.match3.game.protocol.art import Sprite
from levelsmith.match3.game.protocol.base import Mechanic
from levelsmith.match3.game.rules import Name
from levelsmith.match3.game.simulator.setup import Setup
from levelsmith.match3.game.simulator.state import (
    BOMB,
    COLOUR_BOMB,
    FIRST,
    HIT,
    LOCKED,
    OWN_SPECIAL,
    STRIPE,
    State,
    is_wanted,
)

_KINDS = STRIPE, BOMB, COLOUR_BOMB, OWN_SPECIAL
_ICONS = Sprite("stripe"), Sprite("bomb"), Sprite("colour-bomb"), Sprite("homing", 1)
_WORK_OF_ONE = 4  # hits, which must outweigh what the bot thinks a special on the board is worth


class _Options(Settings):
    """What the game calls each goal."""

    stripes: Name = "stripes"
    bombs: Name = "bombs"
    colour_bombs: Name = "colour-bombs"
    homing: Name = "homing-specials"


@inlined_kernel
def _count(state: State, cell: int) -> int:
    for index, kind in enumerate(_KINDS):
        state.collected[state.special_slots[index]] += state.pieces[cell] & kind != 0
    return 0


@inlined_kernel
def _worth_of_hit(state: State, cell: int) -> int:
    piece = state.pieces[cell]
    for index, kind in enumerate(_KINDS):
        if piece & kind and not piece & LOCKED and is_wanted(state, state.special_slots[index]):
            return _WORK_OF_ONE * HIT
    return 0


@inlined_kernel
def _work_left(state: State, cell: int) -> int:
    """All of it is counted at the first cell."""
    lacking = 0
    for index in range(len(_KINDS) if cell == FIRST else 0):
        slot = state.special_slots[index]
        lacking += max(0, state.asked[slot] - state.collected[slot])
    return 2 * _WORK_OF_ONE * lacking


class Specials(Mechanic):
    Options = _Options
    usual_goals = tuple(dict(_Options()).values())
    fields = (("special_slots", np.uint8, len(_KINDS)),)
    hooks = Hooks(on_cleared=_count, worth_of_hit=_worth_of_hit, work_left=_work_left)

    @property
    def goals(self) -> Mapping[str, Sprite]:
        return dict(zip(dict(self.options).values(), _ICONS, strict=True))

    def endless(self, layers: Layers) -> Iterable[str]:
        return [name for name in self.goals if name != self.options.homing or self._has_squares]

    @property
    def _has_squares(self) -> bool:
        return "squares" in self.rules.mechanics

    def supply(self, layers: Layers) -> dict[str, int]:
        return dict.fromkeys(self.goals, 0)

    def prepare(self, setup: Setup) -> bool:
        setup.state["special_slots"] = list(map(setup.slot_of, self.goals))
        return bool(setup.state["special_slots"].any())
