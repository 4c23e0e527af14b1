"""A model's scores on a challenger's corpus."""

from collections import Counter

import numpy as np

from levelsmith.birds.game.level import Level
from levelsmith.birds.model import checkpoint_metrics
from levelsmith.birds.model.storage import Model
from levelsmith.core.base.seeds import stream
from levelsmith.core.learning.trials import Likeness, Parts, Scores, first_of_its_kind


def score(model: Model, challenger: Model, count: int, seed: int) -> Scores:
    """The likeness of a level that stands, has a pig and enough blocks, and is no copy."""
    levels = model.sample(count, stream(seed, "sampling"))
    likeness = Likeness(map(_parts, challenger.corpus.levels.values()))
    merits = [
        (checkpoint_metrics.is_substantial(one) and not challenger.originals.copied_by(one.pieces))
        * likeness.of(_parts(one))
        for one in levels
    ]
    return np.asarray(first_of_its_kind(levels) * checkpoint_metrics.standing(levels) * merits)


def _parts(level: Level) -> Parts:
    return Counter((one.type, one.material, round(one.rotation / 90) % 2) for one in level.pieces)
