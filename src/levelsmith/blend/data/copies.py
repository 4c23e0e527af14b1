"""What counts as a copy of the training segments."""

import numpy as np

from levelsmith.blend.data.corpus import TRAINING, Corpus
from levelsmith.blend.game.level import SIDE
from levelsmith.tiles.game.level import Numbers

_ALIKE = 0.9  # the share of a region's unusual tiles that must agree, for it to match
_COPIED = 0.8  # the share of a segment's unusual tiles in matched regions that makes it a copy
_USUAL = 0.5  # the share of a game's segments that must have a tile at a place, for it to be usual
_FEWEST_UNUSUAL = 3  # tiles, for a region to tell anything


def _regions() -> np.ndarray:
    """Return masks of the regions that are compared, as (cells, regions).

    They are the bands of five rows or columns, each side of any cut, and the quarters.
    """
    spans = [slice(start, start + 5) for start in range(SIDE - 4)]
    for cut in range(2, SIDE - 1):
        spans += [slice(cut), slice(cut, None)]
    halves = (slice(SIDE // 2), slice(SIDE // 2, None))
    whole = slice(None)
    boxes = [box for span in spans for box in ((span, whole), (whole, span))]
    boxes += [(rows, columns) for rows in halves for columns in halves]
    masks = np.zeros((len(boxes), SIDE, SIDE), np.float32)
    for mask, box in zip(masks, boxes, strict=True):
        mask[box] = 1
    return masks.reshape(len(boxes), -1).T


class Copies:
    """A detector of copies of a corpus's training segments.

    It judges region by region, and only by the tiles that are unusual for their place. So two
    pasted halves are a copy, and a new room with the usual walls is not.
    """

    def __init__(self, corpus: Corpus) -> None:
        training = corpus.of_part(TRAINING)
        class_count = len(corpus.legend.classes)
        grids = corpus.grids[training]
        games = np.tile(corpus.games[training], 2)
        self._known = np.concatenate([grids, grids[:, :, ::-1]]).reshape(len(games), -1)
        self._known = self._known.astype(np.min_scalar_type(class_count))
        self._is_unusual = np.zeros((class_count, SIDE * SIDE), bool)
        for label, game in enumerate(corpus.legend.owners[1:], 1):
            self._is_unusual[label] = (self._known[games == game] == label).mean(axis=0) < _USUAL
        self._cells = np.arange(SIDE * SIDE)
        self._regions = _regions()
        self._known_unusual = self._is_unusual[self._known, self._cells]

    def is_copy(self, grid: Numbers) -> bool:
        """Tell whether 80% of a grid's unusual tiles lie in regions that a known segment has."""
        same = self._known == grid.ravel().astype(self._known.dtype)
        unusual = self._is_unusual[grid.ravel(), self._cells]
        if same.all(axis=1).any():
            return True
        near = np.flatnonzero((same & unusual).sum(axis=1) >= _FEWEST_UNUSUAL)
        # Both are (near segments, regions).
        agreed = (same[near] & unusual).astype(np.float32) @ self._regions
        counted = (self._known_unusual[near] | unusual).astype(np.float32) @ self._regions
        is_matched = ((agreed >= _ALIKE * counted) & (agreed >= _FEWEST_UNUSUAL)).any(axis=0)
        copied = unusual & self._regions[:, is_matched].any(axis=1)
        return bool(copied.any() and copied.sum() >= _COPIED * unusual.sum())


def repeats_whole(grid: Numbers, known: Numbers) -> bool:
    """Tell whether 90% of a grid's non-empty tiles equal those of one known segment.

    It is the rule for a model of the first release, which can only paste regions together.
    """
    filled = grid > 0
    same = ((known == grid) & filled).sum(axis=(1, 2), dtype=np.uint16)
    return bool((same >= _ALIKE * filled.sum()).any())
