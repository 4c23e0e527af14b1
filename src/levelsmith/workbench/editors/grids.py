"""The conversion between a map's cells and its editor's pixels."""

import math

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.base.errors import InputError
from levelsmith.maps.godot.objects import GODOT
from levelsmith.maps.map import Box, Cell, Map
from levelsmith.tiles.game.players.cells import Mask

_SLACK = 1e-3  # of a cell; a rectangle that covers less of one does not select it


def box_of(level: Map, cell: Cell) -> Box:
    """Return the upright box round a cell, in the editor's pixels."""
    row, column = cell
    return _transformed((column, row, 1, 1), _to_pixels(level))


def cells_under(level: Map, box: Box) -> Mask:
    """Return the cells that a rectangle of the editor's pixels touches. There must be some."""
    left, top, width, height = _transformed(box, np.linalg.inv(_to_pixels(level)))

    def span(start: float, length: float) -> slice:
        first, end = math.floor(start + _SLACK), math.ceil(start + length - _SLACK)
        return slice(max(first, 0), max(end, 0))

    cells = np.zeros(level.shape, bool)
    cells[span(top, height), span(left, width)] = True
    if not cells.any():
        raise InputError("the rectangle lies outside the part of the level that is played")
    return cells


def _to_pixels(level: Map) -> NDArray[np.float64]:
    """Return the matrix that takes a column and a row of the map to the editor's x and y."""
    assert level.project
    size = level.project.size
    top, left = level.header.get("origin", (0, 0))
    on_grid = np.array([[size, 0, left * size], [0, size, top * size], [0, 0, 1]], float)
    grid = level.header[GODOT]["grid"] if GODOT in level.header else np.eye(3)
    return np.asarray(grid @ on_grid)


def _transformed(box: Box, matrix: NDArray[np.floating]) -> Box:
    left, top, width, height = box
    corners = [(x, y, 1) for x in (left, left + width) for y in (top, top + height)]
    xs, ys, _ = (matrix @ np.transpose(corners)).tolist()
    return min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)
