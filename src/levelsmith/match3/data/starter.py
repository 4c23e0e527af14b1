"""The starter game's levels: geometric patterns, with a move limit that the bot sets."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.base.seeds import stream
from levelsmith.match3.data.parts import (
    Draft,
    Part,
    column_ends,
    goals_for,
    open_board,
    parts_of,
    place_box,
    sheltered,
)
from levelsmith.match3.data.stencils import SHAPE_ROLES, freedom, pick
from levelsmith.match3.game import level as board
from levelsmith.match3.game.faults import faults
from levelsmith.match3.game.level import PIECE, Layers, Mask, WholeLevel
from levelsmith.match3.game.playing import play_seeds
from levelsmith.match3.game.rules import STARTER, built_in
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
_SHAPES: tuple[Pattern, ...] = (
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
    accepted: dict[WholeLevel, None] = {}
    shapes = [part for part in parts_of(rules).values() if part.role in SHAPE_ROLES]
    for attempt in count():
        if len(accepted) == levels:
            break
        rng = stream(seed, "starter game", attempt)
        names = _THEMES[len(accepted) % len(_THEMES)].split()
        layers = _board([part for part in parts_of(rules).values() if part.name in names], rng)
        goals = tuple((name, 0) for name in goals_for(rules, names))
        level = Draft(layers, pick((4, 5, 5), rng), goals).level(rules, _LIMITS[-1] + 1)
        if set(level.mechanics) != set(names) or faults(level) or freedom(layers) < _LEAST_FREEDOM:
            continue
        shape_cells = [np.count_nonzero(part.depths(layers)) for part in shapes]
        if any(0 < cells < _LEAST_SHAPE_CELLS for cells in shape_cells):
            continue
        played = play_seeds(level, game_seeds(seed, _GAMES), bots.DEFAULT)
        win_rate = rng.uniform(0.3, 0.8)
        moves = np.sort(played[:, bots.MOVES])[int(_GAMES * win_rate)]
        if moves in _LIMITS and played[:, bots.SHUFFLES].mean() < 0.5:
            accepted[replace(level, move_limit=int(moves))] = None
    return list(accepted)


def _board(parts: list[Part], rng: np.random.Generator) -> Layers:
    """Return a board with an outline and these parts, each in a random pattern."""
    rules = built_in(STARTER)
    width, height = pick((7, 8, 9, 9), rng), pick((8, 9, 9), rng)
    layers = open_board((width, height))
    top, column = np.indices((height, width))
    side = np.minimum(column, column[:, ::-1])
    middle = side.max() - side
    distances = top, top[::-1], side, middle

    def drawn(patterns: tuple[Pattern, ...]) -> Mask:
        return pick(patterns, rng)(*distances, pick((1, 2, 3), rng))

    layers[PIECE][drawn(_HOLES)] = board.HOLE
    for part in parts:
        room = part.room(layers)
        depths = np.ones((height, width), np.uint8)
        if part.role == "pipe":
            depths *= (top == pick((2, 3), rng)) & (side >= pick((0, 0, 2), rng))
        elif part.role == "cargo":
            layers[board.EXIT] = column_ends(room, lowest=True)
            depths *= column_ends(room, lowest=False) & np.isin(side, pick(([1], [2], [1, 3]), rng))
        elif part.role == "generator":
            depths *= np.uint8(pick((2, 3, 4), rng)) * (side == pick((1, 2), rng))
        elif part.role == "large":
            depths = _geodes(room.copy(), drawn(_SHAPES), rng) * np.uint8(pick((2, 3), rng))
        elif part.role == "honey":
            depths += top < 2 if rng.random() < 0.5 else middle == 0
        elif part.role == "shell":
            _fossils(layers, room & (top > 1), rng)
            depths *= top > 1
        elif part.role == "ice":
            depths = (drawn(_SHAPES) | (top >= pick((2, 3, 4), rng))) + np.uint8(0)
            depths += drawn(_SHAPES) & (depths > 0) & (rng.random() < 0.5)
        else:
            depths *= drawn(_SHAPES)
            if part.role == "fixed" and rng.random() < 0.4:
                depths *= 2
        part.lay(layers, depths * room)
    empty = sheltered(layers, rules)
    if empty.sum() >= width:
        layers[PIECE][empty] = board.EMPTY
    return layers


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
        if len(board.shells(layers)) < 4:
            for box in place_box(room, (row, column, *sides), "vertical"):
                board.lay_shell(layers, *box)
