"""The paper's measure of diversity, in rows of its matrix."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from levelsmith.birds.data import matrices
from levelsmith.birds.game.level import Level
from levelsmith.core.levels.results import Figures

_WORDS_WITHOUT_MATERIAL = np.array([*range(4), *(4 + code % 19 for code in range(57))], np.uint8)


def diversity(levels: Sequence[Level], corpus: Sequence[Level]) -> Figures:
    """Distinct rows of the paper's matrix, and pairs of rows, as a share of the corpus's."""
    made, known = ([matrices.encode(one.pieces)[0] for one in group] for group in (levels, corpus))
    figures: Figures = {}
    for suffix, spell in ("", np.ndarray.tobytes), ("_of_shape", _bare_shape):
        ours, theirs = (_distinct(group, spell) for group in (made, known))
        figures |= {
            f"{name}{suffix}": ours[at] / theirs[at] for at, name in enumerate(("words", "pairs"))
        }
    return figures


def _bare_shape(row: np.ndarray) -> bytes:
    """Without materials or place, so that a repainted or shifted copy is no new word."""
    return bytes(_WORDS_WITHOUT_MATERIAL[row]).strip(b"\0")


def _distinct(
    sentences: Sequence[np.ndarray], spell: Callable[[np.ndarray], bytes]
) -> tuple[int, int]:
    """Pairs include a level's start and end, as the paper's do."""
    words = [[b"", *map(spell, matrix), b""] for matrix in sentences]
    return len({w for one in words for w in one}) - 1, len(
        {p for one in words for p in pairwise(one)}
    )
