"""A designer's maps for balance, which have a symmetry and things that stand together."""

import numpy as np

from levelsmith.balance import Level


def cells(level):
    return np.array([list(row) for row in level.rows])


def garden(seed):
    """A walled map that is the same after half a turn, with a pond beside every forest."""
    rng = np.random.default_rng(seed)
    half = np.full((6, 12), ".")
    for row, column in zip((0, 2, 4, 0, 2), rng.permutation([2, 4, 6, 8, 10]), strict=True):
        half[row, column], half[row + 1, column] = "F", "~"
    half[0, 0] = "1"
    whole = np.vstack([half, np.char.replace(half[::-1, ::-1], "1", "2")])
    return Level(tuple(map("".join, np.pad(whole, 1, constant_values="#"))))


def has_ponds(level):
    ponds = np.pad(cells(level) == "~", 1)
    beside = ponds[2:, 1:-1] | ponds[:-2, 1:-1] | ponds[1:-1, 2:] | ponds[1:-1, :-2]
    return beside[cells(level) == "F"].all()


def is_symmetrical(level):
    return level.line.replace("2", "1") == level.line.replace("2", "1")[::-1]
