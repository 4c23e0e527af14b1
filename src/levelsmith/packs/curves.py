"""A curve of difficulty: what it asks of each level of a pack, and the spikes in a measured one."""

import csv
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from levelsmith.core.difficulty import HARDEST, Rating
from levelsmith.core.errors import InputError, require_range
from levelsmith.core.files import read_text
from levelsmith.core.requests import KEEP, Request

Curve = str | Path | Sequence[float] | Sequence[Mapping[str, Any]]
Point = dict[str, Any]  # fields of a request

MOST_LEVELS = 10_000
PLAYERS = "player_difficulty"
_LINE = re.compile(r"\s*([^:/\\]+?)\s*:\s*([^:/\\]+?)\s*")
_LABELS, _OURS = {"level", "name", "note", ""}, {"n", "raw", "seed"}
_SPIKE, _NEIGHBOURS = 0.2, 2  # above the median of so many levels on each side


def points_of(curve: Curve, count: int | None, kind: type[Request]) -> list[Point]:
    """`curve` is FROM:TO, a CSV file, difficulties or points. It is stretched over any `count`."""
    if count is not None:
        require_range("n", count, 1, MOST_LEVELS)
    if isinstance(curve, str) and (ends := _LINE.fullmatch(curve)) and not Path(curve).is_file():
        if count is None:
            raise InputError("a straight curve needs a number of levels; give -n")
        points = [{"difficulty": _share(one, "the curve")} for one in ends.groups()]
    elif isinstance(curve, str | Path):
        points = _read_table(Path(curve), kind)
    else:
        points = [dict(one) if isinstance(one, Mapping) else {"difficulty": one} for one in curve]
        for point in points:
            name = _measure_of(point)
            point[name] = _share(point.get(name), "the curve")
    require_range("the number of points", len(points), 1, MOST_LEVELS)
    return _stretched(points, count or len(points))


def _measure_of(point: Point) -> str:
    return PLAYERS if PLAYERS in point else "difficulty"


def _stretched(points: Sequence[Point], count: int) -> list[Point]:
    """The difficulty is interpolated, and the rest is the nearest point's."""
    places = np.linspace(0, len(points) - 1, count)
    shares = np.interp(places, range(len(points)), [one[_measure_of(one)] for one in points])
    nearest = (points[round(place)] for place in places)
    return [
        one | {_measure_of(one): round(float(share), 3)}
        for one, share in zip(nearest, shares, strict=True)
    ]


def _share(value: object, where: str) -> float:
    text = str(value).strip().replace(",", ".")
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = -1
    if not 0 <= share <= HARDEST:
        raise InputError(f"{where} has the difficulty {value!r}; give a number from 0 to {HARDEST}")
    return share


def field_named(name: str, kind: type[Request]) -> str:
    """The field of a request that a column or a flag means."""
    plain = re.sub(r"[\s-]+", "_", name.strip().lstrip("-").casefold())
    for field, info in kind.model_fields.items():
        flag = (
            info.json_schema_extra.get("flag") if isinstance(info.json_schema_extra, dict) else None
        )
        if flag == f"--{plain}":
            return field
    return plain


def _read_table(path: Path, kind: type[Request]) -> list[Point]:
    if not path.is_file():
        raise InputError("is no file; give the curve as FROM:TO, such as 0.1:0.8, or a CSV", path)
    lines = read_text(path).split("\n")
    first = next((line for line in lines if line.strip()), "")
    reader = csv.reader(
        lines, delimiter=max(",;\t", key=first.count), skipinitialspace=True, strict=True
    )
    try:
        rows = [(reader.line_num, cells) for cells in reader if "".join(cells).strip()]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}", path) from None
    header = [field_named(name, kind) for name in (rows[0][1] if rows else ())]
    known = sorted({*kind.model_fields, PLAYERS} - _OURS)
    if len({"difficulty", PLAYERS} & set(header)) != 1 or len(rows) < 2:
        raise InputError(
            "needs a header with `difficulty`, and under it a row for each level", path
        )
    for name in header:
        if name not in {*known, *_LABELS} or (name and header.count(name) > 1):
            cause = (
                "comes twice" if name in {*known, *_LABELS} else f"is none of {', '.join(known)}"
            )
            raise InputError(f"the column {name!r} {cause}", path)
    return [_point(header, cells, kind, path, line) for line, cells in rows[1:]]


def _point(
    header: Sequence[str], cells: Sequence[str], kind: type[Request], path: Path, line: int
) -> Point:
    try:
        if "".join(cells[len(header) :]).strip():
            raise InputError("has more cells than the header; put any with a comma in quotes")
        pairs = zip(header, map(str.strip, cells), strict=False)
        point: Point = {name: cell for name, cell in pairs if cell and name not in _LABELS}
        measure = PLAYERS if PLAYERS in header else "difficulty"
        point[measure] = _share(point.get(measure, ""), "it")
        if KEEP in point:
            point[KEEP] = kind.read_kept(path.parent / point[KEEP])
    except InputError as error:
        raise InputError(f"line {line}: {error}", path) from None
    return point


def spikes_in(ratings: Sequence[Rating]) -> list[int]:
    """The levels that are surely much harder than those around them."""
    found = []
    for at, own in enumerate(ratings):
        sides = ratings[max(0, at - _NEIGHBOURS) : at], ratings[at + 1 : at + 1 + _NEIGHBOURS]
        # Above both sides, so that a step up to a harder stretch is no spike.
        around = max((median(one.difficulty for one in side) for side in sides if side), default=1)
        if own.difficulty >= around + _SPIKE and own.interval[0] > around:
            found.append(at)
    return found
