"""What counts as a copy of the training segments."""

import numpy as np

from levelsmith.blend.data.corpus import TRAINING, Corpus
from levelsmith.blend.game.level import SIDE
from levelsmith.tiles.game.level import Numbers

_ALIKE, _COPIED = 0.9, 0.8  # of a region's unusual tiles; of a segment's
_USUAL, _FEWEST_UNUSUAL = 0.5, 3  # of a game's segments; tiles, for a region to tell anything


def _regions() -> np.ndarray:
    """(cells, regions): bands of five rows or columns, each side of any cut, and the quarters."""
    spans = [slice(at, at + 5) for at in range(SIDE - 4)]
    spans += [one for at in range(2, SIDE - 1) for one in (slice(at), slice(at, None))]
    halves, whole = (slice(SIDE // 2), slice(SIDE // 2, None)), slice(None)
    boxes = [box for span in spans for box in ((span, whole), (whole, span))]
    boxes += [(rows, columns) for rows in halves for columns in halves]
    masks = np.zeros((len(boxes), SIDE, SIDE), np.float32)
    for mask, box in zip(masks, boxes, strict=True):
        mask[box] = 1
    return masks.reshape(len(boxes), -1).T


class Copies:
    """Judges region by region, and only by the tiles that are unusual for their place. So two
    pasted halves are a copy, and a new room with the usual walls is not."""

    def __init__(self, corpus: Corpus) -> None:
        taught, count = corpus.of_part(TRAINING), len(corpus.legend.classes)
        grids, games = corpus.grids[taught], np.tile(corpus.games[taught], 2)
        self._known = np.concatenate([grids, grids[:, :, ::-1]]).reshape(len(games), -1)
        self._known = self._known.astype(np.min_scalar_type(count))
        self._is_unusual = np.zeros((count, SIDE * SIDE), bool)
        for label, game in enumerate(corpus.legend.owners[1:], 1):
            self._is_unusual[label] = (self._known[games == game] == label).mean(axis=0) < _USUAL
        self._cells, self._regions = np.arange(SIDE * SIDE), _regions()
        self._theirs = self._is_unusual[self._known, self._cells]

    def is_copy(self, grid: Numbers) -> bool:
        """Whether 80% of its unusual tiles lie in regions that a known segment has too."""
        same = self._known == grid.ravel().astype(self._known.dtype)
        own = self._is_unusual[grid.ravel(), self._cells]
        if same.all(axis=1).any():
            return True
        near = np.flatnonzero((same & own).sum(axis=1) >= _FEWEST_UNUSUAL)
        agreed, counted = (
            one.astype(np.float32) @ self._regions
            for one in (same[near] & own, self._theirs[near] | own)
        )
        is_found = ((agreed >= _ALIKE * counted) & (agreed >= _FEWEST_UNUSUAL)).any(axis=0)
        copied = own & self._regions[:, is_found].any(axis=1)
        return bool(copied.any() and copied.sum() >= _COPIED * own.sum())


def repeats_whole(grid: Numbers, known: Numbers) -> bool:
    """Whether 90% of its non-empty tiles equal one known segment's.

    It is the rule for a model of the first release, which can only paste regions together.
    """
    filled = grid > 0
    same = ((known == grid) & filled).sum(axis=(1, 2), dtype=np.uint16)
    return bool((same >= _ALIKE * filled.sum()).any())
