"""Independent random streams from one seed, so that no two jobs share their random numbers."""

import hashlib

import numpy as np


def derive_seed(seed: int, *purpose: str | int) -> int:
    """Return a 63-bit seed that depends only on `seed` and on what it is for.

    Never reword a purpose, even after a rename, as every level that follows would change.
    """
    text = "/".join(str(part) for part in (seed, *purpose))
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little") >> 1


def stream(seed: int, *purpose: str | int) -> np.random.Generator:
    """Return the random number generator for a seed and a purpose."""
    return np.random.default_rng(derive_seed(seed, *purpose))


def draw_seed(rng: np.random.Generator) -> int:
    """Return a seed for work that cannot be given the stream itself."""
    return int(rng.integers(2**62))
