"""Data augmentation: making more levels from a few by mirroring, stretching and cropping."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from levelsmith.tiles.game.level import Numbers

_SYMMETRIC = 0.6  # the share of the changes along a row that a mirror must keep
_MOST_LOPSIDED = 64  # the most numbers that are tried as each other's mirror images
_LEAST_GAIN = 0.4  # the share of two numbers' changes that swapping them must gain


def mirror_table(levels: Sequence[Numbers], count: int) -> Numbers | None:
    """Return what each number becomes in a mirror, as a pipe's left side becomes its right.

    Return None if the mirrored levels would be full of neighbours that the levels never have.
    """
    changes = np.zeros((count, count))  # by the number on the left, and that on the right
    for level in levels:
        np.add.at(changes, (level[:, :-1], level[:, 1:]), 1)
    np.fill_diagonal(changes, 0)

    def changes_kept(table: Numbers) -> float:
        """Count the changes that have a mirror image, each of which may stand for three."""
        mirrored = changes[np.ix_(table, table)].T
        return float(np.minimum(changes, 3 * mirrored).sum())

    table = np.arange(count)
    totals = changes.sum(axis=0) + changes.sum(axis=1)
    is_lopsided = np.abs(changes - changes.T).sum(axis=0) > 0.5 * totals
    lopsided = np.flatnonzero(is_lopsided)[:_MOST_LOPSIDED].tolist()
    for first, second in combinations(lopsided, 2):
        swapped = table.copy()
        swapped[[first, second]] = second, first
        are_unpaired = table[first] == first and table[second] == second
        least_gain = _LEAST_GAIN * (totals[first] + totals[second])
        if are_unpaired and changes_kept(swapped) > changes_kept(table) + least_gain:
            table = swapped
    return table if changes_kept(table) >= _SYMMETRIC * changes.sum() else None


def stretched(level: Numbers, share: float, rng: np.random.Generator) -> Numbers:
    """Return the level with some of the columns that equal the one before repeated or dropped.

    Each such column is picked with the probability `share`.
    """
    differences = (level[:, 1:] != level[:, :-1]).sum(axis=0)
    is_picked = (differences == 0) & (rng.random(len(differences)) < share)
    repeats = np.ones(level.shape[1], np.int64)
    for previous in np.flatnonzero(is_picked).tolist():
        column = previous + 1
        run_continues = column < len(differences) and differences[column] == 0
        may_be_dropped = run_continues and repeats[previous] > 0
        repeats[column] = rng.choice([0, 0, 2, 3] if may_be_dropped else [1, 2])
    return level.repeat(repeats, axis=1)


def cutout(level: Numbers, rng: np.random.Generator) -> Numbers:
    """Return a random rectangle of the level, at least half as tall and half as wide as it."""
    shape = np.array(level.shape)
    sides = rng.integers((shape + 1) // 2, shape + 1)
    top, left = rng.integers(shape - sides + 1)
    return level[top : top + sides[0], left : left + sides[1]]
