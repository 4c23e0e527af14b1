"""A match-3 layout and its text format: a row a line, `.` playfield, `#` block, `o` gap."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.errors import InputError
from levelsmith.core.files import read_text

Grid = NDArray[np.uint8]  # (height, width) of the tiles below

PLAYFIELD, BLOCK, GAP = range(3)
TILE_NAMES = ("playfield", "block", "gap")
FREE = 3  # in a designer's sketch, a cell left to the generator
SYMBOLS = ".#o?"
SUFFIXES = (".txt",)

MAX_SIDE = 64  # the simulator keeps a column in one word
# The sizes that models make, which are the paper's.
MIN_SIDE, MAX_WIDTH, MAX_HEIGHT = 4, 9, 11
SIZES = tuple(
    (width, height)
    for width in range(MIN_SIDE, MAX_WIDTH + 1)
    for height in range(MIN_SIDE, MAX_HEIGHT + 1)
)

_TO_TILES = bytes.maketrans(SYMBOLS.encode(), bytes(range(len(SYMBOLS))))
_TO_SYMBOLS = bytes.maketrans(bytes(range(len(SYMBOLS))), SYMBOLS.encode())
_MEANINGS = {".": "playfield", "#": "block", "o": "gap", "?": "free"}


@dataclass(frozen=True)
class Level:
    """A layout, as its rows of symbols from the top. Equal layouts are equal levels."""

    rows: tuple[str, ...]

    @classmethod
    def from_text(cls, text: str, path: Path | str | None = None) -> Self:
        """Read layout text. `path` is only for naming the file in an error."""
        rows = parse_rows(text, SYMBOLS[:FREE], path)
        if not any("." in row for row in rows):
            raise InputError("has no playfield; mark the cells that hold pieces with '.'", path)
        return cls(rows)

    @classmethod
    def from_grid(cls, grid: Grid) -> Self:
        text, width = grid.astype(np.uint8).tobytes().translate(_TO_SYMBOLS).decode(), grid.shape[1]
        return cls(tuple(text[start : start + width] for start in range(0, len(text), width)))

    @classmethod
    def from_line(cls, line: str) -> Self:
        return cls(tuple(line.split("/")))

    @property
    def line(self) -> str:
        """The layout on one line, as tables of levels hold it."""
        return "/".join(self.rows)

    @property
    def text(self) -> str:
        return "\n".join(self.rows) + "\n"

    @property
    def grid(self) -> Grid:
        return grid_of(self.rows)

    @property
    def size(self) -> tuple[int, int]:
        """Width and height of the box around the playfield."""
        height, width = crop(self.grid).shape
        return width, height

    def cropped(self) -> Self:
        """The same game without the blocks and gaps that lie outside the playfield's box."""
        return self.from_grid(crop(self.grid))


def read_level(path: Path | str) -> Level:
    return Level.from_text(read_text(Path(path)), path)


def parse_rows(text: str, symbols: str, path: Path | str | None) -> tuple[str, ...]:
    lines = [line.rstrip() for line in text.splitlines()]
    filled = [index for index, line in enumerate(lines) if line]
    if not filled:
        raise InputError("is empty; a layout has one row of symbols a line", path)
    first, rows = filled[0] + 1, lines[filled[0] : filled[-1] + 1]
    width = len(rows[0])
    if max(width, len(rows)) > MAX_SIDE:
        raise InputError(f"is {width}x{len(rows)}; the limit is {MAX_SIDE}x{MAX_SIDE}", path)
    for number, row in enumerate(rows, first):
        for column, symbol in enumerate(row, 1):
            if symbol not in symbols:
                legend = ", ".join(f"{known!r} {_MEANINGS[known]}" for known in symbols)
                raise InputError(
                    f"line {number}, column {column}: unknown symbol {symbol!r}; use {legend}", path
                )
        if len(row) != width:
            raise InputError(
                f"line {number} has {len(row)} cells, but line {first} has {width}; "
                "make the rows equally long",
                path,
            )
    return tuple(rows)


def grid_of(rows: tuple[str, ...]) -> Grid:
    tiles = bytearray("".join(rows).encode().translate(_TO_TILES))
    return np.frombuffer(tiles, np.uint8).reshape(len(rows), -1)


def crop(grid: Grid) -> Grid:
    """The box around the playfield; 0x0 if there is none."""
    rows, columns = np.nonzero(grid == PLAYFIELD)
    if not len(rows):
        return grid[:0, :0]
    return grid[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
