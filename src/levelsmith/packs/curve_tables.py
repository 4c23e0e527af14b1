"""A curve's CSV file: what each row asks for, and which level of the pack it is."""

import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import number_order
from levelsmith.core.files.tables import Row, find_table
from levelsmith.core.levels.difficulty import HARDEST
from levelsmith.core.levels.requests import KEEP, Request

Point = dict[str, Any]  # fields of a request

PLAYERS = "player_difficulty"
_MEASURES = {"difficulty", PLAYERS}
_LEVEL = "level"
_LABELS = {_LEVEL, "name", "note", ""}  # columns that are no part of a request
_SET_BY_THE_PACK = {"n", "raw", "seed"}  # fields of a request that no column may give
_WHOLE_NUMBER = re.compile(r"(\d{1,9})([.,]0+)?")


def read_curve(path: Path, request_type: type[Request]) -> dict[int, Point]:
    """Return the points by their levels' numbers, in order. The numbers may have gaps."""
    if not path.is_file():
        raise InputError("is no file; give the curve as FROM:TO, such as 0.1:0.8, or a CSV", path)

    def is_header(cells: Sequence[str]) -> bool:
        return any(field_named(cell, request_type) in _MEASURES for cell in cells)

    titles, rows = find_table(path, is_header) or (Row(0, []), [])
    header = [field_named(title, request_type) for title in titles.cells]
    if len(_MEASURES.intersection(header)) != 1 or not rows:
        raise InputError(
            "needs a header with `difficulty`, and under it a row for each level", path
        )
    known = sorted({*request_type.model_fields, PLAYERS} - _SET_BY_THE_PACK)
    for name in header:
        if name not in {*known, *_LABELS}:
            cause = f"the column {name!r} is none of {', '.join(known)}"
            raise InputError(f"{cause}; to have it passed over, call it `note`", path)
        if name and header.count(name) > 1:
            raise InputError(f"the column {name!r} comes twice", path)
    points = {row.line: _point(header, row, request_type, path) for row in rows}
    labels = {}
    for row in rows:
        cells = dict(zip(header, row.cells, strict=False))
        labels[row.line] = cells.get(_LEVEL, "")
    numbers = _level_numbers(labels, path)
    return {numbers[line]: points[line] for line in sorted(numbers, key=numbers.__getitem__)}


def field_named(name: str, request_type: type[Request]) -> str:
    """Return the field of a request that a column or a flag means."""
    plain = re.sub(r"[\s-]+", "_", name.strip().lstrip("-").casefold())
    for field, info in request_type.model_fields.items():
        extra = info.json_schema_extra
        if isinstance(extra, dict) and extra.get("flag") == f"--{plain}":
            return field
    return plain


def difficulty_in(value: object, where: str) -> float:
    """Read a difficulty that is written as a share or a percentage."""
    text = str(value).strip().replace(",", ".")
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = -1
    if not 0 <= share <= HARDEST:
        raise InputError(f"{where} has the difficulty {value!r}; give a number from 0 to {HARDEST}")
    return share


def _point(header: Sequence[str], row: Row, request_type: type[Request], path: Path) -> Point:
    try:
        if any(row.cells[len(header) :]):
            raise InputError("has more cells than the header; put any with a comma in quotes")
        pairs = zip(header, row.cells, strict=False)
        point: Point = {name: cell for name, cell in pairs if cell and name not in _LABELS}
        measure = PLAYERS if PLAYERS in header else "difficulty"
        point[measure] = difficulty_in(point.get(measure, ""), "it")
        if KEEP in point:
            point[KEEP] = request_type.read_kept(path.parent / point[KEEP])
    except InputError as error:
        raise InputError(f"line {row.line}: {error}", path) from None
    return point


def _level_numbers(labels: Mapping[int, str], path: Path) -> dict[int, int]:
    """Give each line its level's number, from its cell in the column `level`.

    Whole numbers that count from 0 or 1 are the levels' own, and may have gaps. Any other labels,
    such as `201` or `2-1`, give only the order.
    """
    numbers = {}
    for line, label in labels.items():
        if match := _WHOLE_NUMBER.fullmatch(label):
            numbers[line] = int(match[1])
    if len(set(numbers.values())) == len(labels) and min(numbers.values()) <= 1:
        return numbers
    return {line: number for number, line in enumerate(_in_order(labels, path), 1)}


def _in_order(labels: Mapping[int, str], path: Path) -> list[int]:
    """Sort the lines by the numbers in their labels, where those leave no doubt."""
    numbered = {line: label.casefold() for line, label in labels.items() if re.search(r"\d", label)}
    ordered = sorted(numbered, key=lambda line: number_order(numbered[line]))
    if len(set(numbered.values())) < len(numbered):
        print(
            f"Note: {path} repeats a level, so its rows are taken as they stand.", file=sys.stderr
        )
    elif ordered != list(numbered) and not _are_rising_decimals(list(numbered.values())):
        patterns = {re.sub(r"\d+", "0", label) for label in numbered.values()}
        if len(numbered) == len(labels) and len(patterns) == 1:
            return ordered
        if len(patterns) == 1:
            cause = "the levels are out of order, and this row has no number; give it one"
            raise InputError(f"line {min(labels.keys() - numbered.keys())}: {cause}", path)
    return list(labels)


def _are_rising_decimals(labels: Sequence[str]) -> bool:
    """Tell whether the labels are decimal numbers that never fall.

    1.25 comes before 1.5 as a number, though not as a world and a level.
    """
    if not all(re.fullmatch(r"\d+([.,]\d+)?", label) for label in labels):
        return False
    values = [float(label.replace(",", ".")) for label in labels]
    return values == sorted(values)
