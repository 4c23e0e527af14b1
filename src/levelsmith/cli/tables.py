"""The verdicts of `check` as a table, for a spreadsheet."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from levelsmith.core.files.writing import write_new

_FORMULA_STARTS = "=", "+", "-", "@"


def write_table(rows: Iterable[Mapping[str, object]], path: Path) -> Path:
    """Write a row for each level, and return the file's path, which is a new one if it was taken.

    A figure with parts, such as one for each goal, has a column for each, as in `goals.ice`.
    """
    flat = [dict(_cells_of(row)) for row in rows]
    columns = list(dict.fromkeys(column for row in flat for column in row))
    figures = list(dict.fromkeys(column.partition(".")[0] for column in columns))

    def rank(column: str) -> tuple[bool, int, int]:
        figure, _, part = column.partition(".")
        return part.isdecimal(), figures.index(figure), int(part) if part.isdecimal() else 0

    text = io.StringIO()
    writer = csv.DictWriter(text, sorted(columns, key=rank) or ["path"], lineterminator="\n")
    writer.writeheader()
    writer.writerows(flat)
    return write_new(path.parent, path.stem, {path.suffix: text.getvalue()}, try_bare=True)


def _cells_of(row: Mapping[Any, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in row.items():
        if isinstance(value, Mapping):
            yield from _cells_of(value, f"{prefix}{key}.")
            continue
        if isinstance(value, list | tuple):
            are_words = all(isinstance(item, str) for item in value)
            value = "; ".join(value) if are_words else json.dumps(value)
        if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
            value = f"'{value}"  # or a spreadsheet would run it
        yield f"{prefix}{key}", value
