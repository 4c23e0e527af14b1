"""What the mechanics share that give a kind of blocker one more way to behave."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers, Mask
from levelsmith.match3.game.kernels import inlined_kernel
from levelsmith.match3.game.protocol.art import Placed, Sprite
from levelsmith.match3.game.protocol.base import Mechanic, mechanics_of
from levelsmith.match3.game.rules import SPECIALS, Rules
from levelsmith.match3.game.simulator.state import (
    BOMB,
    STRIPE,
    State,
    draw_colour,
)


@inlined_kernel
def dealt(state: State, piece: int) -> int:
    """Return a piece that is put on the board, with a colour if it is a stripe or a bomb."""
    return piece | draw_colour(state) if piece & (STRIPE | BOMB) else piece


def require_piece(name: str, rules: Rules) -> None:
    """Raise an `InputError` unless a name is of something that can appear in one cell."""
    small = [blocker.name for blocker in rules.blockers if blocker.size == 1]
    known = [*small, rules.names.cargo, *SPECIALS]
    if name not in known:
        raise InputError(f"{name!r} is nothing that fits one cell; use one of {', '.join(known)}")


class OfKinds(Mechanic):
    """A mechanic whose options list the `kinds` of blocker that it applies to."""

    may_be_large: ClassVar[bool] = False

    def __init__(self, rules: Rules, options: Any, layers: Sequence[int]) -> None:
        super().__init__(rules, options, layers)
        blockers = [blocker.name for blocker in rules.blockers]
        for name in options.kinds:
            if name not in blockers:
                raise InputError(f"{name!r} is not among the blockers")
            if rules.blockers[blockers.index(name)].size > 1 and not self.may_be_large:
                raise InputError(f"{name} is larger than a cell; give it the size 1")
        self.numbers = {name: blockers.index(name) for name in options.kinds}  # of the kinds

    def present(self, layers: Layers) -> dict[str, int]:
        """Return the numbers of those of its kinds that a board has, by name."""
        codes = set(layers[PIECE].tobytes())
        return {
            name: kind for name, kind in self.numbers.items() if board.FIRST_BLOCKER + kind in codes
        }

    @property
    def brings(self) -> Mapping[str, str]:
        """What each of its kinds brings into play."""
        return {}

    @property
    def fellows(self) -> list["OfKinds"]:
        """The game's mechanics of this sort, with itself."""
        return [one for one in mechanics_of(self.rules).values() if isinstance(one, OfKinds)]

    def possible(self, layers: Layers) -> list[str]:
        """Name those of its kinds that a board has, or that any chain of others can bring."""
        names = [name for one in self.fellows for name in one.present(layers)]
        for name in names:  # the list grows
            names += {one.brings.get(name, name) for one in self.fellows} - set(names)
        return [name for name in self.numbers if name in names]

    def cells(self, layers: Layers) -> Mask:
        is_own = np.zeros(256, bool)
        is_own[[board.FIRST_BLOCKER + kind for kind in self.numbers.values()]] = True
        return np.asarray(is_own[layers[PIECE]])

    def badge(self, name: str) -> Sprite:
        """Return what is drawn on a kind, to show how it behaves."""
        return Sprite(next(iter(self.drawings)))

    def sprites(self, layers: Layers) -> Iterator[Placed]:
        for name, kind in self.present(layers).items():
            size = self.rules.blockers[kind].size
            for row, column in board.boxes(layers[PIECE] == board.FIRST_BLOCKER + kind, size, size):
                yield self.badge(name), row, column
