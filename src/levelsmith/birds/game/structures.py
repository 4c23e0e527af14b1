"""What rests on what: a level's separate structures."""

from collections.abc import Sequence

import numpy as np

from levelsmith.birds.game.catalogue import GROUND, PLATFORM
from levelsmith.birds.game.level import Piece

_TOUCHING, _SIDE_BY_SIDE = 0.06, 0.65


def is_buried(piece: Piece) -> bool:
    """A platform that lies wholly under the ground plays no part."""
    return piece.type == PLATFORM and piece.box.top <= GROUND + 0.05


def structures(pieces: Sequence[Piece]) -> list[list[Piece]]:
    """Groups of pieces that lie on or close beside each other and hold a block, from the left.
    A pig or TNT that stands by itself is in none."""
    shown = [piece for piece in pieces if not is_buried(piece)]
    if not shown:
        return []
    left, bottom, right, top = np.array([piece.box for piece in shown]).T
    across = np.minimum(right[:, None], right) - np.maximum(left[:, None], left)
    up = np.minimum(top[:, None], top) - np.maximum(bottom[:, None], bottom)
    touching, labels = (across > -_SIDE_BY_SIDE) & (up > -_TOUCHING), np.arange(len(shown))
    while not np.array_equal(labels, joined := np.where(touching, labels, len(shown)).min(axis=1)):
        labels = joined
    groups = [[shown[at] for at in np.flatnonzero(labels == label)] for label in np.unique(labels)]
    built = [group for group in groups if any(piece.tag == "Block" for piece in group)]
    return sorted(built, key=lambda group: min(piece.x for piece in group))
