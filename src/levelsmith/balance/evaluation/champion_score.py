"""A model's scores on a challenger's corpus."""

import numpy as np

from levelsmith.balance.game.rules import truly_balanced
from levelsmith.balance.model.generator import build
from levelsmith.balance.model.storage import Model
from levelsmith.core.base.seeds import stream
from levelsmith.core.learning.training import using_threads
from levelsmith.core.learning.trials import Likeness, Scores, is_first_occurrence, patches_of


def score(model: Model, challenger: Model, count: int, seed: int) -> Scores:
    """Return `count` scores of a model on the challenger's corpus.

    Half of a score is earned if the policy alone truly balances a random map. The other half is the
    likeness to the corpus of a new, playable map from the generator. A model of another game, or of
    maps of another size, scores nothing.
    """
    corpus = challenger.corpus
    if model.game != corpus.game or model.corpus.shape not in corpus.shapes:
        return np.zeros(count)
    unbalanced = corpus.random_maps(count, corpus.shape, stream(seed, "maps"))
    fixed = model.balance_alone(unbalanced, 0.5, seed).grids
    with using_threads(1):
        built = build(model.network.generator, model.corpus, count, model.corpus.shape, seed)
    corpus_grids = [level.grid(corpus.game) for level in corpus.levels]
    grids = built.seated()
    likeness = Likeness(map(patches_of, corpus_grids))
    is_new = is_first_occurrence(grid.tobytes() for grid in (*corpus_grids, *grids))[
        len(corpus_grids) :
    ]
    generator_scores = is_new * built.solved * [likeness.of(patches_of(grid)) for grid in grids]
    return np.asarray((truly_balanced(fixed, corpus.game, 0.5, seed) + generator_scores) / 2)
