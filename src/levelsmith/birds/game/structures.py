"""Finding a level's separate structures."""

from collections.abc import Sequence

import numpy as np

from levelsmith.birds.game.catalogue import GROUND, PLATFORM
from levelsmith.birds.game.level import Piece

# Two pieces belong together if the gaps between their boxes are under both of these.
_VERTICAL_GAP = 0.06
_HORIZONTAL_GAP = 0.65


def is_buried(piece: Piece) -> bool:
    """Tell whether a piece is a platform that lies under the ground, and so plays no part."""
    return piece.type == PLATFORM and piece.box.top <= GROUND + 0.05


def structures(pieces: Sequence[Piece]) -> list[list[Piece]]:
    """Return, from the left, the groups of pieces that lie on or close beside each other.

    Only groups with a block count, so a pig or TNT that stands by itself is in none.
    """
    shown = [piece for piece in pieces if not is_buried(piece)]
    if not shown:
        return []
    left, bottom, right, top = np.array([piece.box for piece in shown]).T
    overlap_x = np.minimum(right[:, None], right) - np.maximum(left[:, None], left)
    overlap_y = np.minimum(top[:, None], top) - np.maximum(bottom[:, None], bottom)
    touching = (overlap_x > -_HORIZONTAL_GAP) & (overlap_y > -_VERTICAL_GAP)
    # Each piece takes the lowest label among those that it touches, until nothing changes.
    labels = np.arange(len(shown))
    while True:
        lowest = np.where(touching, labels, len(shown)).min(axis=1)
        if np.array_equal(labels, lowest):
            break
        labels = lowest
    built = []
    for label in np.unique(labels):
        group = [shown[index] for index in np.flatnonzero(labels == label)]
        if any(piece.tag == "Block" for piece in group):
            built.append(group)
    return sorted(built, key=lambda group: min(piece.x for piece in group))
