"""The small squares of terrain that a game has, and choosing cells so that no others arise.

A cell's domain is the set of kinds that it may still be, as bits. Grids have a rim of one cell.
"""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from levelsmith.core.compute.kernels import njit
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask

_MOST_PATTERNS = 2500  # of 3x3; a game with more is so free that 2x2 tells as much
kernel = njit(cache=True, nogil=True)


def patterns_of(levels: Iterable[Numbers], outside: int) -> Numbers:
    """(side, side, kinds, words): for a kind at a place, the patterns that have it, as bits."""
    rimmed = [np.pad(one, 1, constant_values=outside).astype(np.uint8) for one in levels]
    for side in 3, 2:
        windows = np.concatenate(
            [sliding_window_view(one, (side, side)).reshape(-1, side**2) for one in rimmed]
        )
        found = np.unique(windows.view(f"V{side**2}")).view(np.uint8).reshape(-1, side, side)
        if len(found) <= _MOST_PATTERNS:
            break
    has = found.transpose(1, 2, 0)[:, :, None] == np.arange(outside + 1)[:, None]
    has = np.pad(has, [(0, 0)] * 3 + [(0, -len(found) % 64)])
    return np.ascontiguousarray(np.packbits(has, axis=3)).view(np.int64)


@kernel
def _fitting(domains: Numbers, patterns: Numbers, top: int, left: int, bits: Numbers) -> bool:
    """Leaves in `bits[0]` the patterns that fit a square, and says whether there are any."""
    side, _, kinds, words = patterns.shape
    bits[0] = -1
    for row in range(side):
        for column in range(side):
            domain = domains[top + row, left + column]
            bits[1] = 0
            for kind in range(kinds):
                if domain >> kind & 1:
                    for word in range(words):
                        bits[1, word] |= patterns[row, column, kind, word]
            for word in range(words):
                bits[0, word] &= bits[1, word]
    return bool(bits[0].any())


@kernel
def _supported(domain: int, patterns: Numbers, fitting: Numbers) -> int:
    kept = 0
    for kind in range(len(patterns)):
        if domain >> kind & 1:
            for word in range(len(fitting)):
                if patterns[kind, word] & fitting[word]:
                    kept |= 1 << kind
                    break
    return kept


@kernel
def propagate(
    domains: Numbers, patterns: Numbers, broken: Mask, trail: list[tuple[int, int, int]],
    is_strict: bool,
) -> bool:  # fmt: skip
    """From the changes in `trail`, each a row, a column and a former domain. It gains the others.

    At a dead end, all are undone. If not strict, that square is marked as `broken` instead.
    """
    side, head, turn = len(patterns), 0, 0
    bits, waiting = np.zeros((2, patterns.shape[3]), np.int64), [(0, 0)][:0]
    is_waiting = np.zeros_like(broken)
    while head < len(trail) or turn < len(waiting):
        if head < len(trail):
            y, x, _ = trail[head]
            head += 1
            for top in range(max(0, y - side + 1), min(y + 1, broken.shape[0])):
                for left in range(max(0, x - side + 1), min(x + 1, broken.shape[1])):
                    if not (broken[top, left] or is_waiting[top, left]):
                        is_waiting[top, left] = True
                        waiting.append((top, left))
            continue
        top, left = waiting[turn]
        turn, is_waiting[top, left] = turn + 1, False
        if _fitting(domains, patterns, top, left, bits):
            for y in range(top, top + side):
                for x in range(left, left + side):
                    if domains[y, x] & (domains[y, x] - 1):
                        kept = _supported(domains[y, x], patterns[y - top, x - left], bits[0])
                        if kept != domains[y, x]:
                            trail.append((y, x, domains[y, x]))
                            domains[y, x] = kept
        elif is_strict:
            for y, x, former in trail[::-1]:
                domains[y, x] = former
            return False
        else:
            broken[top, left] = True
    return True


@kernel
def settle(domains: Numbers, patterns: Numbers) -> Mask:
    """Narrow the open domains. Returns, by top left corner, the squares that no pattern fits."""
    side = len(patterns)
    broken = np.zeros((len(domains) - side + 1, domains.shape[1] - side + 1), np.bool_)
    rows, columns = np.nonzero(domains & (domains - 1))
    trail = [(rows[at], columns[at], 0) for at in range(len(rows))]
    propagate(domains, patterns, broken, trail, False)
    return broken


@kernel
def choose(
    domains: Numbers, patterns: Numbers, broken: Mask, y: int, x: int, order: Numbers
) -> None:
    """Give a cell the first kind in `order` that leads to no dead end, or else the first of all."""
    former = domains[y, x]
    options = [one for one in order if former >> one & 1]
    for kind in options:
        domains[y, x] = 1 << kind
        if propagate(domains, patterns, broken, [(y, x, former)], True):
            return
    domains[y, x] = 1 << options[0]
    propagate(domains, patterns, broken, [(y, x, former)], False)
