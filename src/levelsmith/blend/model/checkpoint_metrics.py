"""The paper's measures of segments, and ours."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import cdist

from levelsmith.blend.game.level import SIDE, Legend
from levelsmith.tiles.data.measures import BEARING, line_error, share_of
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.rules import BLOCKING

NAMES = ("density", "non_linearity", "leniency", "interestingness", "path_proportion")
COPIED_SHARE = 0.9
_MOST_LINE_ERROR = (SIDE / 2) ** 2


def measure(grids: Numbers, legend: Legend) -> np.ndarray:
    """(segments, 5), each from 0 to 1, in the order of `NAMES`."""
    rows = []
    for grid in grids:
        roles = legend.roles[grid]
        heights = np.where(grid.any(axis=0), SIDE - (grid > 0).argmax(axis=0), 0)
        rows.append(
            (
                share_of(roles, BEARING),
                line_error(np.arange(SIDE), heights) / _MOST_LINE_ERROR,
                1 - share_of(roles, Role.ENEMY),
                share_of(roles, Role.INTERESTING),
                1 - share_of(roles, BLOCKING),
            )
        )
    return np.array(rows)


def energy_distance(first: np.ndarray, second: np.ndarray) -> float:
    return float(
        2 * cdist(first, second).mean() - cdist(first, first).mean() - cdist(second, second).mean()
    )


def standardised_distance(made: np.ndarray, training: np.ndarray) -> float:
    spread = training.std(axis=0) + 1e-9
    return energy_distance(made / spread, training / spread)


def is_copy(grid: Numbers, known: Numbers) -> bool:
    """Whether 90% of its non-empty tiles equal one known segment's."""
    filled = grid > 0
    same = ((known == grid) & filled).sum(axis=(1, 2), dtype=np.uint16)
    return bool((same >= COPIED_SHARE * filled.sum()).any())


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
