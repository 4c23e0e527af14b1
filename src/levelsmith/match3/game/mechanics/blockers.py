"""Blockers lose a hit to a blast, or to a line beside them. A game may have many kinds."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from levelsmith.core.levels.layouts import Grid
from levelsmith.match3.game import board
from levelsmith.match3.game.board import HITS, PIECE, Box, Layers, Mask
from levelsmith.match3.game.protocol.art import (
    INK,
    Drawing,
    Pen,
    Placed,
    Sprite,
    shade,
)
from levelsmith.match3.game.protocol.base import (
    Beyond,
    Brush,
    Mechanic,
    Misplaced,
    Reach,
    Survey,
)
from levelsmith.match3.game.protocol.laying import Laying, pick
from levelsmith.match3.game.protocol.parts import Part, PiecePart
from levelsmith.match3.game.rules import Rules
from levelsmith.match3.game.simulator.setup import Setup
from levelsmith.match3.game.simulator.state import (
    cell_at,
)

_COLOURS = ("#a8a29a", "#b9773f", "#7d5ba6", "#c2566f", "#4f8f8a", "#8a8f3d", "#5f7bb0", "#94603f")


def _draw_blocker(pen: Pen, sprite: Sprite) -> None:
    """Draw a fixed blocker square and a loose one round, with a dot for each hit."""
    colour = _COLOURS[sprite.number % len(_COLOURS)]
    side = 100 * sprite.width
    inset, radius = (9, 40) if sprite.kind == "loose" else (3, 12)
    colour = shade(colour, 0, min(0.5, 0.13 * (sprite.hits - 1)))
    pen.box((inset, inset, side - inset, side - inset), shade(colour, 0, 0.3), radius)
    pen.box((inset + 6, inset + 5, side - inset - 6, side - inset - 9), colour, radius * 0.8)
    for notch in range(sprite.number // len(_COLOURS)):  # which tell kinds of one colour apart
        pen.disc(24 + 13 * (notch % 5), 20 + 12 * (notch // 5), 4, INK)
    for dot in range(sprite.hits):
        angle = 2 * math.pi * dot / sprite.hits
        reach = side * 0.16 if sprite.hits > 1 else 0.0
        x, y = side / 2 + reach * math.cos(angle), side / 2 - 2 + reach * math.sin(angle)
        pen.disc(x, y, side * (0.07 if sprite.hits < 6 else 0.045), "#fff6e0")


@dataclass(frozen=True)
class _Fixed(PiecePart):
    rank = 31
    can_wall_in = True
    is_shape = True
    borrowing = 0.4

    def lay(self, layers: Layers, depths: Grid) -> None:
        super().lay(layers, depths)
        layers[HITS] += depths


class _Loose(_Fixed):
    rank = 32
    can_wall_in = False


@dataclass(frozen=True)
class _Large(_Fixed):
    size: int

    rank = 30
    is_area = False
    is_shape = False

    def boxes(self, layers: Layers) -> list[Box]:
        corners = board.boxes(self.marked(layers), self.size, self.size)
        return [(row, column, self.size, self.size) for row, column in corners]

    def propose(self, laying: Laying, layers: Layers, room: Mask) -> Grid:
        """Return the hits of blockers that stand about where those of one stencil do."""
        rng = laying.rng
        stencil = laying.stencil()
        depths = np.zeros(room.shape, np.uint8)
        shift = pick((0, 0, 0, 1, -1), rng)
        common_depth = pick(laying.usage.depths, rng) if rng.random() < 0.4 else None
        for box in stencil.boxes:
            for y, x, width, height in laying.place(room, box, stencil, shift):
                depths[y : y + height, x : x + width] = common_depth or stencil.depths[box[:2]]
        return depths


class Blockers(Mechanic):
    drawings: ClassVar = dict.fromkeys(("loose", "fixed"), Drawing(_draw_blocker, 2))

    def __init__(self, rules: Rules, options: Any, layers: Sequence[int]) -> None:
        super().__init__(rules, options, layers)
        self._kinds = dict(enumerate(rules.blockers, board.FIRST_BLOCKER))  # by code
        self._codes = {blocker.name: code for code, blocker in self._kinds.items()}

    def _present(self, layers: Layers) -> list[int]:
        return sorted(self._kinds.keys() & set(layers[PIECE].tobytes()))

    def _sprite(self, code: int, hits: int) -> Sprite:
        blocker = self._kinds[code]
        kind = "loose" if blocker.falls else "fixed"
        return Sprite(kind, code - board.FIRST_BLOCKER, hits, blocker.size, blocker.size)

    def misplaced(self, layers: Layers) -> Iterator[Misplaced]:
        hits = layers[HITS]
        for code in self._present(layers):
            blocker, cells = self._kinds[code], layers[PIECE] == code
            is_wrong = cells & ((hits < 1) | (hits > blocker.hits))
            yield Misplaced(PIECE, f"a {blocker.name} takes 1 to {blocker.hits} hits", is_wrong)
            if blocker.size > 1:
                cause = f"a {blocker.name} cannot have a {self.rules.names.lock}"
                yield Misplaced(board.LOCK, cause, cells & (layers[board.LOCK] > 0))
                for count in set(hits[cells].tolist()):
                    left_over = board.untiled(cells & (hits == count), blocker.size)
                    cause = f"no whole {blocker.size}x{blocker.size} starts here"
                    yield Misplaced(PIECE, cause, left_over)

    @property
    def goals(self) -> Mapping[str, Sprite]:
        return {kind.name: self._sprite(code, kind.hits) for code, kind in self._kinds.items()}

    def supply(self, layers: Layers) -> dict[str, int]:
        cells = np.bincount(layers[PIECE].ravel(), minlength=256).tolist()
        return {kind.name: cells[code] // kind.size**2 for code, kind in self._kinds.items()}

    def cells_of(self, goal: str, layers: Layers) -> Mask:
        return np.asarray(layers[PIECE] == self._codes[goal])

    def beyond(self, goal: str, layers: Layers, reach: Reach) -> Beyond | None:
        blocker = self._kinds[self._codes[goal]]
        if blocker.falls or blocker.size > 1:
            return None
        return Beyond.of("no line can pass beside", self.cells_of(goal, layers) & ~reach.touched)

    def prepare(self, setup: Setup) -> bool:
        slots = list(map(setup.slot_of, self._codes))
        setup.state["blocker_slots"][: len(slots)] = slots
        for code in self._present(setup.layers):
            size = self._kinds[code].size
            for y, x in board.boxes(setup.layers[PIECE] == code, size, size) if size > 1 else ():
                setup.grid("corner")[y : y + size, x : x + size] = cell_at(y, x)
        return False

    def sprites(self, layers: Layers) -> Iterator[Placed]:
        for code in self._present(layers):
            size = self._kinds[code].size
            for row, column in board.boxes(layers[PIECE] == code, size, size):
                yield self._sprite(code, int(layers[HITS, row, column])), row, column

    def brushes(self) -> dict[str, Brush]:
        return {
            kind.name: Brush(self._sprite(code, kind.hits), PIECE, code, kind.hits, kind.size)
            for code, kind in self._kinds.items()
        }

    def features(self, survey: Survey) -> Sequence[np.ndarray]:
        return ()  # the surrogate's own tell of blockers

    def parts(self) -> Sequence[Part]:
        parts: list[Part] = []
        for code, kind in self._kinds.items():
            small = (_Loose if kind.falls else _Fixed)(kind.name, PIECE, code)
            parts.append(_Large(kind.name, PIECE, code, kind.size) if kind.size > 1 else small)
        return parts

    def names_in(self, layers: Layers) -> Iterable[str]:
        return [self._kinds[code].name for code in self._present(layers)]
