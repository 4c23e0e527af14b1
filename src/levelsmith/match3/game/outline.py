"""A board's bare outline. The paper's levels are these, and so are sketches of whole levels."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.layouts import Grid as Grid
from levelsmith.core.levels.layouts import Layout, Size, decode, encode, parse_rows
from levelsmith.maps.formats import read_rows

PLAYFIELD, BLOCK, GAP = range(3)
FREE = 3  # in a designer's sketch, a cell left to the generator
SYMBOLS = ".#o?"

MAX_SIDE = 64  # the simulator keeps a column in one word
# The sizes that models make, which are the paper's.
MIN_SIDE, MAX_WIDTH, MAX_HEIGHT = 4, 9, 11
SIZES = tuple(
    (width, height)
    for width in range(MIN_SIDE, MAX_WIDTH + 1)
    for height in range(MIN_SIDE, MAX_HEIGHT + 1)
)

MEANINGS = {".": "playfield", "#": "block", "o": "gap"}


@dataclass(frozen=True)
class Level(Layout):
    """A layout as `rows` of symbols: `.` is playfield, `#` a block and `o` a gap."""

    @classmethod
    def from_text(cls, text: str, path: Path | str | None = None) -> Self:
        """Read layout text. `path` is only for naming the file in an error."""
        rows = parse_rows(text, MEANINGS, MAX_SIDE, path)
        if not any("." in row for row in rows):
            raise InputError("has no playfield; mark the cells that hold pieces with '.'", path)
        return cls(rows)

    @classmethod
    def from_grid(cls, grid: Grid) -> Self:
        return cls(decode(grid, SYMBOLS))

    @property
    def grid(self) -> Grid:
        return encode(self.rows, SYMBOLS)

    @property
    def size(self) -> tuple[int, int]:
        """The width and height of the box around the playfield."""
        height, width = crop(self.grid).shape
        return width, height

    def cropped(self) -> Self:
        """Return the same layout without the blocks and gaps outside the playfield's box."""
        return self.from_grid(crop(self.grid))


def read_level(path: Path | str) -> Level:
    """Return the layout in a text, CSV or JSON file.

    A bad file raises `InputError` with the line at fault.
    """
    return Level.from_text(read_rows(Path(path), MEANINGS, MAX_SIDE), path)


def parse_sketch(text: str, path: Path | str) -> Grid:
    """Read a layout that may have free cells."""
    return encode(parse_rows(text, MEANINGS | {"?": "free"}, MAX_SIDE, path), SYMBOLS)


def crop(grid: Grid) -> Grid:
    """Return the box around the playfield, which is 0x0 if there is no playfield."""
    rows, columns = np.nonzero(grid == PLAYFIELD)
    if not len(rows):
        return grid[:0, :0]
    return grid[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]


def box_size(grid: Grid) -> Size:
    """Return the width and height of the box around the playfield."""
    height, width = crop(grid).shape
    return width, height
