"""Every few moves, a spawner turns a plain piece beside it into something else."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.settings import Settings
from levelsmith.match3.game.board import Layers
from levelsmith.match3.game.hooks import Hooks
from levelsmith.match3.game.kernels import inlined_kernel, inner_kernel
from levelsmith.match3.game.mechanics.kinds import OfKinds, dealt, require_piece
from levelsmith.match3.game.protocol.art import INK, Drawing, Pen, Sprite
from levelsmith.match3.game.rules import MOST_BLOCKERS, Name, Rules
from levelsmith.match3.game.simulator.setup import Setup
from levelsmith.match3.game.simulator.state import (
    BLOCKER,
    FIRST,
    LOCKED,
    OPENING,
    SIDES,
    State,
    draw_below,
    hits_of,
    is_plain,
    is_wanted,
    kind_of,
    slot_of,
)

_WORTH_OF_A_SPAWNER = 3  # hits


class _Options(Settings):
    kinds: dict[Name, Name] = Field(min_length=1)  # what each makes
    every: int = Field(2, ge=1, le=100)  # moves


@inner_kernel
def _spawn(state: State) -> int:
    if state.moves % state.spawning_period:
        return 0
    has_spawned = 0
    for cell in range(FIRST, state.end):
        piece = state.pieces[cell]
        if piece & (BLOCKER | LOCKED) != BLOCKER or not state.spawns[kind_of(piece)]:
            continue
        count = 0
        for step in SIDES:
            state.nests[count] = cell + step
            count += is_plain(state.pieces[cell + step])
        if count:
            nest = state.nests[draw_below(state, count)]
            state.pieces[nest] = dealt(state, state.spawns[kind_of(piece)])
            has_spawned = 1
    return has_spawned


@inlined_kernel
def _is_needed(state: State, piece: int) -> bool:
    """Tell whether a piece is a spawner that is no goal, while what it makes is wanted."""
    if piece & (BLOCKER | LOCKED) != BLOCKER or is_wanted(state, slot_of(state, piece)):
        return False
    return is_wanted(state, state.spawn_slots[kind_of(piece)])


@inlined_kernel
def _worth_of_hit(state: State, cell: int) -> int:
    return -2 * OPENING if _is_needed(state, state.pieces[cell]) else 0


@inlined_kernel
def _work_left(state: State, cell: int) -> int:
    """A spawner that is needed counts the other way, so that the strong bot spares it."""
    piece = state.pieces[cell]
    return -_WORTH_OF_A_SPAWNER - hits_of(piece) if _is_needed(state, piece) else 0


def _draw_mouth(pen: Pen, sprite: Sprite) -> None:
    pen.disc(76, 24, 17, INK)
    pen.line("#ffd84d", 6, 66, 24, 86, 24)
    pen.line("#ffd84d", 6, 76, 14, 76, 34)


class Spawning(OfKinds):
    Options = _Options
    fields = (
        ("spawning_period", np.int64),
        ("spawns", np.int32, MOST_BLOCKERS),
        ("nests", np.uint16, len(SIDES) + 1),
        ("spawn_slots", np.uint8, MOST_BLOCKERS),
    )
    hooks = Hooks(after_turn=_spawn, worth_of_hit=_worth_of_hit, work_left=_work_left)
    drawings: ClassVar = {"mouth": Drawing(_draw_mouth, 3)}

    def __init__(self, rules: Rules, options: Any, layers: Sequence[int]) -> None:
        super().__init__(rules, options, layers)
        for made in options.kinds.values():
            require_piece(made, rules)
            if made in options.kinds:
                raise InputError(f"{made} is a spawner itself, so none can make it")

    @property
    def brings(self) -> Mapping[str, str]:
        return self.options.kinds

    def endless(self, layers: Layers) -> Iterable[str]:
        return [self.options.kinds[name] for name in self.possible(layers)]

    def prepare(self, setup: Setup) -> bool:
        setup.state["spawning_period"] = self.options.every
        for name, kind in self.numbers.items():
            setup.state["spawns"][kind] = setup.bits_of(self.options.kinds[name])
            setup.state["spawn_slots"][kind] = setup.slot_of(self.options.kinds[name])
        return any(map(setup.may_have, self.numbers))
