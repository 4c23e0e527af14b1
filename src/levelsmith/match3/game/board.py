"""A board as layers of numbers, with the codes that they hold."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.base.errors import InputError
from levelsmith.match3.game.rules import BASIC_PIECES, MOST_COLOURS, Rules

Layers = NDArray[np.uint8]  # (layer, height, width), or several such
Mask = NDArray[np.bool_]
Box = tuple[int, int, int, int]  # row, column, width and height

# Every board has these layers, in the order in which drafts and models are stored. Those of a
# game's other mechanics follow. A large thing stands in each of its cells, so that it mirrors.
LAYERS = 9
PIECE, HITS, LOCK, ICE, HONEY, SAND, SHELL, EXIT, GENERATOR = range(LAYERS)

# The codes in the PIECE layer.
HOLE, PIPE, EMPTY, RANDOM, ROW_STRIPE, COLUMN_STRIPE, BOMB, COLOUR_BOMB, CARGO = range(9)
FIRST_COLOUR = 9
FIRST_BLOCKER = FIRST_COLOUR + MOST_COLOURS
FREE = 255  # in a designer's sketch, a cell left to the generator

MIN_SIDE, MAX_SIDE = 3, 14
MIN_NEW_SIDE = 5  # of a level that a model makes
_WIDTH = 16  # a box's code is its width times this, plus its height


def piece_codes(rules: Rules) -> dict[str, int]:
    codes = {name: code for code, name in enumerate((*BASIC_PIECES, rules.names.cargo))}
    codes |= {name: code for code, name in enumerate(rules.colours, FIRST_COLOUR)}
    return codes | {
        blocker.name: code for code, blocker in enumerate(rules.blockers, FIRST_BLOCKER)
    }


def is_coloured(pieces: Layers) -> Mask:
    """Return the cells whose pieces can be part of a line: plain pieces, stripes and bombs."""
    is_dealt = (pieces >= RANDOM) & (pieces <= BOMB)
    return is_dealt | ((pieces >= FIRST_COLOUR) & (pieces < FIRST_BLOCKER))


def is_plain(pieces: Layers) -> Mask:
    """Return the cells whose pieces have a colour and nothing else."""
    return np.asarray((pieces == RANDOM) | ((pieces >= FIRST_COLOUR) & (pieces < FIRST_BLOCKER)))


def boxes(cells: Mask, width: int, height: int, key: str = "pieces") -> Iterator[tuple[int, int]]:
    """Yield the top left corners of the boxes that tile the cells.

    Only one tiling can exist. If there is none, the `InputError` names the layer as `key`.
    """
    uncovered = cells.copy()
    for row, column in np.argwhere(cells).tolist():
        if uncovered[row, column]:
            box = uncovered[row : row + height, column : column + width]
            if box.sum() < width * height:
                raise InputError(
                    f"{key}, {place(row, column)}: no whole {width}x{height} starts here"
                )
            box[...] = False
            yield row, column


def untiled(cells: Mask, side: int) -> Mask:
    """Return what is left of some cells once whole squares are taken from the top left."""
    left = cells.copy()
    for row, column in np.argwhere(cells).tolist():
        if left[row : row + side, column : column + side].sum() == side**2:
            left[row : row + side, column : column + side] = False
    return left


def boxes_in(layer: Layers, key: str = "shells") -> list[Box]:
    """Return the boxes of a layer in which each has its sides in all of its cells."""
    placements = []
    for code in set(layer.tobytes()) - {0}:
        width, height = divmod(code, _WIDTH)
        for row, column in boxes(layer == code, width, height, key):
            placements.append((row, column, width, height))
    return sorted(placements)


def lay_box(layer: Layers, box: Box, key: str = "shells") -> None:
    row, column, width, height = box
    cells = layer[row : row + height, column : column + width]
    if cells.size < width * height or cells.any():
        raise InputError(f"{key}, {place(row, column)}: the shell overlaps another, or the edge")
    cells[...] = width * _WIDTH + height


def column_ends(cells: Mask, lowest: bool) -> Mask:
    """Return the highest of the cells in each column, or the lowest."""
    ordered = cells[::-1] if lowest else cells
    ends: Mask = ordered & (ordered.cumsum(axis=0) == 1)
    return ends[::-1] if lowest else ends


def positions(cells: Mask) -> tuple[tuple[int, int], ...]:
    return tuple((row, column) for row, column in np.argwhere(cells).tolist())


def place(row: int, column: int) -> str:
    """Return a cell as messages name it, counting from 1."""
    return f"row {row + 1}, column {column + 1}"


def require_size(width: int, height: int) -> None:
    if not (MIN_SIDE <= width <= MAX_SIDE and MIN_SIDE <= height <= MAX_SIDE):
        raise InputError(f"is {width}x{height}; a side has {MIN_SIDE} to {MAX_SIDE} cells")
