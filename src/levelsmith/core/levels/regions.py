"""Rectangles of cells, as a designer names those to keep or to lock."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.base.errors import InputError

Region = tuple[int, int, int, int]  # column, row, width and height
_REGION = re.compile(r"(\d{1,5}),(\d{1,5}),([1-9]\d{0,4})[x,]([1-9]\d{0,4})")


def regions_text(regions: object) -> object:
    """Write one region or several as the command line's text. Leave any other value as it is."""
    if not isinstance(regions, list | tuple):
        return regions
    are_several = bool(regions) and isinstance(regions[0], list | tuple)
    listed = regions if are_several else [regions]
    return " ".join(",".join(map(str, region)) for region in listed)


def regions_in(given: object) -> list[Region]:
    """Return the rectangles in a text, or in one region or several."""
    whole = str(regions_text(given or ""))
    regions = []
    for text in re.split(r"[\s;]+", whole):
        if not text:
            continue
        match = _REGION.fullmatch(text)
        if not match:
            raise InputError(f"region is {whole!r}; write it as 0,4,10x8")
        column, row, width, height = map(int, match.groups())
        regions.append((column, row, width, height))
    return regions


def mask_of_regions(locks: Sequence[Region], shape: tuple[int, ...]) -> NDArray[np.bool_]:
    locked = np.zeros(shape, bool)
    for left, top, width, height in locks:
        if left >= shape[1] or top >= shape[0]:
            raise InputError(f"is {shape[1]}x{shape[0]}, and a lock lies beyond its edge")
        locked[top : top + height, left : left + width] = True
    return locked
