"""Whether a level copies another: 80% of its blocks in common, moved or mirrored as a whole."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from levelsmith.birds.game.catalogue import KINDS
from levelsmith.birds.game.level import Piece
from levelsmith.core.compute.kernels import njit

Blocks = NDArray[np.float64]  # (blocks, 3): shape, x, y

COPIED_SHARE, _NEAR = 0.8, 0.1
_NAMES = [name for name, kind in KINDS.items() if kind.tag == "Block"]
_SHAPES = 2 * len(_NAMES)


def shape_of(piece: Piece) -> int:
    """A rectangle on its end is another shape. Any other matches however it is turned."""
    upright = piece.type.startswith("Rect") and round(piece.rotation / 90) % 2 == 1
    return 2 * _NAMES.index(piece.type) + upright if piece.tag == "Block" else -1


def blocks_of(pieces: Iterable[Piece]) -> Blocks:
    return np.reshape(
        [(shape_of(p), p.x, p.y) for p in pieces if p.tag == "Block"], (-1, 3)
    ).astype(float)


class Originals:
    def __init__(self, levels: Sequence[Blocks]) -> None:
        self._levels = levels
        self._counts = np.array([_shape_counts(blocks) for blocks in levels]).reshape(-1, _SHAPES)

    def copied_by(self, pieces: Iterable[Piece]) -> bool:
        own = blocks_of(pieces)
        needed = int(np.ceil(COPIED_SHARE * len(own) - 1e-9))
        possible = np.minimum(self._counts, _shape_counts(own)).sum(axis=1) >= needed
        return len(own) > 0 and any(
            shares_in(facing, self._levels[at], needed)
            for at in np.flatnonzero(possible).tolist()
            for facing in (own, own * (1, -1, 1))
        )


def _shape_counts(blocks: Blocks) -> NDArray[np.int64]:
    return np.bincount(blocks[:, 0].astype(int), minlength=_SHAPES)


@njit(cache=True, nogil=True)
def shares_in(own: Blocks, other: Blocks, needed: int) -> bool:
    """Whether one shift puts `needed` blocks each on a block of the other's."""
    taken = np.zeros(len(other), np.bool_)
    # One of any this many blocks is among those in common, and gives the shift to within _NEAR.
    for anchor in range(len(own) - needed + 1):
        for partner in range(len(other)):
            if own[anchor, 0] != other[partner, 0]:
                continue
            right, up = other[partner, 1] - own[anchor, 1], other[partner, 2] - own[anchor, 2]
            if not _matches(own, other, right, up, 2 * _NEAR, needed, taken):
                continue
            for across in np.linspace(-_NEAR, _NEAR, 9):
                for lift in np.linspace(-_NEAR, _NEAR, 9):
                    if _matches(own, other, right + across, up + lift, _NEAR, needed, taken):
                        return True
    return False


@njit(cache=True, nogil=True)
def _matches(
    own: Blocks,
    other: Blocks,
    right: float,
    up: float,
    near: float,
    needed: int,
    taken: NDArray[np.bool_],
) -> bool:
    taken[:], misses = False, 0
    for shape, x, y in own:
        for at in range(len(other)):
            apart = max(abs(other[at, 1] - x - right), abs(other[at, 2] - y - up))
            if other[at, 0] == shape and apart <= near + 1e-6 and not taken[at]:
                taken[at] = True
                break
        else:
            misses += 1
            if misses > len(own) - needed:
                return False
    return True
