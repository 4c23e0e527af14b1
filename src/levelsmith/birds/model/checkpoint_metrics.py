"""The measures of raw levels that choose a checkpoint, and are published too."""

from collections.abc import Sequence

import numpy as np

from levelsmith.birds.data.copies import Originals
from levelsmith.birds.data.growth import FEWEST_BLOCKS
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.world import stands
from levelsmith.core.compute.parallel import parallel_map
from levelsmith.core.levels.results import Figures, share


def is_substantial(level: Level) -> bool:
    """Tell whether a level has a pig and enough blocks."""
    return level.count("Pig") > 0 and level.count("Block") >= FEWEST_BLOCKS


def standing(levels: Sequence[Level]) -> list[bool]:
    """Tell for each level whether it stands. One with no block cannot fall, and does not count."""
    verdicts = zip(levels, parallel_map(stands, levels, holds_gil=True), strict=True)
    return [stable and level.count("Block") > 0 for level, stable in verdicts]


def quality(levels: Sequence[Level], stable: Sequence[bool], originals: Originals) -> Figures:
    """Return the shares of levels that stand, copy, are useful and so on, with their `counts`.

    A level is useful if it stands, is substantial, and is no copy.
    """
    copies = [originals.copied_by(level.pieces) for level in levels]
    useful = (
        is_stable and not is_copy and is_substantial(level)
        for level, is_stable, is_copy in zip(levels, stable, copies, strict=True)
    )
    return {
        "stable": share(stable),
        "useful": share(useful),
        "copies": share(copies),
        "with_blocks": share(level.count("Block") for level in levels),
        "substantial": share(map(is_substantial, levels)),
        "distinct": len(set(levels)) / len(levels),
    } | counts(levels)


def counts(levels: Sequence[Level]) -> Figures:
    """Return the median number of blocks in a level, and the mean numbers of pigs and TNT."""
    blocks = [level.count("Block") for level in levels] or [0]
    return {
        "median_blocks": float(np.median(blocks)),
        "pigs": sum(level.count("Pig") for level in levels) / len(blocks),
        "tnt": sum(level.count("TNT") for level in levels) / len(blocks),
    }
