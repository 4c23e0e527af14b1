"""The mix of a segment for which none was asked."""

import numpy as np


def random_mix(games: int, rng: np.random.Generator) -> np.ndarray:
    """Shares for two of the games."""
    shares = np.zeros(games)
    shares[rng.permutation(games)[:2]] = rng.dirichlet([3, 3])
    return shares
