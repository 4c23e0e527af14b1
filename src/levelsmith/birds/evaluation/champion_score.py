"""A model's scores on a challenger's corpus."""

from collections import Counter

import numpy as np

from levelsmith.birds.game.level import Level
from levelsmith.birds.model import checkpoint_metrics
from levelsmith.birds.model.storage import Model
from levelsmith.core.base.seeds import stream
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
    return np.asarray(is_first_occurrence(levels) * checkpoint_metrics.standing(levels) * merits)


def _parts(level: Level) -> Parts:
    """Count a level's pieces by type, material, and whether they are turned on end."""
    return Counter(
        (piece.type, piece.material, round(piece.rotation / 90) % 2) for piece in level.pieces
    )
