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
    sprite: Sprite
    layer: int
    value: int
    hits: int = 0
    size: int = 1


def paints_of(rules: Rules, mechanics: Sequence[str]) -> dict[str, Paint]:
    """By name: plain cells, and each of the game's `mechanics` that is painted cell by cell."""
    names, piece = rules.names, board.PIECE
    own = {
        one.name: Paint(
            Sprite("loose" if one.falls else "fixed", at, one.hits, one.size, one.size),
            piece,
            board.FIRST_BLOCKER + at,
            one.hits,
            one.size,
        )
        for at, one in enumerate(rules.blockers)
    }
    own |= {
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
    paints |= {name: one for name, one in own.items() if name in mechanics}
    return paints | (
        {"exit": Paint(Sprite("exit", 1), board.EXIT, 1)} if names.cargo in mechanics else {}
    )


def clear(layers: Layers, rules: Rules, cells: np.ndarray) -> None:
    """Make these cells plain, and with them any large blocker or shell that lies partly in them."""
    for code, blocker in enumerate(rules.blockers, board.FIRST_BLOCKER):
        for row, column in list(
            board.boxes(layers[board.PIECE] == code, blocker.size, blocker.size)
        ):
            if cells[box := np.s_[row : row + blocker.size, column : column + blocker.size]].any():
                layers[board.PIECE][box], layers[board.HITS][box] = board.RANDOM, 0
    for row, column, width, height in board.shells(layers):
        if cells[box := np.s_[row : row + height, column : column + width]].any():
            layers[board.SHELL][box] = layers[board.SAND][box] = 0
    layers[:, cells], layers[board.PIECE][cells] = 0, board.RANDOM


def painted(level: WholeLevel, paint: Paint, cells: Sequence[Cell]) -> WholeLevel:
    layers, taken = level.layers.copy(), np.zeros(level.layers.shape[1:], bool)
    for row, column in cells:
        own = np.zeros_like(taken)
        own[row : row + paint.size, column : column + paint.size] = True
        if own.sum() < paint.size**2 or (own & taken).any():
            continue
        taken |= own
        if paint.layer == board.PIECE or layers[board.PIECE, row, column] <= board.EMPTY:
            clear(layers, level.rules, own)
            layers[board.HITS][own] = paint.hits
        layers[paint.layer][own] = paint.value
    return with_layers(level, layers)


def with_layers(level: WholeLevel, layers: Layers) -> WholeLevel:
    """A goal that asked for all of a thing still does, and one whose thing is gone goes too."""
    rules = level.rules
    board.require_board(layers, rules)
    before, now = board.supply(level.layers, rules), board.supply(layers, rules)
    goals = {name: now[name] if count == before.get(name) else count for name, count in level.goals}
    needed = needed_goals(rules, tuple(name for name, count in now.items() if count))
    goals |= {name: now[name] for name in needed if name not in goals}
    kept = tuple((name, count) for name, count in goals.items() if count)
    return replace(level, layers=layers, goals=kept or level.goals)
