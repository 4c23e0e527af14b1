"""Symmetry across all the layers of a whole level, and how far one level copies another."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from levelsmith.match3.game import board
from levelsmith.match3.game.board import PIECE, Layers
from levelsmith.match3.game.borders import Border
from levelsmith.match3.game.symmetry import Symmetry, mirrored_axes

COPY = 0.9  # the share of its non-plain cells that a copy has from one level

Codes = NDArray[np.uint16]  # (height, width), or several such; 0 is a plain cell
# Gravity has a direction, so these need not mirror from top to bottom.
_GRAVITY_LAYERS = [board.EXIT, board.GENERATOR]
_DEPTH_LAYERS = [board.HITS, board.LOCK, board.ICE, board.SAND]
# Each layer's weight in a cell's code.
_LAYER_WEIGHTS = np.array([1, 37, 401, 809, 8093, 24_281, 0, 50_021, 3_301], np.uint16)[
    :, None, None
]
_HOLE = board.HOLE + 1  # as a code
_OTHER_WEIGHT = 12_421


def cell_codes(layers: Layers) -> Codes:
    """Return a number for all that each cell holds. A piece's colour is no part of a design."""
    pieces = layers[PIECE]
    is_plain = (pieces == board.EMPTY) | (pieces == board.RANDOM)
    is_plain |= (pieces >= board.FIRST_COLOUR) & (pieces < board.FIRST_BLOCKER)
    codes: Codes = (layers[1 : board.LAYERS] * _LAYER_WEIGHTS[1:]).sum(axis=0, dtype=np.uint16)
    # Of any other layer, only where it lies counts. So an arrow is the same as its mirror image.
    for number, layer in enumerate(layers[board.LAYERS :], 1):
        codes += (layer > 0) * np.uint16(number * _OTHER_WEIGHT % 2**16)
    return codes + np.where(is_plain, np.uint8(0), pieces + np.uint8(1))


def pattern_codes(layers: Layers) -> Codes:
    """Return cell codes that ignore the number of hits and the depth of ice and sand."""
    flat = layers.copy()
    flat[_DEPTH_LAYERS] = flat[_DEPTH_LAYERS] > 0
    return cell_codes(flat)


def is_symmetric(layers: Layers, symmetry: Symmetry) -> bool:
    rows_pair, columns_pair = mirrored_axes(symmetry)
    if columns_pair:
        codes = cell_codes(layers)
        if not np.array_equal(codes, codes[:, ::-1]):
            return False
    if rows_pair:
        codes = cell_codes(_without_gravity(layers))
        return np.array_equal(codes, codes[::-1])
    return True


def _without_gravity(layers: Layers) -> Layers:
    """Return the layers without the exits, generators and cargo, which depend on gravity."""
    bare = layers.copy()
    bare[_GRAVITY_LAYERS] = 0
    bare[PIECE][bare[PIECE] == board.CARGO] = board.RANDOM
    return bare


def whole_symmetry(layers: Layers) -> Symmetry:
    """Return the strongest symmetry that the layers have."""
    strongest_first: tuple[Symmetry, ...] = ("quadrant", "vertical", "horizontal")
    return next(
        (symmetry for symmetry in strongest_first if is_symmetric(layers, symmetry)), "unknown"
    )


def unbordered(codes: Codes) -> Codes:
    """Return the codes within a board's border, which a game's levels may all share."""
    return codes[Border.around(codes != _HOLE).within(codes.shape)]


def _mirror_images(codes: Codes) -> tuple[Codes, ...]:
    return codes, codes[::-1], codes[:, ::-1], codes[::-1, ::-1]


class Originals:
    """Levels that are not to be copied, in any of their mirror images. Borders do not count."""

    def __init__(self, levels: Iterable[Codes]) -> None:
        by_size = defaultdict(list)
        for codes in map(unbordered, levels):
            by_size[codes.shape].append(codes)
        self._codes = {size: np.stack(same_size) for size, same_size in by_size.items()}

    def has(self, codes: Codes) -> bool:
        """Tell whether one of the levels is exactly this one, or a mirror image of it."""
        codes = unbordered(codes)
        known = self._codes.get(codes.shape, ())
        return any(
            (original == image).all() for original in known for image in _mirror_images(codes)
        )

    def overlap(self, codes: Codes, counts_holes: bool = True) -> float:
        """Return the largest share of these non-plain cells that any level has in their places."""
        codes = unbordered(codes)
        if not counts_holes:
            codes = codes * (codes != _HOLE)
        known = self._codes.get(codes.shape)
        if known is None:
            return 0.0
        count = np.count_nonzero(codes)
        if not count:  # a plain board copies only another plain board
            return float((~known.any(axis=(1, 2))).any())
        most_shared = 0
        for image in _mirror_images(codes):
            is_furnished = image > 0
            shared = (known[:, is_furnished] == image[is_furnished]).sum(1)
            most_shared = max(most_shared, int(shared.max()))
        return most_shared / count
