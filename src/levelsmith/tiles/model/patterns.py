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
    """Return the squares that the levels have, in an array of (side, side, kinds, words).

    For each kind at each place of a square, the words hold one bit for each pattern, which is set
    if the pattern has that kind there.
    """
    rimmed = [np.pad(level, 1, constant_values=outside).astype(np.uint8) for level in levels]
    for side in 3, 2:
        windows = np.concatenate(
            [sliding_window_view(level, (side, side)).reshape(-1, side**2) for level in rimmed]
        )
        as_bytes = windows.view(f"V{side**2}")  # so that each window is compared as one value
        squares = np.unique(as_bytes).view(np.uint8).reshape(-1, side, side)
        if len(squares) <= _MOST_PATTERNS:
            break
    has_kind = squares.transpose(1, 2, 0)[:, :, None] == np.arange(outside + 1)[:, None]
    spare_bits = -len(squares) % 64  # to fill the last word
    has_kind = np.pad(has_kind, [(0, 0)] * 3 + [(0, spare_bits)])
    return np.ascontiguousarray(np.packbits(has_kind, axis=3)).view(np.int64)


@kernel
def _fitting(domains: Numbers, patterns: Numbers, top: int, left: int, bits: Numbers) -> bool:
    """Tell whether any pattern fits a square, and leave those that do in `bits[0]`.

    `bits[1]` is scratch space.
    """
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
    """Return the kinds of a domain that some `fitting` pattern has at one place of a square."""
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
    """Narrow the domains to follow from the changes in `trail`, and tell whether that succeeded.

    Each change is a row, a column and a former domain, and further changes are added to `trail`. At
    a dead end, all are undone. If not strict, that square is marked as `broken` instead.
    """
    side = len(patterns)
    next_change = 0
    next_square = 0
    bits = np.zeros((2, patterns.shape[3]), np.int64)
    waiting = [(0, 0)][:0]  # squares to check; the slice gives Numba the type of an empty list
    is_waiting = np.zeros_like(broken)
    while next_change < len(trail) or next_square < len(waiting):
        if next_change < len(trail):
            y, x, _ = trail[next_change]
            next_change += 1
            for top in range(max(0, y - side + 1), min(y + 1, broken.shape[0])):
                for left in range(max(0, x - side + 1), min(x + 1, broken.shape[1])):
                    if not (broken[top, left] or is_waiting[top, left]):
                        is_waiting[top, left] = True
                        waiting.append((top, left))
            continue
        top, left = waiting[next_square]
        next_square += 1
        is_waiting[top, left] = False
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
    """Narrow the open domains, and return the squares that no pattern fits, by top left corner."""
    side = len(patterns)
    broken = np.zeros((len(domains) - side + 1, domains.shape[1] - side + 1), np.bool_)
    rows, columns = np.nonzero(domains & (domains - 1))
    trail = [(rows[index], columns[index], 0) for index in range(len(rows))]
    propagate(domains, patterns, broken, trail, False)
    return broken


@kernel
def choose(
    domains: Numbers, patterns: Numbers, broken: Mask, y: int, x: int, order: Numbers
) -> None:
    """Give a cell the first kind in `order` that leads to no dead end, or else the first of all."""
    former = domains[y, x]
    options = [kind for kind in order if former >> kind & 1]
    for kind in options:
        domains[y, x] = 1 << kind
        if propagate(domains, patterns, broken, [(y, x, former)], True):
            return
    domains[y, x] = 1 << options[0]
    propagate(domains, patterns, broken, [(y, x, former)], False)
