"""Levels that are a rectangle of symbols, and their text format: a row a line."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.base.errors import InputError

Grid = NDArray[np.uint8]  # (height, width) of indices into a string of symbols
Size = tuple[int, int]  # width, height

_MOST_FILLED = 1_000_000  # cells


@dataclass(frozen=True)
class Layout:
    """Rows of symbols, from the top. Equal layouts are equal levels."""

    rows: tuple[str, ...]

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


def parse_rows(
    text: str,
    meanings: Mapping[str, str],
    max_side: int,
    path: Path | str | None,
    line_number: int = 1,
) -> tuple[str, ...]:
    """Return the rows in a text, after checking their symbols and their lengths.

    `meanings` names each symbol that is allowed. Blank lines around the rows are ignored. Where
    the space is a symbol, short rows are filled with it. The text begins at `line_number`.
    """
    lines = [line if " " in meanings else line.rstrip() for line in text.splitlines()]
    filled = [index for index, line in enumerate(lines) if line]
    if not filled:
        raise InputError("is empty; a layout has one row of symbols a line", path)
    first_line = filled[0] + line_number
    rows = lines[filled[0] : filled[-1] + 1]
    if len(set(map(len, rows))) > 1 and any(map(str.strip, rows)):
        rows = [row.rstrip() for row in rows]  # the spaces that end ragged rows are no cells
    longest = max(map(len, rows))
    if max(longest, len(rows)) > max_side:
        raise InputError(f"is {longest}x{len(rows)}; the limit is {max_side}x{max_side}", path)
    if " " in meanings:
        if longest * len(rows) - sum(map(len, rows)) > _MOST_FILLED:
            raise InputError(f"its short rows lack over the limit of {_MOST_FILLED:,} cells", path)
        rows = [row.ljust(longest) for row in rows]
    width = len(rows[0])
    for number, row in enumerate(rows, first_line):
        for column, symbol in enumerate(row, 1):
            if symbol not in meanings:
                legend = ", ".join(f"{known!r} {meaning}" for known, meaning in meanings.items())
                raise InputError(
                    f"line {number}, column {column}: unknown symbol {symbol!r}; use {legend}", path
                )
        if len(row) != width:
            raise InputError(
                f"line {number} has {len(row)} cells, but line {first_line} has {width}; "
                "make the rows equally long",
                path,
            )
    return tuple(rows)


def encode(rows: tuple[str, ...], symbols: str) -> Grid:
    """Return each cell's index in `symbols`, which must all be ASCII."""
    table = bytes.maketrans(symbols.encode(), bytes(range(len(symbols))))
    tiles = bytearray("".join(rows).encode().translate(table))
    return np.frombuffer(tiles, np.uint8).reshape(len(rows), -1)


def decode(grid: Grid, symbols: str) -> tuple[str, ...]:
    """Return the rows of symbols for a grid of indices into `symbols`."""
    table = bytes.maketrans(bytes(range(len(symbols))), symbols.encode())
    text = grid.astype(np.uint8).tobytes().translate(table).decode()
    width = grid.shape[1]
    return tuple(text[start : start + width] for start in range(0, len(text), width))


def size_text(size: object) -> object:
    """Format a width and a height as WxH. Return anything else as it is."""
    return "x".join(map(str, size)) if isinstance(size, list | tuple | np.ndarray) else size


def parse_size(size: str | Size, least: Size, most: Size) -> Size:
    """Return the width and height in a size such as 7x9, which must be within the limits."""
    text = str(size_text(size))
    sides = re.fullmatch(r"\s*(\d{1,4})\s*[xX\u00d7]\s*(\d{1,4})\s*", text)
    if not sides:
        raise InputError(f"size is {text!r}; write width x height, such as 7x9")
    width, height = int(sides[1]), int(sides[2])
    if not (least[0] <= width <= most[0] and least[1] <= height <= most[1]):
        raise InputError("size is {}; sizes run from {}x{} to {}x{}".format(text, *least, *most))
    return width, height
