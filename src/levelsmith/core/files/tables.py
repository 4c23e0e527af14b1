"""Tables as spreadsheets save them, with any usual separator and any lines above the header."""

import csv
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import read_text

SEPARATORS = ",;\t"


class TableError(InputError):
    """A fault in a file that has the header of the table that was sought."""


class Row(NamedTuple):
    line: int  # from 1
    cells: list[str]


def find_table(path: Path, is_header: Callable[[list[str]], bool]) -> tuple[Row, list[Row]] | None:
    """Return the first row that `is_header` accepts, and the filled rows under it.

    Whatever stands above the header, such as a title or Excel's `sep=;`, is passed over.
    """
    lines = read_text(path).split("\n")
    for separator in SEPARATORS:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        try:
            rows = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise InputError(f"line {reader.line_num}: {error}", path) from None
        for index, row in enumerate(rows):
            if is_header(row.cells):
                _require_closed_quotes(lines, rows[index:], separator, path)
                return row, [body_row for body_row in rows[index + 1 :] if any(body_row.cells)]
    return None


def _require_closed_quotes(lines: list[str], rows: list[Row], separator: str, path: Path) -> None:
    """Raise a `TableError` for a quote that is left open.

    Such a quote swallows the later rows, so each row of several lines is parsed again strictly.
    """
    for above, row in pairwise(rows):
        row_lines = lines[above.line : row.line]
        if len(row_lines) > 1:
            try:
                list(csv.reader(row_lines, delimiter=separator, skipinitialspace=True, strict=True))
            except csv.Error:
                raise TableError(f"line {above.line + 1}: a quote is never closed", path) from None
