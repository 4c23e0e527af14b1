"""The paper's measure of diversity, in rows of its matrix."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from levelsmith.birds.data import matrices
from levelsmith.birds.game.level import Level
from levelsmith.core.levels.results import Figures

# This maps each code to that of the same shape in wood. The first 4 codes have no material, and
# then each of the 3 materials has 19 shapes.
_WITHOUT_MATERIAL = np.array([*range(4), *(4 + code % 19 for code in range(57))], np.uint8)


def diversity(levels: Sequence[Level], corpus: Sequence[Level]) -> Figures:
    """Return the levels' distinct matrix rows, and pairs of rows, as a share of the corpus's."""
    level_matrices = [matrices.encode(level.pieces)[0] for level in levels]
    corpus_matrices = [matrices.encode(level.pieces)[0] for level in corpus]
    figures: Figures = {}
    for suffix, spell in ("", np.ndarray.tobytes), ("_of_shape", _bare_shape):
        words, pairs = _count_distinct(level_matrices, spell)
        corpus_words, corpus_pairs = _count_distinct(corpus_matrices, spell)
        figures[f"words{suffix}"] = words / corpus_words
        figures[f"pairs{suffix}"] = pairs / corpus_pairs
    return figures


def _bare_shape(row: np.ndarray) -> bytes:
    """Spell a row without materials or place, so that a repainted or shifted one is not new."""
    return bytes(_WITHOUT_MATERIAL[row]).strip(b"\0")


def _count_distinct(
    level_matrices: Sequence[np.ndarray], spell: Callable[[np.ndarray], bytes]
) -> tuple[int, int]:
    """Count the distinct rows, and the distinct pairs of one row and the next.

    Pairs include a level's start and end, as the paper's do.
    """
    words: set[bytes] = set()
    pairs: set[tuple[bytes, bytes]] = set()
    for matrix in level_matrices:
        sentence = [b"", *map(spell, matrix), b""]
        words.update(sentence)
        pairs.update(pairwise(sentence))
    return len(words) - 1, len(pairs)  # the mark of a start or an end is no word
