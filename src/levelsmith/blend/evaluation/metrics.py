"""Whether a blend has structure, or is a speckle of its games."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from levelsmith.blend.game.level import Legend
from levelsmith.tiles.game.level import Numbers


def cohesion(grids: Numbers, legend: Legend) -> float:
    """Of non-empty tiles side by side, the share from the same game. An even speckle has a half."""
    owners = legend.owners[grids]
    first = np.concatenate([owners[:, 1:].ravel(), owners[:, :, 1:].ravel()])
    second = np.concatenate([owners[:, :-1].ravel(), owners[:, :, :-1].ravel()])
    both = (first >= 0) & (second >= 0)
    return float((first == second)[both].sum() / max(1, both.sum()))


def familiarity(grids: Numbers, known: Numbers) -> float:
    """Of 2x2 patches that are not empty, the share that a known segment has somewhere."""
    made, real = (
        sliding_window_view(one, (2, 2), (1, 2)).reshape(-1, 4) @ 4096 ** np.arange(4)
        for one in (grids, known)
    )
    return float(np.isin(made[made > 0], real).sum() / max(1, np.count_nonzero(made)))
