"""Telling whether a level copies another.

It does if the other has 80% of its blocks, once it is moved or mirrored as a whole.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from levelsmith.birds.game.catalogue import KINDS
from levelsmith.birds.game.level import Piece
from levelsmith.core.compute.kernels import njit

Blocks = NDArray[np.float64]  # (blocks, 3): shape, x, y

COPIED_SHARE = 0.8
_NEAR = 0.1  # two blocks match if they are at most this far apart along each axis
_NAMES = [name for name, kind in KINDS.items() if kind.tag == "Block"]
_SHAPES = 2 * len(_NAMES)


def shape_of(piece: Piece) -> int:
    """Return the number of a block's shape, or -1 for a piece that is no block.

    A rectangle on its end is another shape. Any other block is the same however it is turned.
    """
    if piece.tag != "Block":
        return -1
    shape = 2 * _NAMES.index(piece.type)
    is_upright = piece.type.startswith("Rect") and round(piece.rotation / 90) % 2 == 1
    return shape + 1 if is_upright else shape


def blocks_of(pieces: Iterable[Piece]) -> Blocks:
    rows = [(shape_of(piece), piece.x, piece.y) for piece in pieces if piece.tag == "Block"]
    return np.reshape(rows, (-1, 3)).astype(float)


class Originals:
    """The blocks of the levels that a new one must not copy."""

    def __init__(self, levels: Sequence[Blocks]) -> None:
        self._levels = levels
        self._counts = np.array([_shape_counts(blocks) for blocks in levels]).reshape(-1, _SHAPES)

    def copied_by(self, pieces: Iterable[Piece]) -> bool:
        """Tell whether a level of these pieces copies any of the originals."""
        blocks = blocks_of(pieces)
        if not len(blocks):
            return False
        needed = int(np.ceil(COPIED_SHARE * len(blocks) - 1e-9))
        # Only an original with enough blocks of the same shapes is worth comparing.
        shapes_in_common = np.minimum(self._counts, _shape_counts(blocks)).sum(axis=1)
        mirrored = blocks * (1, -1, 1)
        for index in np.flatnonzero(shapes_in_common >= needed).tolist():
            original = self._levels[index]
            if shares_blocks(blocks, original, needed) or shares_blocks(mirrored, original, needed):
                return True
        return False


def _shape_counts(blocks: Blocks) -> NDArray[np.int64]:
    return np.bincount(blocks[:, 0].astype(int), minlength=_SHAPES)


@njit(cache=True, nogil=True)
def shares_blocks(blocks: Blocks, other: Blocks, needed: int) -> bool:
    """Tell whether some shift puts `needed` of the blocks each on a block of the other level."""
    taken = np.zeros(len(other), np.bool_)
    # One of any this many blocks is among those in common, and gives the shift to within _NEAR.
    for anchor in range(len(blocks) - needed + 1):
        for partner in range(len(other)):
            if blocks[anchor, 0] != other[partner, 0]:
                continue
            right = other[partner, 1] - blocks[anchor, 1]
            up = other[partner, 2] - blocks[anchor, 2]
            if not _matches(blocks, other, right, up, 2 * _NEAR, needed, taken):
                continue
            for across in np.linspace(-_NEAR, _NEAR, 9):
                for lift in np.linspace(-_NEAR, _NEAR, 9):
                    if _matches(blocks, other, right + across, up + lift, _NEAR, needed, taken):
                        return True
    return False


@njit(cache=True, nogil=True)
def _matches(
    blocks: Blocks,
    other: Blocks,
    right: float,
    up: float,
    tolerance: float,
    needed: int,
    taken: NDArray[np.bool_],
) -> bool:
    """Tell whether this shift matches `needed` of the blocks. `taken` is scratch space."""
    taken[:] = False
    misses = 0
    for shape, x, y in blocks:
        for index in range(len(other)):
            apart = max(abs(other[index, 1] - x - right), abs(other[index, 2] - y - up))
            if other[index, 0] == shape and apart <= tolerance + 1e-6 and not taken[index]:
                taken[index] = True
                break
        else:
            misses += 1
            if misses > len(blocks) - needed:
                return False
    return True
