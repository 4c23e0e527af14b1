"""A blocker that holds something leaves it behind, in its first cell, when it breaks."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from numba import int64
from pydantic import Field

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.settings import Settings
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers
from levelsmith.match3.game.hooks import Hooks
from levelsmith.match3.game.kernels import inlined_kernel
from levelsmith.match3.game.mechanics.kinds import OfKinds, dealt, require_piece
from levelsmith.match3.game.protocol.art import INK, Drawing, Pen, Sprite
from levelsmith.match3.game.rules import MOST_BLOCKERS, Name, Rules
from levelsmith.match3.game.simulator.setup import Setup
from levelsmith.match3.game.simulator.state import (
    BLOCKER,
    CARGO,
    HIT,
    LOCKED,
    State,
    hits_of,
    is_wanted,
    kind_of,
)


class _Options(Settings):
    kinds: dict[Name, Name] = Field(min_length=1)  # what each holds


@inlined_kernel
def _release(state: State, cell: int, piece: int) -> int:
    if state.contents[kind_of(piece)]:
        state.pieces[cell] = dealt(state, state.contents[kind_of(piece)])
    return 0


@inlined_kernel
def _hides_a_goal(state: State, piece: int) -> bool:
    return bool(piece & BLOCKER and is_wanted(state, state.content_slots[kind_of(piece)]))


@inlined_kernel
def _worth_of_hit(state: State, cell: int) -> int:
    piece = state.pieces[cell]
    return HIT if _hides_a_goal(state, piece) and not piece & LOCKED else 0


@inlined_kernel
def _work_left(state: State, cell: int) -> int:
    piece = state.pieces[cell]
    if not _hides_a_goal(state, piece) or state.corner[cell] != cell:
        return 0
    content = state.contents[kind_of(piece)]
    work_inside = 2 * int64(state.drop_left[cell]) if content & CARGO else hits_of(content)
    return hits_of(piece) + work_inside


def _draw_clasp(pen: Pen, sprite: Sprite) -> None:
    pen.box((6, 20, 94, 30), INK)
    pen.box((39, 14, 61, 38), "#ffd84d", 5)


class Holding(OfKinds):
    Options = _Options
    may_be_large = True
    fields = ("contents", np.int32, MOST_BLOCKERS), ("content_slots", np.uint8, MOST_BLOCKERS)
    hooks = Hooks(on_broken=_release, worth_of_hit=_worth_of_hit, work_left=_work_left)
    drawings: ClassVar = {"clasp": Drawing(_draw_clasp, 3)}

    def __init__(self, rules: Rules, options: Any, layers: Sequence[int]) -> None:
        super().__init__(rules, options, layers)
        for name, held in options.kinds.items():
            require_piece(held, rules)
            if name in self._inside(name):
                raise InputError(f"{name} holds itself in the end, and so would never be gone")

    def _inside(self, name: str) -> list[str]:
        """Return what a kind holds, what that holds, and so on."""
        inside: list[str] = []
        while (name := self.options.kinds.get(name, "")) and name not in inside:
            inside.append(name)
        return inside

    @property
    def brings(self) -> Mapping[str, str]:
        return self.options.kinds

    def endless(self, layers: Layers) -> Iterable[str]:
        others = (one for one in self.fellows if one is not self)
        return [
            held for one in others for name in one.endless(layers) for held in self._inside(name)
        ]

    def supply(self, layers: Layers) -> dict[str, int]:
        counts = Counter[str]()
        for name, kind in self.present(layers).items():
            cells = int(np.count_nonzero(layers[PIECE] == board.FIRST_BLOCKER + kind))
            count = cells // self.rules.blockers[kind].size ** 2
            counts.update(dict.fromkeys(self._inside(name), count))
        return counts

    def prepare(self, setup: Setup) -> bool:
        for name, kind in self.numbers.items():
            setup.state["contents"][kind] = setup.bits_of(self.options.kinds[name])
            setup.state["content_slots"][kind] = max(map(setup.slot_of, self._inside(name)))
        return any(map(setup.may_have, self.numbers))
