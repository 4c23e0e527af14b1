"""More levels from a few: mirrored, rolled round, and with stretches made longer or shorter."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from levelsmith.tiles.game.level import Numbers

_SYMMETRIC = 0.6  # of the changes along a row, that a mirror must keep


def mirror_table(levels: Sequence[Numbers], count: int) -> Numbers | None:
    """What each number becomes in a mirror, as a pipe's left side becomes its right.

    None if the levels, mirrored, would be full of neighbours that they never have.
    """
    pairs = np.zeros((count, count))
    for level in levels:
        np.add.at(pairs, (level[:, :-1], level[:, 1:]), 1)
    np.fill_diagonal(pairs, 0)

    def kept(table: Numbers) -> float:
        return float(np.minimum(pairs, 3 * pairs[np.ix_(table, table)].T).sum())

    table, sizes = np.arange(count), pairs.sum(axis=0) + pairs.sum(axis=1)
    is_lopsided = np.abs(pairs - pairs.T).sum(axis=0) > 0.5 * sizes
    for first, second in combinations(np.flatnonzero(is_lopsided)[:64].tolist(), 2):
        swapped = table.copy()
        swapped[[first, second]] = second, first
        is_free = table[first] == first and table[second] == second
        if is_free and kept(swapped) > kept(table) + 0.4 * (sizes[first] + sizes[second]):
            table = swapped
    return table if kept(table) >= _SYMMETRIC * pairs.sum() else None


def stretched(level: Numbers, share: float, rng: np.random.Generator) -> Numbers:
    """About `share` of the columns that nearly repeat their neighbour are doubled or dropped."""
    differs = (level[:, 1:] != level[:, :-1]).sum(axis=0)
    repeats = np.ones(level.shape[1], np.int64)
    for at in np.flatnonzero((differs == 0) & (rng.random(len(differs)) < share)).tolist():
        is_long = at + 1 < len(differs) and differs[at + 1] == 0 and repeats[at]
        repeats[at + 1] = rng.choice([0, 0, 2, 3] if is_long else [1, 2])
    return level.repeat(repeats, axis=1)


def cutout(level: Numbers, rng: np.random.Generator) -> Numbers:
    """A rectangle of half its sides or more."""
    shape = np.array(level.shape)
    sides = rng.integers((shape + 1) // 2, shape + 1)
    top, left = rng.integers(shape - sides + 1)
    return level[top : top + sides[0], left : left + sides[1]]
