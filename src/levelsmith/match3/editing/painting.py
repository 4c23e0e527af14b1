"""Changing a whole level's cells, and keeping its goals in step."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from levelsmith.core.editing.editor import Cell
from levelsmith.match3.game import board
from levelsmith.match3.game.board import Layers
from levelsmith.match3.game.level import WholeLevel, mend, require_board, supply
from levelsmith.match3.game.protocol.art import Sprite
from levelsmith.match3.game.protocol.base import Brush, loose_layers, mechanics_of
from levelsmith.match3.game.rules import Rules


def paints_of(rules: Rules, used: Sequence[str]) -> dict[str, Brush]:
    """Return paints by name, for plain cells and for the `used` parts that can be painted."""
    paints = {
        "piece": Brush(Sprite("gem"), board.PIECE, board.RANDOM),
        "hole": Brush(Sprite("floor", 1), board.PIECE, board.HOLE),
    }
    for mechanic in mechanics_of(rules).values():
        names = {part.name for part in mechanic.parts()}
        if unused := names - set(used):
            paints |= {
                name: brush for name, brush in mechanic.brushes().items() if name in names - unused
            }
        elif names:
            paints |= mechanic.brushes()
    return paints


def clear(layers: Layers, rules: Rules, cells: np.ndarray) -> None:
    """Make these cells plain, and with them any large thing that lies partly in them."""
    for mechanic in mechanics_of(rules).values():
        for part in mechanic.parts():
            for row, column, width, height in part.boxes(layers):
                box = np.s_[:, row : row + height, column : column + width]
                if cells[box[1:]].any():
                    part.remove(layers[box])
    for layer in loose_layers(rules):
        layers[layer][cells] = 0
    layers[board.PIECE][cells] = board.RANDOM
    mend(layers, rules)


def painted(level: WholeLevel, paint: Brush, cells: Sequence[Cell]) -> WholeLevel:
    """Return the level with paint at each of these cells where it fits."""
    layers = level.layers.copy()
    is_bare = (layers[board.PIECE] == board.RANDOM) & ~layers[loose_layers(level.rules)[1:]].any(0)
    taken = np.zeros(level.layers.shape[1:], bool)
    for row, column in cells:
        footprint = np.zeros_like(taken)
        footprint[row : row + paint.size, column : column + paint.size] = True
        if footprint.sum() < paint.size**2 or (footprint & taken).any():
            continue
        taken |= footprint
        if paint.layer == board.PIECE and paint.value == board.RANDOM and is_bare[row, column]:
            layers[1:, row, column] = 0  # a second stroke takes away belts and the like
        if paint.layer == board.PIECE or layers[board.PIECE, row, column] <= board.EMPTY:
            clear(layers, level.rules, footprint)
            layers[board.HITS][footprint] = paint.hits
        layers[paint.layer][footprint] = paint.value
    mend(layers, level.rules)
    return with_layers(level, layers)


def exchanged(level: WholeLevel, first: Cell, second: Cell) -> WholeLevel:
    """Return the level with what two cells hold exchanged."""
    layers = level.layers.copy()
    for layer in loose_layers(level.rules):
        layers[layer][first], layers[layer][second] = layers[layer][second], layers[layer][first]
    return with_layers(level, layers)


def with_layers(level: WholeLevel, layers: Layers) -> WholeLevel:
    """Return the level with new layers, and with its goals kept in step.

    A goal that asked for all of a thing still does, and so goes if none of that thing is left.
    """
    rules = level.rules
    require_board(layers, rules)
    before, now = supply(level.layers, rules), supply(layers, rules)
    goals = {name: now[name] if count == before[name] else count for name, count in level.goals}
    needed = rules.needed_goals(+now)
    goals |= {name: now[name] for name in needed if name not in goals}
    kept = tuple((name, count) for name, count in goals.items() if count)
    return replace(level, layers=layers, goals=kept or level.goals, file_fault="")
