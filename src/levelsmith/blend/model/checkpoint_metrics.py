"""The measures of segments that choose a density to sample from, and are published too."""

import numpy as np
from scipy.spatial.distance import cdist

from levelsmith.blend.game.level import SIDE, Legend
from levelsmith.tiles.data.measures import STANDABLE, line_error, share_of
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.arcs import BLOCKING

NAMES = ("density", "non_linearity", "leniency", "interestingness", "path_proportion")
_MOST_LINE_ERROR = (SIDE / 2) ** 2


def measure(grids: Numbers, legend: Legend) -> np.ndarray:
    """Return each segment's measures as (segments, 5), from 0 to 1 and in the order of `NAMES`."""
    rows = []
    for grid in grids:
        roles = legend.roles[grid]
        heights = np.where(grid.any(axis=0), SIDE - (grid > 0).argmax(axis=0), 0)
        rows.append(
            (
                share_of(roles, STANDABLE),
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


def standardised_distance(generated: np.ndarray, training: np.ndarray) -> float:
    """Return the energy distance, with each measure scaled by its spread in `training`."""
    spread = training.std(axis=0) + 1e-9
    return energy_distance(generated / spread, training / spread)
