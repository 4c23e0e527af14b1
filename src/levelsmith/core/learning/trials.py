"""What the pipelines' trials share.

A trial asks a model for raw levels of a challenger's corpus, and scores each from 0 to 1, so that
two models can be compared on the same requests.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Scores = NDArray[np.float64]
Parts = Mapping[Any, int]  # how often a level has each of its parts


def patches_of(grid: NDArray[Any]) -> Parts:
    """Count a grid's 2x2 patches, including those that overlap its edges."""
    padded = np.pad(grid.astype(np.int64), 1, constant_values=-1)
    return Counter(map(bytes, sliding_window_view(padded, (2, 2)).reshape(-1, 4)))


class Likeness:
    """A measure, from 0 to 1, of how much of a level's parts the nearest corpus level shares."""

    def __init__(self, corpus: Iterable[Parts]) -> None:
        self._corpus = [_shares(parts) for parts in corpus]

    def of(self, parts: Parts) -> float:
        shares = _shares(parts)
        return max(
            sum(
                min(shares[part], corpus_shares[part])
                for part in shares.keys() & corpus_shares.keys()
            )
            for corpus_shares in self._corpus
        )


def _shares(parts: Parts) -> dict[Hashable, float]:
    """Return each part's share by the roots of the counts, or the background would dominate."""
    total = sum(count**0.5 for count in parts.values())
    return {part: count**0.5 / total for part, count in parts.items()}


def is_first_occurrence(levels: Iterable[Hashable]) -> NDArray[np.bool_]:
    """Mark each level that equals no earlier one, so that a model's repeats score only once."""
    seen: set[Hashable] = set()
    is_first = []
    for level in levels:
        is_first.append(level not in seen)
        seen.add(level)
    return np.array(is_first)


def matching_pictures(pictures: NDArray[np.uint8], others: NDArray[np.uint8]) -> list[list[int]]:
    """Return, for each of `pictures`, the indices of those among `others` that equal it."""
    indices: dict[bytes, list[int]] = {}
    for index, picture in enumerate(others):
        indices.setdefault(picture.tobytes(), []).append(index)
    return [indices.get(picture.tobytes(), []) for picture in pictures]
