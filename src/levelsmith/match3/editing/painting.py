"""Changing a whole level's cells, and keeping its goals in step."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from levelsmith.core.editing.editor import Cell
from levelsmith.match3.data.plans import needed_goals
from levelsmith.match3.game import level as board
from levelsmith.match3.game.level import Layers, WholeLevel
from levelsmith.match3.game.rules import Rules
from levelsmith.match3.render.sprites import Sprite


class Paint(NamedTuple):
    """What a brush puts on the board: a `value` in a `layer`, over a square of this `size`."""

    sprite: Sprite
    layer: int
    value: int
    hits: int = 0
    size: int = 1


def paints_of(rules: Rules, mechanics: Sequence[str]) -> dict[str, Paint]:
    """Return paints by name, for plain cells and the `mechanics` that are painted cell by cell."""
    names = rules.names
    piece = board.PIECE
    by_mechanic = {}
    for kind, blocker in enumerate(rules.blockers):
        hits, size = blocker.hits, blocker.size
        sprite = Sprite("loose" if blocker.falls else "fixed", kind, hits, size, size)
        by_mechanic[blocker.name] = Paint(sprite, piece, board.FIRST_BLOCKER + kind, hits, size)
    by_mechanic |= {
        names.lock: Paint(Sprite("lock", 1), board.LOCK, 1),
        names.ice: Paint(Sprite("ice", 1), board.ICE, 1),
        names.honey: Paint(Sprite("honey", board.CAN_GET_HONEY), board.HONEY, board.CAN_GET_HONEY),
        names.cargo: Paint(Sprite("cargo"), piece, board.CARGO),
        "pipe": Paint(Sprite("pipe"), piece, board.PIPE),
    }
    paints = {
        "piece": Paint(Sprite("gem"), piece, board.RANDOM),
        "hole": Paint(Sprite("floor", 1), piece, board.HOLE),
    }
    paints |= {name: paint for name, paint in by_mechanic.items() if name in mechanics}
    if names.cargo in mechanics:
        paints["exit"] = Paint(Sprite("exit", 1), board.EXIT, 1)
    return paints


def clear(layers: Layers, rules: Rules, cells: np.ndarray) -> None:
    """Make these cells plain, and with them any large blocker or shell that lies partly in them."""
    for code, blocker in enumerate(rules.blockers, board.FIRST_BLOCKER):
        size = blocker.size
        for row, column in list(board.boxes(layers[board.PIECE] == code, size, size)):
            box = np.s_[row : row + size, column : column + size]
            if cells[box].any():
                layers[board.PIECE][box] = board.RANDOM
                layers[board.HITS][box] = 0
    for row, column, width, height in board.shells(layers):
        box = np.s_[row : row + height, column : column + width]
        if cells[box].any():
            layers[board.SHELL][box] = layers[board.SAND][box] = 0
    layers[:, cells] = 0
    layers[board.PIECE][cells] = board.RANDOM


def painted(level: WholeLevel, paint: Paint, cells: Sequence[Cell]) -> WholeLevel:
    """Return the level with paint at each of these cells where it fits."""
    layers = level.layers.copy()
    taken = np.zeros(level.layers.shape[1:], bool)
    for row, column in cells:
        footprint = np.zeros_like(taken)
        footprint[row : row + paint.size, column : column + paint.size] = True
        if footprint.sum() < paint.size**2 or (footprint & taken).any():
            continue
        taken |= footprint
        if paint.layer == board.PIECE or layers[board.PIECE, row, column] <= board.EMPTY:
            clear(layers, level.rules, footprint)
            layers[board.HITS][footprint] = paint.hits
        layers[paint.layer][footprint] = paint.value
    return with_layers(level, layers)


def with_layers(level: WholeLevel, layers: Layers) -> WholeLevel:
    """Return the level with new layers, and with its goals kept in step.

    A goal that asked for all of a thing still does, and so goes if none of that thing is left.
    """
    rules = level.rules
    board.require_board(layers, rules)
    before, now = board.supply(level.layers, rules), board.supply(layers, rules)
    goals = {name: now[name] if count == before.get(name) else count for name, count in level.goals}
    needed = needed_goals(rules, tuple(name for name, count in now.items() if count))
    goals |= {name: now[name] for name in needed if name not in goals}
    kept = tuple((name, count) for name, count in goals.items() if count)
    return replace(level, layers=layers, goals=kept or level.goals)
