"""A match hurts a keyed blocker beside it only if it has its colour. Any blast still does."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numba import int64
from pydantic import Field

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.settings import Settings
from levelsmith.match3.game.hooks import Hooks
from levelsmith.match3.game.kernels import inlined_kernel
from levelsmith.match3.game.mechanics.kinds import OfKinds
from levelsmith.match3.game.protocol.art import GEMS, Drawing, Pen, Sprite
from levelsmith.match3.game.rules import MOST_BLOCKERS, Name, Rules
from levelsmith.match3.game.simulator.setup import Setup
from levelsmith.match3.game.simulator.state import State, kind_of


class _Options(Settings):
    kinds: dict[Name, Name] = Field(min_length=1)  # the colour of each


@inlined_kernel
def _resists(state: State, cell: int, piece: int) -> int:
    key = state.keys[kind_of(state.pieces[cell])]
    return int64(key != 0 and not key & piece)


def _draw_key(pen: Pen, sprite: Sprite) -> None:
    colour, corners = GEMS[sprite.number]
    pen.disc(25, 25, 21, "#ffffff")
    pen.polygon(25, 25, 17, corners, colour)


class Keyed(OfKinds):
    Options = _Options
    may_be_large = True
    fields = (("keys", np.uint8, MOST_BLOCKERS),)
    hooks = Hooks(resists=_resists)
    drawings: ClassVar = {"key": Drawing(_draw_key, 3)}

    def __init__(self, rules: Rules, options: Any, layers: Sequence[int]) -> None:
        super().__init__(rules, options, layers)
        if unknown := set(options.kinds.values()) - set(rules.colours):
            raise InputError(f"{min(unknown)!r} is not among the colours")

    def badge(self, name: str) -> Sprite:
        return Sprite("key", self.rules.colours.index(self.options.kinds[name]))

    def prepare(self, setup: Setup) -> bool:
        for name, kind in self.numbers.items():
            setup.state["keys"][kind] = setup.bits_of(self.options.kinds[name])
        return any(map(setup.may_have, self.numbers))
