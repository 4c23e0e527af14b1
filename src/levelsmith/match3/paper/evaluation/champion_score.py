"""A model's scores on a challenger's corpus of outlines."""

import numpy as np

from levelsmith.core.base.seeds import stream
from levelsmith.core.learning.trials import Likeness, Scores, is_first_occurrence, patches_of
from levelsmith.match3.game.outline import Level, box_size
from levelsmith.match3.paper.data.style import flips
from levelsmith.match3.paper.game.playing import median_moves
from levelsmith.match3.paper.model.conditions import familiar_requests
from levelsmith.match3.paper.model.storage import Model

_GAMES = 101
_MOVES_FOR_NOTHING = 8  # a level that misses by this much scores 0


def score_outlines(model: Model, challenger: Model, count: int, seed: int) -> Scores:
    """Score `count` raw outlines.

    A new one of the asked size scores its nearness to the asked moves, times its likeness to the
    game's levels. Any other scores 0.
    """
    corpus = challenger.corpus
    if model.corpus.game != corpus.game:
        return np.zeros(count)
    choices = familiar_requests(corpus, count, seed)
    chosen = stream(seed, "requests").permutation(len(choices))[:count]
    requests = [choices[index] for index in chosen]
    grids = model.sample(requests, stream(seed, "sampling"))
    targets = [request.moves for request in requests]
    misses = median_moves(grids, corpus.game, _GAMES, seed) - targets
    levels = [Level.from_grid(grid) for grid in grids]
    originals = {Level.from_grid(grid) for level in corpus.levels for grid in flips(level.grid)}
    likeness = Likeness(patches_of(level.grid) for level in corpus.levels)
    merits = []
    for request, grid, level in zip(requests, grids, levels, strict=True):
        is_eligible = box_size(grid) == request.size and level not in originals
        merits.append(likeness.of(patches_of(grid)) if is_eligible else 0.0)
    nearness = np.maximum(0, 1 - np.abs(misses) / _MOVES_FOR_NOTHING)
    return np.asarray(is_first_occurrence(levels) * nearness * merits)
