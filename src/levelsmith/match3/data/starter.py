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

Steps = NDArray[np.int64]
# Of a cell's distances from the top, the bottom, the nearer side and the middle, and of a number.
Pattern = Callable[[Steps, Steps, Steps, Steps, int], Mask]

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
    *("pebble frost", "crate frost", "crate pebble", "pebble chain", "crate chain frost"),
    *("geode frost", "geode pebble chain", "geode crate", "lantern crate", "lantern pebble frost"),
    *("lantern geode", "crate moss", "pebble chain moss", "geode moss", "crate fossil"),
    *("pebble fossil", "pipe pebble frost", "pipe crate", "crate pebble generator", "chain frost"),
)
_LIMITS, _GAMES, _LEAST_FREEDOM = range(14, 31), 31, 30


def starter_game(levels: int, seed: int) -> list[WholeLevel]:
    rules, found = built_in(STARTER), dict[WholeLevel, None]()
    shapes = [part for part in parts_of(rules).values() if part.role in SHAPE_ROLES]
    for attempt in count():
        if len(found) == levels:
            break
        rng, names = (
            stream(seed, "starter game", attempt),
            _THEMES[len(found) % len(_THEMES)].split(),
        )
        layers = _board([part for part in parts_of(rules).values() if part.name in names], rng)
        goals = tuple((name, 0) for name in goals_for(rules, names))
        level = Draft(layers, pick((4, 5, 5), rng), goals).level(rules, _LIMITS[-1] + 1)
        if set(level.mechanics) != set(names) or faults(level) or freedom(layers) < _LEAST_FREEDOM:
            continue
        if any(0 < np.count_nonzero(one.depths(layers)) < 6 for one in shapes):
            continue
        played = play_seeds(level, game_seeds(seed, _GAMES), bots.DEFAULT)
        moves = np.sort(played[:, bots.MOVES])[int(_GAMES * rng.uniform(0.3, 0.8))]
        if moves in _LIMITS and played[:, bots.SHUFFLES].mean() < 0.5:
            found[replace(level, move_limit=int(moves))] = None
    return list(found)


def _board(parts: list[Part], rng: np.random.Generator) -> Layers:
    rules, (width, height) = built_in(STARTER), (pick((7, 8, 9, 9), rng), pick((8, 9, 9), rng))
    layers, (top, column) = open_board((width, height)), np.indices((height, width))
    side = np.minimum(column, column[:, ::-1])
    steps = top, top[::-1], side, side.max() - side

    def drawn(patterns: tuple[Pattern, ...]) -> Mask:
        return pick(patterns, rng)(*steps, pick((1, 2, 3), rng))

    layers[PIECE][drawn(_HOLES)] = board.HOLE
    for part in parts:
        room, depths = part.room(layers), np.ones((height, width), np.uint8)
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
            depths += top < 2 if rng.random() < 0.5 else steps[3] == 0
        elif part.role == "shell":
            _fossils(layers, room & (top > 1), rng)
            depths *= top > 1
        elif part.role == "ice":
            depths = (drawn(_SHAPES) | (top >= pick((2, 3, 4), rng))) + np.uint8(0)
            depths += drawn(_SHAPES) & (depths > 0) & (rng.random() < 0.5)
        else:
            depths *= drawn(_SHAPES)
            depths *= 1 + (part.role == "fixed" and rng.random() < 0.4)
        part.lay(layers, depths * room)
    if (empty := sheltered(layers, rules)).sum() >= width:
        layers[PIECE][empty] = board.EMPTY
    return layers


def _geodes(room: Mask, shape: Mask, rng: np.random.Generator) -> Mask:
    before, corners = room.copy(), np.argwhere(shape[1:])[::-1].tolist()
    for row, column in corners:
        if row > 1 and (before & ~room).sum() < 4 * pick((3, 4, 5), rng):
            place_box(room, (row, column - 1, 2, 2), "vertical")
    return before & ~room


def _fossils(layers: Layers, room: Mask, rng: np.random.Generator) -> None:
    for _ in range(30):
        sides = pick(((2, 2), (2, 2), (3, 1), (1, 3)), rng)
        row, column = rng.integers(room.shape).tolist()
        if len(board.shells(layers)) < 4:
            for box in place_box(room, (row, column, *sides), "vertical"):
                board.lay_shell(layers, *box)
