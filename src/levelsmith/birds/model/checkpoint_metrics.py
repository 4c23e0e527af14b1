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
        "with_blocks": share(level.count("Block") for level in levels),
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
