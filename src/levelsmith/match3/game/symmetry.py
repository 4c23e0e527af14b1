"""The paper's four symmetries. Vertical mirrors left to right, about an upright axis."""

from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.base.errors import InputError
from levelsmith.match3.game.outline import FREE, Grid

Symmetry = Literal["vertical", "horizontal", "quadrant", "unknown"]
SYMMETRIES: tuple[Symmetry, ...] = ("vertical", "horizontal", "quadrant", "unknown")
MIRRORED = SYMMETRIES[:3]

_BY_NAME: dict[str, Symmetry] = {symmetry: symmetry for symmetry in SYMMETRIES}
_BY_NAME |= {"mirrored": "vertical", "none": "unknown"}


def parse_symmetry(name: str) -> Symmetry:
    if name.lower() not in _BY_NAME:
        raise InputError(f"unknown symmetry {name!r}; use one of {', '.join(_BY_NAME)}")
    return _BY_NAME[name.lower()]


def mirrored_axes(symmetry: Symmetry) -> tuple[bool, bool]:
    """Tell whether the rows, and whether the columns, come in mirrored pairs."""
    return symmetry in ("horizontal", "quadrant"), symmetry in ("vertical", "quadrant")


@cache
def source_cells(width: int, height: int, symmetry: Symmetry) -> NDArray[np.int64]:
    """Return, for each cell, the flat index of the cell in the top left part that it repeats."""
    rows, columns = np.arange(height), np.arange(width)
    rows_pair, columns_pair = mirrored_axes(symmetry)
    if rows_pair:
        rows = np.minimum(rows, rows[::-1])
    if columns_pair:
        columns = np.minimum(columns, columns[::-1])
    return rows[:, None] * width + columns


def mirror(grid: Grid, symmetry: Symmetry) -> Grid:
    """Return the grid with its top left part mirrored over the rest."""
    return grid.take(source_cells(grid.shape[1], grid.shape[0], symmetry))


def has_symmetry(grid: Grid, symmetry: Symmetry) -> bool:
    return mirror(grid, symmetry).tobytes() == grid.tobytes()


def symmetry_of(grid: Grid) -> Symmetry:
    """Return the strongest symmetry that a grid has."""
    strongest_first: tuple[Symmetry, ...] = ("quadrant", "vertical", "horizontal")
    return next(
        (symmetry for symmetry in strongest_first if has_symmetry(grid, symmetry)), "unknown"
    )


def mirror_kept(sketch: Grid, symmetry: Symmetry) -> Grid:
    """Copy each fixed cell to its mirror images. FREE is the highest tile, so it gives way."""
    sources = source_cells(sketch.shape[1], sketch.shape[0], symmetry)
    merged = np.full(sketch.size, FREE, np.uint8)
    np.minimum.at(merged, sources, sketch)
    return merged[sources]


def clash(sketch: Grid, symmetry: Symmetry) -> str | None:
    """Say where a sketch's fixed cells break a symmetry, or return None if they do not."""
    cells = np.argwhere((sketch != FREE) & (sketch != mirror_kept(sketch, symmetry)))
    if not len(cells):
        return None
    row, column = cells[0] + 1
    return f"row {row}, column {column} differs from its image under {symmetry} symmetry"
