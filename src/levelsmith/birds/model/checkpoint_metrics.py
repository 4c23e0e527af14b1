"""The paper's measures of raw levels, and ours. Shares run from 0 to 1."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from levelsmith.birds.data import matrices
from levelsmith.birds.data.copies import Originals
from levelsmith.birds.data.growth import FEWEST_BLOCKS
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.world import stands
from levelsmith.core.parallel import parallel_map
from levelsmith.core.results import Figures, share

_WORDS_WITHOUT_MATERIAL = np.array([*range(4), *(4 + code % 19 for code in range(57))], np.uint8)


def is_substantial(level: Level) -> bool:
    return level.count("Pig") > 0 and level.count("Block") >= FEWEST_BLOCKS


def standing(levels: Sequence[Level]) -> list[bool]:
    """A level with no block has nothing to fall, and does not count."""
    verdicts = zip(levels, parallel_map(stands, levels, holds_gil=True), strict=True)
    return [stable and level.count("Block") > 0 for level, stable in verdicts]


def quality(levels: Sequence[Level], stable: Sequence[bool], originals: Originals) -> Figures:
    copies = [originals.copied_by(level.pieces) for level in levels]
    useful = (
        s and not c and is_substantial(one)
        for one, s, c in zip(levels, stable, copies, strict=True)
    )
    return {
        "stable": share(stable),
        "useful": share(useful),
        "copies": share(copies),
        "substantial": share(map(is_substantial, levels)),
        "distinct": len(set(levels)) / len(levels),
    } | counts(levels)


def counts(levels: Sequence[Level]) -> Figures:
    blocks = [level.count("Block") for level in levels] or [0]
    means = {
        name: sum(one.count(tag) for one in levels) / len(blocks)
        for name, tag in (("pigs", "Pig"), ("tnt", "TNT"))
    }
    return {"median_blocks": float(np.median(blocks))} | means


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
