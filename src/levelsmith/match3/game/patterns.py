"""Symmetry across all the layers of a whole level, and how far one level copies another."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from levelsmith.match3.game import level as board
from levelsmith.match3.game.level import PIECE, Layers
from levelsmith.match3.game.symmetry import Symmetry, mirrored_axes

COPY = 0.9  # the share of its non-plain cells that a copy has from one level

Codes = NDArray[np.uint16]  # (height, width), or several such; 0 is a plain cell
# Gravity has a direction, so these need not mirror from top to bottom.
_UPRIGHT = [board.EXIT, board.GENERATOR]
_DEPTHS = [board.HITS, board.ICE, board.SAND]
_MIXERS = np.array([1, 37, 401, 809, 8093, 24_281, 0, 50_021, 3_301], np.uint16)[:, None, None]


def cell_codes(layers: Layers) -> Codes:
    """A number for all that a cell holds. A piece's colour is no part of a design."""
    pieces = layers[PIECE]
    is_plain = (pieces == board.EMPTY) | (pieces == board.RANDOM)
    is_plain |= (pieces >= board.FIRST_COLOUR) & (pieces < board.FIRST_BLOCKER)
    codes: Codes = (layers[1:] * _MIXERS[1:]).sum(axis=0, dtype=np.uint16)
    return codes + np.where(is_plain, np.uint8(0), pieces + np.uint8(1))


def pattern_codes(layers: Layers) -> Codes:
    """The same, whatever the number of hits or of layers."""
    flat = layers.copy()
    flat[_DEPTHS] = flat[_DEPTHS] > 0
    return cell_codes(flat)


def is_symmetric(layers: Layers, symmetry: Symmetry) -> bool:
    rows_pair, columns_pair = mirrored_axes(symmetry)
    if columns_pair and not np.array_equal(codes := cell_codes(layers), codes[:, ::-1]):
        return False
    return not rows_pair or np.array_equal(codes := cell_codes(_weightless(layers)), codes[::-1])


def _weightless(layers: Layers) -> Layers:
    bare = layers.copy()
    bare[_UPRIGHT] = 0
    bare[PIECE][bare[PIECE] == board.CARGO] = board.RANDOM
    return bare


def whole_symmetry(layers: Layers) -> Symmetry:
    strongest_first: tuple[Symmetry, ...] = ("quadrant", "vertical", "horizontal")
    return next((kind for kind in strongest_first if is_symmetric(layers, kind)), "unknown")


def _images(codes: Codes) -> tuple[Codes, ...]:
    return codes, codes[::-1], codes[:, ::-1], codes[::-1, ::-1]


class Originals:
    """Levels that are not to be copied, in any of their mirror images."""

    def __init__(self, levels: Iterable[Codes]) -> None:
        by_size = defaultdict(list)
        for codes in levels:
            by_size[codes.shape].append(codes)
        self._codes = {size: np.stack(own) for size, own in by_size.items()}

    def has(self, codes: Codes) -> bool:
        known = self._codes.get(codes.shape, ())
        return any((one == image).all() for one in known for image in _images(codes))

    def overlap(self, codes: Codes) -> float:
        """The largest share of these non-plain cells that one of the levels has in their places."""
        if (known := self._codes.get(codes.shape)) is None:
            return 0.0
        if not (count := np.count_nonzero(codes)):
            return float((~known.any(axis=(1, 2))).any())
        images = _images(codes)
        return max(int((known[:, one > 0] == one[one > 0]).sum(1).max()) for one in images) / count
