"""Rectangles of a level that are copied from one of the corpus's, mirrored or not."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.core.compute.kernels import njit
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask

MOST_COPIED = 0.25  # as a share of a level's cells that are not empty


class Copy(NamedTuple):
    """A copied rectangle of a level, and the share of the level's counted cells that it holds."""

    share: float
    box: tuple[slice, slice]


def largest_copy(
    level: Numbers, counted: Mask, others: Sequence[Numbers], least: float = MOST_COPIED
) -> Copy | None:
    """Return the rectangle with the most `counted` cells that one of `others` has too.

    Return None if no such rectangle holds more than the share `least` of those cells.
    """
    total = int(counted.sum())
    if not total:
        return None
    sums = np.pad(counted.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0))).astype(np.int64)
    # Such a rectangle must cross one of these rows, and one of these columns.
    marks = np.arange(least, 1, least) * total
    rows = np.unique(np.searchsorted(sums[1:, -1], marks))
    columns = np.unique(np.searchsorted(sums[-1, 1:], marks))
    best = np.array([int(least * total), 0, 0, 0, 0])
    for other in others:
        stop_if_cancelled()
        improve_best(
            np.ascontiguousarray(level), np.ascontiguousarray(other), sums, rows, columns, best
        )
    count, top, bottom, left, right = best.tolist()
    return Copy(count / total, np.s_[top:bottom, left:right]) if bottom else None


@njit(cache=True, nogil=True)
def improve_best(
    level: Numbers, other: Numbers, sums: Numbers, rows: Numbers, columns: Numbers, best: Numbers
) -> None:
    """Overwrite `best` if `level` and `other` share a rectangle with more counted cells.

    `best` holds a count of cells, and then its rectangle's top, bottom, left and right. `sums` is
    the summed-area table of the counted cells. `other` is tried at every shift, and rectangles are
    grown from each crossing of `rows` and `columns`.
    """
    lefts, rights = np.zeros(len(level), np.int64), np.zeros(len(level), np.int64)
    ends = np.zeros(2, np.int64)  # the first row with an equal run, and the row after the last
    for dy in range(1 - len(level), len(other)):
        top, bottom = max(0, -dy), min(len(level), len(other) - dy)
        for dx in range(1 - level.shape[1], other.shape[1]):
            left, right = max(0, -dx), min(level.shape[1], other.shape[1] - dx)
            if _count(sums, top, bottom, left, right) <= best[0]:
                continue
            for y in rows:
                for x in columns:
                    if not (top <= y < bottom and left <= x < right):
                        continue
                    if level[y, x] != other[y + dy, x + dx]:
                        continue
                    ends[0] = ends[1] = y
                    # Find each row's equal run, no wider than the last row's.
                    for side in range(2):  # 0 goes up from y, and 1 goes down
                        step = 2 * side - 1
                        row = y
                        first, last = left, right
                        while top <= row < bottom and level[row, x] == other[row + dy, x + dx]:
                            start, end = x, x + 1
                            while (
                                start > first
                                and level[row, start - 1] == other[row + dy, start - 1 + dx]
                            ):
                                start -= 1
                            while end < last and level[row, end] == other[row + dy, end + dx]:
                                end += 1
                            if _count(sums, top, bottom, start, end) <= best[0]:
                                break
                            first, last = start, end
                            lefts[row], rights[row] = start, end
                            ends[side] = row + side
                            row += step
                    # Try each top and bottom, with the columns that both their runs have.
                    for upper in range(ends[0], y + 1):
                        for lower in range(y, ends[1]):
                            start = max(lefts[upper], lefts[lower])
                            end = min(rights[upper], rights[lower])
                            count = _count(sums, upper, lower + 1, start, end)
                            if count > best[0]:
                                best[0] = count
                                best[1], best[2] = upper, lower + 1
                                best[3], best[4] = start, end


@njit(nogil=True, _nrt=False, forceinline=True)
def _count(sums: Numbers, top: int, bottom: int, left: int, right: int) -> int:
    """Return the number of counted cells in a rectangle, from their summed-area table."""
    return int(sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left])
