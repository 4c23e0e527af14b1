"""What the pipelines' trials share. A trial scores a model's raw levels for a challenger's corpus,
from 0 to 1 a request, so that two models can be compared on the same requests."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Scores = NDArray[np.float64]
Parts = Mapping[Any, int]  # how often a level has each of its parts


def patches_of(grid: NDArray[Any]) -> Parts:
    """Its 2x2 patches, with its edges counted too."""
    padded = np.pad(grid.astype(np.int64), 1, constant_values=-1)
    return Counter(map(bytes, sliding_window_view(padded, (2, 2)).reshape(-1, 4)))


class Likeness:
    """How much of a level's make-up the nearest corpus level shares, from 0 to 1."""

    def __init__(self, corpus: Iterable[Parts]) -> None:
        self._corpus = [_shares(parts) for parts in corpus]

    def of(self, parts: Parts) -> float:
        own = _shares(parts)
        return max(
            sum(min(own[part], other[part]) for part in own.keys() & other.keys())
            for other in self._corpus
        )


def _shares(parts: Parts) -> dict[Hashable, float]:
    """By the square roots of the counts, or the background would decide alone."""
    total = sum(count**0.5 for count in parts.values())
    return {part: count**0.5 / total for part, count in parts.items()}


def first_of_its_kind(levels: Iterable[Hashable]) -> NDArray[np.bool_]:
    """A model that repeats itself scores once."""
    firsts: dict[Hashable, int] = {}
    return np.array([firsts.setdefault(one, at) == at for at, one in enumerate(levels)])


def same_looks(own: NDArray[np.uint8], others: NDArray[np.uint8]) -> list[list[int]]:
    """For each picture, the numbers of those among `others` that equal it."""
    numbers: dict[bytes, list[int]] = {}
    for at, picture in enumerate(others):
        numbers.setdefault(picture.tobytes(), []).append(at)
    return [numbers.get(picture.tobytes(), []) for picture in own]
