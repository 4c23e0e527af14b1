"""The levels of the starter game's second world, which has the mechanics that the first lacks."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from levelsmith.match3.data.parts import Draft, parts_of
from levelsmith.match3.data.starter import SHAPES, Drawing, playable_levels
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Mask, column_ends
from levelsmith.match3.game.flow import LEFTWARD, RIGHTWARD, UPWARD
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.protocol.base import mechanics_of
from levelsmith.match3.game.protocol.laying import pick
from levelsmith.match3.game.rules import SECOND_WORLD, built_in

# Each has its mechanics, and any goals that do not ask for all there is of one, with their counts.
_THEMES: tuple[tuple[str, dict[str, int]], ...] = (
    ("crate", {"homing-specials": 5}),
    ("mould", {"mould": 0}),
    ("mould frost", {}),
    ("belt frost", {}),
    ("belt crate frost", {}),
    ("chute crate", {}),
    ("shaft frost", {}),
    ("shaft crate frost", {}),
    ("beam frost", {}),
    ("beam pebble", {"score": 12_000}),
    ("draught crate", {}),
    ("draught chain frost", {}),
    ("chest", {"nugget": 0}),
    ("vent", {"nugget": 28}),
    ("ruby-seal amber-seal", {}),
    ("fuse frost", {}),
    ("hoist", {"lantern": 4}),
    ("hoist crate chain", {"lantern": 3}),
    ("geode belt", {"stripes": 10}),
    ("chute chest", {"nugget": 0}),
    ("mould fuse chain", {}),
    ("vent beam crate", {"nugget": 12}),
    ("ruby-seal crate frost", {}),
    ("pebble geode", {"bombs": 4}),
)
_NO_GOALS = "mould", "vent", "chest", "fuse"


def second_world(levels: int, seed: int) -> list[WholeLevel]:
    """Return so many different `levels`, taking the themes in turn."""
    rules = built_in(SECOND_WORLD)

    def draft_for(number: int, rng: np.random.Generator) -> Draft | None:
        theme, counted = _THEMES[number % len(_THEMES)]
        names = theme.split()
        drawing = _Depths(rules, rng)
        if {"chute", "shaft"} & set(names):
            drawing.cut_chambers()
        elif "draught" not in names:
            drawing.cut_outline()
        for part in parts_of(rules).values():
            if part.name in names:
                drawing.lay(part)
        if draft := drawing.finished(names):
            goals = {name: 0 for name, _ in draft.goals if name not in _NO_GOALS} | counted
            return replace(draft, goals=tuple(goals.items()), colours=5)
        return None

    return playable_levels(draft_for, rules, levels, seed)


class _Depths(Drawing):
    def cut_chambers(self) -> None:
        """Part the board with a row of holes, and round off its corners."""
        is_a_corner = np.minimum(self.top, self.low) + self.side < pick((0, 1, 2), self.rng)
        self.layers[PIECE][is_a_corner | (self.top == pick((3, 4), self.rng))] = board.HOLE

    def depths_of(self, name: str, room: Mask) -> Any:
        rng, top, low, side, middle = self.rng, self.top, self.low, self.side, self.middle
        is_a_gap = ~room.any(axis=1, keepdims=True)
        match name:
            case "chute":
                return np.roll(is_a_gap, 1, axis=0) & room
            case "shaft":
                numbers = (self.column + 1) * (side >= pick((0, 0, 1), rng))
                self.layers[mechanics_of(self.rules)["portals"].layers[1]] = numbers * np.roll(
                    is_a_gap, 1, axis=0
                )
                return numbers * np.roll(is_a_gap, -1, axis=0)
            case "draught":
                upwards = pick((side < 2, middle < 2, side >= 0), rng)
                return UPWARD * upwards if rng.random() < 0.7 else np.full(top.shape, RIGHTWARD)
            case "belt":
                rows = pick(((2,), (1, 3), (2, 4), (0, 3)), rng)
                ways = (LEFTWARD + 1, RIGHTWARD + 1)
                return sum(
                    (way * (low == row) for row, way in zip(rows, ways, strict=False)), 0 * top
                )
            case "beam":
                return self._beams(room)
            case "hoist":
                self.layers[board.EXIT] = column_ends(self.layers[PIECE] > board.PIPE, lowest=True)
                return np.isin(middle, pick(([0], [1], [0, 2]), rng))
            case "fuse":
                return pick((9, 12, 15), rng) * ((low == pick((2, 3, 4), rng)) & (middle % 2 == 1))
            case "vent":
                return 6 * ((low == pick((1, 2, 3), rng)) & (middle % 3 == pick((0, 1), rng)))
            case "ruby-seal":
                return pick((1, 2), rng) * ((side == 0) & (low < pick((3, 4, 5), rng)))
            case "amber-seal":
                return pick((1, 2), rng) * ((low == pick((0, 2), rng)) & (middle < 2))
            case "chain" | "chest" | "crate":
                return self.drawn(SHAPES) * pick((1, 2, 2), rng)
        return super().depths_of(name, room)

    def _beams(self, room: Mask) -> Any:
        """Return walls round a cup, or between the lower halves of some columns."""
        rng = self.rng
        inside = (self.middle <= pick((1, 2), rng)) & (self.low < pick((4, 5), rng))
        inside &= self.low >= pick((0, 1, 2), rng)
        walls = [
            SimpleNamespace(row=row, column=column, side=side)
            for row, column in board.positions(inside & room)
            for side, (y, x) in (
                ("left", (row, column - 1)),
                ("right", (row, column + 1)),
                ("below", (row + 1, column)),
            )
            if y < len(room) and room[y, x] and not inside[y, x]
        ]
        mechanic = mechanics_of(self.rules)["walls"]
        mechanic.read({"walls": walls}, self.layers)
        return self.layers[mechanic.layer].copy()
