"""A model's scores on a challenger's corpus of outlines."""

import numpy as np

from levelsmith.core.base.seeds import stream
from levelsmith.core.learning.trials import Likeness, Scores, first_of_its_kind, patches_of
from levelsmith.match3.game.outline import Level, box_size
from levelsmith.match3.paper.data.style import flips
from levelsmith.match3.paper.game.playing import median_moves
from levelsmith.match3.paper.model.conditions import familiar_requests
from levelsmith.match3.paper.model.storage import Model

_GAMES, _MOVES_FOR_NOTHING = 101, 8


def score_outlines(model: Model, challenger: Model, count: int, seed: int) -> Scores:
    """For a new level of the asked size: how near it is to the asked moves, times its likeness."""
    corpus = challenger.corpus
    if model.corpus.game != corpus.game:
        return np.zeros(count)
    choices = familiar_requests(corpus, count, seed)
    requests = [choices[at] for at in stream(seed, "requests").permutation(len(choices))[:count]]
    grids = model.sample(requests, stream(seed, "sampling"))
    misses = median_moves(grids, corpus.game, _GAMES, seed) - [one.moves for one in requests]
    levels = [Level.from_grid(grid) for grid in grids]
    originals = {Level.from_grid(grid) for level in corpus.levels for grid in flips(level.grid)}
    likeness = Likeness(patches_of(level.grid) for level in corpus.levels)
    merits = [
        (box_size(grid) == request.size and level not in originals) * likeness.of(patches_of(grid))
        for request, grid, level in zip(requests, grids, levels, strict=True)
    ]
    nearness = np.maximum(0, 1 - np.abs(misses) / _MOVES_FOR_NOTHING)
    return np.asarray(first_of_its_kind(levels) * nearness * merits)
