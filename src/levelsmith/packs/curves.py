"""A curve of difficulty: what it asks of each level of a pack, and the spikes in a measured one."""

import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from levelsmith.core.base.errors import InputError, require_range
from levelsmith.core.levels.difficulty import Rating
from levelsmith.core.levels.requests import Request
from levelsmith.packs.curve_tables import PLAYERS, Point, difficulty_in, read_curve

Curve = str | Path | Sequence[float] | Sequence[Mapping[str, Any]]

MOST_LEVELS = 10_000
_LINE = re.compile(r"\s*([^:/\\]+?)\s*:\s*([^:/\\]+?)\s*")
_SPIKE, _NEIGHBOURS = 0.2, 2  # above the median of so many levels on each side


def points_of(curve: Curve, count: int | None, kind: type[Request]) -> list[Point]:
    """`curve` is FROM:TO, a CSV file, difficulties or points. It is stretched over any `count`."""
    if count is not None:
        require_range("n", count, 1, MOST_LEVELS)
    if isinstance(curve, str) and (ends := _LINE.fullmatch(curve)) and not Path(curve).is_file():
        if count is None:
            raise InputError("a straight curve needs a number of levels; give -n")
        points = [{"difficulty": difficulty_in(one, "the curve")} for one in ends.groups()]
    elif isinstance(curve, str | Path):
        return _points_of_table(Path(curve), count, kind)
    else:
        points = [dict(one) if isinstance(one, Mapping) else {"difficulty": one} for one in curve]
        for point in points:
            name = _measure_of(point)
            point[name] = difficulty_in(point.get(name), "the curve")
    require_range("the number of points", len(points), 1, MOST_LEVELS)
    return _stretched(dict(enumerate(points)), count or len(points))


def _points_of_table(path: Path, count: int | None, kind: type[Request]) -> list[Point]:
    points = read_curve(path, kind)
    first, last = min(points), max(points)
    span = last - first + 1
    if count is None and span > MOST_LEVELS:
        raise InputError(f"runs from level {first} to {last}; the limit is {MOST_LEVELS:,}", path)
    if count is None and span > len(points):
        told = f"has {len(points)} rows for the levels from {first} to {last}"
        print(f"Note: {path} {told}, so those between are filled in.", file=sys.stderr)
    if count == len(points):  # a level for each row
        points = dict(enumerate(points.values()))
    return _stretched(points, count or span)


def _measure_of(point: Point) -> str:
    return PLAYERS if PLAYERS in point else "difficulty"


def _stretched(numbered: Mapping[int, Point], count: int) -> list[Point]:
    """The difficulty is interpolated, and the rest is the nearest point's."""
    offsets, points = np.array(list(numbered)) - min(numbered), list(numbered.values())
    places = np.interp(np.linspace(0, offsets[-1], count), offsets, range(len(points)))
    shares = np.interp(places, range(len(points)), [one[_measure_of(one)] for one in points])
    nearest = (points[round(place)] for place in places)
    return [
        one | {_measure_of(one): round(float(share), 3)}
        for one, share in zip(nearest, shares, strict=True)
    ]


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
