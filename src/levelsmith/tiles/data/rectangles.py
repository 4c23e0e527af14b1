"""Rectangles of a level that are copied from one of the corpus's, mirrored or not."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.core.compute.kernels import njit
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask

MOST_COPIED = 0.25  # of a level's cells that are not empty


class Copy(NamedTuple):
    share: float
    box: tuple[slice, slice]


def largest_copy(
    level: Numbers, counted: Mask, others: Sequence[Numbers], least: float = MOST_COPIED
) -> Copy | None:
    """The one that holds most of the `counted` cells, if that is over `least` of them."""
    if not (total := int(counted.sum())):
        return None
    sums = np.pad(counted.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0))).astype(np.int64)
    # Such a rectangle must cross one of these rows, and one of these columns.
    marks = np.arange(least, 1, least) * total
    rows, columns = (np.unique(np.searchsorted(one[1:], marks)) for one in (sums[:, -1], sums[-1]))
    best = np.array([int(least * total), 0, 0, 0, 0])
    for other in others:
        stop_if_cancelled()
        widen(*map(np.ascontiguousarray, (level, other)), sums, rows, columns, best)
    count, top, bottom, left, right = best.tolist()
    return Copy(count / total, np.s_[top:bottom, left:right]) if bottom else None


@njit(cache=True, nogil=True)
def widen(
    level: Numbers, other: Numbers, sums: Numbers, rows: Numbers, columns: Numbers, best: Numbers
) -> None:
    """Improves `best`: a count of cells, and its rectangle's top, bottom, left and right."""
    lefts, rights = np.zeros(len(level), np.int64), np.zeros(len(level), np.int64)
    ends = np.zeros(2, np.int64)
    for down in range(1 - len(level), len(other)):
        top, bottom = max(0, -down), min(len(level), len(other) - down)
        for across in range(1 - level.shape[1], other.shape[1]):
            left, right = max(0, -across), min(level.shape[1], other.shape[1] - across)
            if _count(sums, top, bottom, left, right) <= best[0]:
                continue
            for y in rows:
                for x in columns:
                    if not (top <= y < bottom and left <= x < right):
                        continue
                    if level[y, x] != other[y + down, x + across]:
                        continue
                    ends[0] = ends[1] = y
                    for way in range(2):  # each row's equal run, no wider than the last row's
                        row, first, last = y, left, right
                        while (
                            top <= row < bottom and level[row, x] == other[row + down, x + across]
                        ):
                            start, end = x, x + 1
                            while (
                                start > first
                                and level[row, start - 1] == other[row + down, start - 1 + across]
                            ):
                                start -= 1
                            while end < last and level[row, end] == other[row + down, end + across]:
                                end += 1
                            if _count(sums, top, bottom, start, end) <= best[0]:
                                break
                            first, last, lefts[row], rights[row] = start, end, start, end
                            ends[way] = row + way
                            row += 2 * way - 1
                    for upper in range(ends[0], y + 1):
                        for lower in range(y, ends[1]):
                            start = max(lefts[upper], lefts[lower])
                            end = min(rights[upper], rights[lower])
                            count = _count(sums, upper, lower + 1, start, end)
                            if count > best[0]:
                                best[0], best[1], best[2] = count, upper, lower + 1
                                best[3], best[4] = start, end


@njit(nogil=True, _nrt=False, forceinline=True)
def _count(sums: Numbers, top: int, bottom: int, left: int, right: int) -> int:
    return int(sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left])
