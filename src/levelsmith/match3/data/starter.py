"""The starter game's levels: geometric patterns, with a move limit that the bot sets."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.base.seeds import stream
from levelsmith.match3.data.parts import Draft, goals_for, open_board, parts_of, sheltered
from levelsmith.match3.data.stencils import freedom
from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers, Mask, column_ends
from levelsmith.match3.game.faults import faults
from levelsmith.match3.game.level import WholeLevel, misplaced_in
from levelsmith.match3.game.playing import play_seeds
from levelsmith.match3.game.protocol.laying import pick, place_box
from levelsmith.match3.game.protocol.parts import Part
from levelsmith.match3.game.rules import STARTER, Rules, built_in
from levelsmith.match3.game.simulator import bots
from levelsmith.match3.game.statistics import game_seeds

Distances = NDArray[np.int64]
# A pattern takes a cell's distances from the top, the bottom, the nearer side and the middle, and
# a number that sets its size.
Pattern = Callable[[Distances, Distances, Distances, Distances, int], Mask]

_HOLES: tuple[Pattern, ...] = (
    lambda top, low, side, mid, n: np.minimum(top, low) + side < n,  # an octagon
    lambda top, low, side, mid, n: low + side < n + 1,  # a bowl
    lambda top, low, side, mid, n: top + side < n,  # a dome
    lambda top, low, side, mid, n: (top < n) & (side < 1),  # shoulders
    lambda top, low, side, mid, n: (low < n) & (side < 2),  # a stem
    lambda top, low, side, mid, n: (top + mid < 2) | (low + side < n + 1),  # a heart
    lambda top, low, side, mid, n: (top < n) & (mid < 1),  # two towers
    lambda top, low, side, mid, n: (low + mid < n) | (top + side < 1),  # an arch
)
SHAPES: tuple[Pattern, ...] = (
    lambda top, low, side, mid, n: low <= n,  # a floor
    lambda top, low, side, mid, n: low == n + 1,  # a shelf
    lambda top, low, side, mid, n: (low <= n + 2) & (low % 2 == 0),  # shelves
    lambda top, low, side, mid, n: (side < 1 + n // 3) & (top > 0),  # walls
    lambda top, low, side, mid, n: (mid < 1) & (top >= n),  # a pillar
    lambda top, low, side, mid, n: (mid % 2 == 0) & (low <= n + 1),  # a comb
    lambda top, low, side, mid, n: low + mid <= n + 1,  # a pyramid
    lambda top, low, side, mid, n: low + side <= n + 1,  # two slopes
    lambda top, low, side, mid, n: (low - mid == n) | (low - mid == n - 1),  # a V
    lambda top, low, side, mid, n: ((low + mid) % 2 == 0) & (low <= n + 1),  # a chequer
    lambda top, low, side, mid, n: (np.minimum(side, low) == n // 2) & (top > 1),  # a cup
    lambda top, low, side, mid, n: abs(top - low) // 2 + mid <= 1 + n // 2,  # a diamond
)
_THEMES = (
    "pebble frost",
    "crate frost",
    "crate pebble",
    "pebble chain",
    "crate chain frost",
    "geode frost",
    "geode pebble chain",
    "geode crate",
    "lantern crate",
    "lantern pebble frost",
    "lantern geode",
    "crate moss",
    "pebble chain moss",
    "geode moss",
    "crate fossil",
    "pebble fossil",
    "pipe pebble frost",
    "pipe crate",
    "crate pebble generator",
    "chain frost",
)
_LIMITS = range(14, 31)  # the move limits that a level may have
_GAMES = 31  # that are played to set a level's move limit
_LEAST_FREEDOM = 30  # ways to make a first match
_LEAST_SHAPE_CELLS = 6


def starter_game(levels: int, seed: int) -> list[WholeLevel]:
    """Return so many different `levels` of the starter game, taking its themes in turn."""
    rules = built_in(STARTER)

    def draft_for(number: int, rng: np.random.Generator) -> Draft | None:
        names = _THEMES[number % len(_THEMES)].split()
        drawing = Drawing(rules, rng)
        drawing.cut_outline()
        for part in parts_of(rules).values():
            if part.name in names:
                drawing.lay(part)
        return drawing.finished(names)

    return playable_levels(draft_for, rules, levels, seed)


def playable_levels(
    draft_for: Callable[[int, np.random.Generator], Draft | None],
    rules: Rules,
    levels: int,
    seed: int,
) -> list[WholeLevel]:
    """Draw each level by its number until the bot plays one well, and let that set its limit."""
    accepted: dict[WholeLevel, None] = {}
    for attempt in count():
        if len(accepted) == levels:
            break
        rng = stream(seed, "starter game", attempt)
        draft = draft_for(len(accepted), rng)
        if draft is None or faults(level := draft.level(rules, _LIMITS[-1] + 1)):
            continue
        played = play_seeds(level, game_seeds(seed, _GAMES), bots.DEFAULT)
        win_rate = rng.uniform(0.3, 0.8)
        moves = np.sort(played[:, bots.MOVES])[int(_GAMES * win_rate)]
        if moves in _LIMITS and played[:, bots.SHUFFLES].mean() < 0.5:
            accepted[replace(level, move_limit=int(moves))] = None
    return list(accepted)


class Drawing:
    """A board on which parts are drawn in random patterns, with each cell's distances."""

    def __init__(self, rules: Rules, rng: np.random.Generator) -> None:
        self.rules = rules
        self.rng = rng
        width, height = pick((7, 8, 9, 9), rng), pick((8, 9, 9), rng)
        self.layers = open_board((width, height), rules)
        self.top, self.column = np.indices((height, width))
        self.low = self.top[::-1]
        self.side = np.minimum(self.column, self.column[:, ::-1])
        self.middle = self.side.max() - self.side

    def drawn(self, patterns: tuple[Pattern, ...]) -> Mask:
        distances = self.top, self.low, self.side, self.middle
        return pick(patterns, self.rng)(*distances, pick((1, 2, 3), self.rng))

    def cut_outline(self) -> None:
        self.layers[PIECE][self.drawn(_HOLES)] = board.HOLE

    def lay(self, part: Part) -> None:
        room = part.room(self.layers)
        part.lay(self.layers, np.asarray(self.depths_of(part.name, room) * room, np.uint8))

    def depths_of(self, name: str, room: Mask) -> Any:
        """Return a pattern for one of the game's parts, and lay whatever goes with it."""
        rng, top, side = self.rng, self.top, self.side
        match name:
            case "pipe":
                return (top == pick((2, 3), rng)) & (side >= pick((0, 0, 2), rng))
            case "lantern":
                self.layers[board.EXIT] = column_ends(room, lowest=True)
                return column_ends(room, lowest=False) & np.isin(
                    side, pick(([1], [2], [1, 3]), rng)
                )
            case "generator":
                return pick((2, 3, 4), rng) * (side == pick((1, 2), rng))
            case "geode":
                return _geodes(room.copy(), self.drawn(SHAPES), rng) * pick((2, 3), rng)
            case "moss":
                return 1 + (top < 2 if rng.random() < 0.5 else self.middle == 0)
            case "fossil":
                _fossils(self.layers, room & (top > 1), rng)
                return top > 1
            case "frost":
                cells = self.drawn(SHAPES) | (top >= pick((2, 3, 4), rng))
                return cells * (1 + (self.drawn(SHAPES) & (rng.random() < 0.5)))
        return self.drawn(SHAPES) * (2 if name == "crate" and rng.random() < 0.4 else 1)

    def finished(self, names: Sequence[str]) -> Draft | None:
        """Return the draft with a goal for each mechanic, unless it is cramped or lacks one."""
        layers, rules = self.layers, self.rules
        if next(misplaced_in(layers, rules), None):
            return None
        empty = sheltered(layers, rules)
        if empty.sum() >= layers.shape[2] and not layers[board.LAYERS :].any():
            layers[PIECE][empty] = board.EMPTY
        goals = tuple((name, 0) for name in goals_for(rules, names))
        draft = Draft(layers, pick((4, 5, 5), self.rng), goals)
        shapes = [part for part in parts_of(rules).values() if part.is_shape]
        is_thin = any(
            0 < part.marked(layers).sum() < _LEAST_SHAPE_CELLS
            for part in shapes
            if not rules.mechanics
        )
        is_whole = set(draft.level(rules, 1).mechanics) == set(names)
        return draft if is_whole and not is_thin and freedom(layers) >= _LEAST_FREEDOM else None


def _geodes(room: Mask, shape: Mask, rng: np.random.Generator) -> Mask:
    """Place a few 2x2 blockers along a shape from the bottom up, and return their cells."""
    before = room.copy()
    corners = np.argwhere(shape[1:])[::-1].tolist()
    for row, column in corners:
        if row > 1 and (before & ~room).sum() < 4 * pick((3, 4, 5), rng):
            place_box(room, (row, column - 1, 2, 2), "vertical")
    return before & ~room


def _fossils(layers: Layers, room: Mask, rng: np.random.Generator) -> None:
    """Lay a few shells at random, mirrored from left to right."""
    for _ in range(30):
        sides = pick(((2, 2), (2, 2), (3, 1), (1, 3)), rng)
        row, column = rng.integers(room.shape).tolist()
        if len(board.boxes_in(layers[board.SHELL])) < 4:
            for box in place_box(room, (row, column, *sides), "vertical"):
                board.lay_box(layers[board.SHELL], box)
