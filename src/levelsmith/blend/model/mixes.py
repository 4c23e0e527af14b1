"""The mix of a segment for which none was asked."""

import numpy as np


def random_mix(games: int, rng: np.random.Generator) -> np.ndarray:
    """Return random shares for two of so many `games`, and 0 for the others."""
    shares = np.zeros(games)
    pair_shares = rng.dirichlet([3, 3])
    shares[rng.permutation(games)[:2]] = pair_shares
    return shares
