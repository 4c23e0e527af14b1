"""Maps as CSV, whose cells are symbols or else tile ids, as Tiled and LDtk export them."""

import csv
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import TABLE_SUFFIXES
from levelsmith.core.files.writing import LevelFiles
from levelsmith.maps.context import MAX_SIDE, KnownGame
from levelsmith.maps.grids.text import TextFormat
from levelsmith.maps.map import Map
from levelsmith.maps.symbols import symbols_for

NO_TILE = -1

_ID = re.compile(r"-?\d{1,10}")
_SEPARATOR_LINE = re.compile(r"\Asep=.(?=\n)")  # which Excel writes
_DIGITS = "0123456789"
_NEEDS_QUOTES = ',;" '


class CsvFormat(TextFormat):
    suffixes = TABLE_SUFFIXES

    def parse_all(self, text: str, path: Path | str | None, game: KnownGame) -> list[Map]:
        if holds_ids(text):
            return [_map_of_ids(parse_ids(text, path))]
        return super().parse_all(text, path, game)

    def lines_in(self, text: str, path: Path | str | None) -> str:
        return _as_lines(text, path)

    def write(self, level: Map) -> LevelFiles:
        cells = {symbol: '"' + symbol.replace('"', '""') + '"' for symbol in _NEEDS_QUOTES}
        cells |= {symbol: str(number) for symbol, number in _ids_by_symbol(level).items()}
        lines = (",".join(cells.get(symbol, symbol) for symbol in row) for row in level.rows)
        return LevelFiles("level", {".csv": "\n".join(lines) + "\n"})


def ids_in(level: Map) -> NDArray[np.int64] | None:
    """Return each cell's tile id, if the map is a grid of them."""
    ids = _ids_by_symbol(level)
    if level.project or not ids or not ids.keys() >= set("".join(level.rows)):
        return None
    return np.array([[ids[symbol] for symbol in row] for row in level.rows], np.int64)


def holds_ids(text: str) -> bool:
    """Tell whether a table is a grid of numbers, though it may have a fault."""
    rows = [row for _, row in _numbered_rows(text[:20_000])]
    is_number = [bool(_ID.fullmatch(cell)) for row in rows for cell in row]
    has_heading = bool(rows) and not any(map(_ID.fullmatch, rows[0]))
    is_mostly_numbers = 10 * sum(is_number) >= 9 * len(is_number)
    return not has_heading and len(is_number) > len(rows) and is_mostly_numbers


def _ids_by_symbol(level: Map) -> dict[str, int]:
    entries = level.legend.items()
    return {symbol: entry["id"] for symbol, entry in entries if entry.get("id") is not None}


def _numbered_rows(text: str) -> list[tuple[int, list[str]]]:
    """Return the rows that are not blank, with their line numbers and without the empty margin."""
    rows = []
    for number, line in enumerate(_SEPARATOR_LINE.sub("", text).split("\n"), 1):
        cells = [cell.strip(' "') for cell in re.split(r"[,;\t]", line)]
        while cells and not cells[-1]:  # LDtk ends each row with a comma
            cells.pop()
        if cells:
            rows.append((number, cells))
    margin = min((cells.index(next(filter(None, cells))) for _, cells in rows), default=0)
    return [(number, cells[margin:]) for number, cells in rows]


def parse_ids(text: str, path: Path | str | None) -> NDArray[np.int64]:
    """Return the tile ids in a table for which `holds_ids` is true."""
    rows = _numbered_rows(text)
    first_line, first_row = rows[0]
    longest = max(len(row) for _, row in rows)
    if max(longest, len(rows)) > MAX_SIDE:
        raise InputError(f"is {longest}x{len(rows)}; the limit is {MAX_SIDE}x{MAX_SIDE}", path)
    for number, row in rows:
        for column, cell in enumerate(row, 1):
            if not _ID.fullmatch(cell):
                raise InputError(f"line {number}, cell {column}: {cell[:20]!r} is no tile id", path)
        if len(row) != len(first_row):
            raise InputError(
                f"line {number} has {len(row)} cells, but line {first_line} has {len(first_row)}; "
                "make the rows equally long",
                path,
            )
    return np.array([row for _, row in rows]).astype(np.int64)


def _map_of_ids(ids: NDArray[np.int64]) -> Map:
    """Return the map of a grid of tile ids. An id of one digit is its own symbol."""
    used, indices = np.unique(ids, return_inverse=True)
    names = [str(number) for number in used.tolist()]
    spare = symbols_for([name for name in names if len(name) > 1], _DIGITS, str(NO_TILE))
    symbols = [spare.get(name, name) for name in names]
    level = Map.from_rows(["".join(row) for row in np.array(symbols)[indices].tolist()])
    level.legend = {symbol: {"id": int(name)} for symbol, name in zip(symbols, names, strict=True)}
    return level


def _as_lines(text: str, path: Path | str | None) -> str:
    """Return a table of symbols as plain text, whose lines keep their numbers.

    Empty rows and columns around the grid are dropped.
    """
    lines = _SEPARATOR_LINE.sub("", text).split("\n")
    delimiter = max(",;\t", key=text.count)
    try:
        table = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        rows = [[cell.strip() for cell in row] for row in table]
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}", path) from None
    filled_columns = (column for row in rows for column, cell in enumerate(row) if cell)
    first = min(filled_columns, default=0)
    for number, row in enumerate(rows, 1):
        while row and not row[-1]:
            row.pop()
        for column, cell in enumerate(row[first:], first + 1):
            if len(cell) != 1:
                raise InputError(
                    f"line {number}, cell {column}: {cell[:20]!r} is not one symbol", path
                )
    return "\n".join("".join(row) for row in rows)
