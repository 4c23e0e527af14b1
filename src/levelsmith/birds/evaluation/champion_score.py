"""A model's scores on a challenger's corpus."""

from collections import Counter

import numpy as np

from levelsmith.birds.game.judge import panel_of
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.verdict import verify
from levelsmith.birds.model import checkpoint_metrics
from levelsmith.birds.model.storage import Model
from levelsmith.core.base.seeds import stream
from levelsmith.core.compute.parallel import parallel_map
from levelsmith.core.learning.trials import Likeness, Parts, Scores, is_first_occurrence


def score(model: Model, challenger: Model, count: int, seed: int) -> Scores:
    """Sample `count` levels, and score each by its likeness to the challenger's corpus.

    A level scores 0 if it falls, lacks a pig or enough blocks, is a copy, or repeats an earlier
    one.
    """
    levels = model.sample(count, stream(seed, "sampling"))
    likeness = Likeness(map(_parts, challenger.corpus.levels.values()))
    merits = []
    for level in levels:
        is_substantial = checkpoint_metrics.is_substantial(level)
        if is_substantial and not challenger.originals.copied_by(level.pieces):
            merits.append(likeness.of(_parts(level)))
        else:
            merits.append(0.0)
    return np.asarray(is_first_occurrence(levels) * _sound(levels) * merits)


def _sound(levels: list[Level]) -> list[bool]:
    """Tell which levels stand or, where the game itself is the judge, which it passes."""
    if not panel_of().outside:
        return checkpoint_metrics.standing(levels)
    return [played.ok for played in parallel_map(verify, levels)]


def _parts(level: Level) -> Parts:
    """Count a level's pieces by type, material, and whether they are turned on end."""
    return Counter(
        (piece.type, piece.material, round(piece.rotation / 90) % 2) for piece in level.pieces
    )
