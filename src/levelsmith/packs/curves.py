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
_FROM_TO = re.compile(r"\s*([^:/\\]+?)\s*:\s*([^:/\\]+?)\s*")
_SPIKE = 0.2  # how much harder a spike is than the median of its neighbours
_NEIGHBOURS = 2  # on each side


def points_of(curve: Curve, count: int | None, request_type: type[Request]) -> list[Point]:
    """Return what a curve asks of each level of a pack.

    `curve` is FROM:TO, a CSV file, a list of difficulties or a list of points. It is stretched over
    `count` levels, if that is given.
    """
    if count is not None:
        require_range("n", count, 1, MOST_LEVELS)
    ends = _FROM_TO.fullmatch(curve) if isinstance(curve, str) else None
    if ends and not Path(ends.string).is_file():
        if count is None:
            raise InputError("a straight curve needs a number of levels; give -n")
        points = [{"difficulty": difficulty_in(end, "the curve")} for end in ends.groups()]
    elif isinstance(curve, str | Path):
        return _points_of_table(Path(curve), count, request_type)
    else:
        points = [
            dict(entry) if isinstance(entry, Mapping) else {"difficulty": entry} for entry in curve
        ]
        for point in points:
            name = _measure_of(point)
            point[name] = difficulty_in(point.get(name), "the curve")
    require_range("the number of points", len(points), 1, MOST_LEVELS)
    return _stretched(dict(enumerate(points)), count or len(points))


def _points_of_table(path: Path, count: int | None, request_type: type[Request]) -> list[Point]:
    points = read_curve(path, request_type)
    first, last = min(points), max(points)
    span = last - first + 1
    if count is None and span > MOST_LEVELS:
        raise InputError(f"runs from level {first} to {last}; the limit is {MOST_LEVELS:,}", path)
    if count is None and span > len(points):
        cause = f"has {len(points)} rows for the levels from {first} to {last}"
        print(f"Note: {path} {cause}, so those between are filled in.", file=sys.stderr)
    if count == len(points):  # a level for each row
        points = dict(enumerate(points.values()))
    return _stretched(points, count or span)


def _measure_of(point: Point) -> str:
    """Return the name of the field that holds a point's difficulty."""
    return PLAYERS if PLAYERS in point else "difficulty"


def _stretched(numbered: Mapping[int, Point], count: int) -> list[Point]:
    """Return `count` evenly spaced points along a curve, whose points are keyed by level number.

    The difficulty is interpolated, and the other fields are the nearest point's.
    """
    points = list(numbered.values())
    offsets = np.array(list(numbered)) - min(numbered)
    # A position of 1.5 lies halfway between `points[1]` and `points[2]`.
    positions = np.interp(np.linspace(0, offsets[-1], count), offsets, range(len(points)))
    given = [point[_measure_of(point)] for point in points]
    difficulties = np.interp(positions, range(len(points)), given)
    stretched = []
    for position, difficulty in zip(positions, difficulties, strict=True):
        nearest = points[round(position)]
        stretched.append(nearest | {_measure_of(nearest): round(float(difficulty), 3)})
    return stretched


def spikes_in(ratings: Sequence[Rating]) -> list[int]:
    """Return the indices of the levels that are surely much harder than those around them."""
    difficulties = [rating.difficulty for rating in ratings]
    spikes = []
    for index, rating in enumerate(ratings):
        before = difficulties[max(0, index - _NEIGHBOURS) : index]
        after = difficulties[index + 1 : index + 1 + _NEIGHBOURS]
        # It must be above both sides, so that a step up to a harder stretch is no spike.
        around = max((median(side) for side in (before, after) if side), default=1)
        if rating.difficulty >= around + _SPIKE and rating.interval[0] > around:
            spikes.append(index)
    return spikes
