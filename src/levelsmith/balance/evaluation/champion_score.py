"""A model's scores on a challenger's corpus."""

import numpy as np

from levelsmith.balance.evaluation.contests import likeness_of, raw_maps
from levelsmith.balance.game.rules import truly_balanced
from levelsmith.balance.model.generator import build
from levelsmith.balance.model.storage import Model
from levelsmith.core.base.seeds import stream
from levelsmith.core.learning.training import using_threads
from levelsmith.core.learning.trials import Scores


def score(model: Model, challenger: Model, count: int, seed: int) -> Scores:
    """Return `count` scores of a model on the challenger's corpus.

    Half of a score is earned if the policy alone truly balances a random map. The other half is the
    likeness to the corpus of a new, playable map from the generator. A model of another game, or of
    maps of another size, scores nothing. Where the paper's policy does not serve, only likeness
    counts.
    """
    corpus = challenger.corpus
    if model.game != corpus.game or model.corpus.shape not in corpus.shapes:
        return np.zeros(count)
    if not challenger.has_policy:
        return np.resize(likeness_of(raw_maps(model, count, seed), challenger), count)
    unbalanced = corpus.random_maps(count, corpus.shape, stream(seed, "maps"))
    fixed = model.balance_alone(unbalanced, 0.5, seed).grids
    if model.terrain_files:
        generator_scores = np.resize(likeness_of(raw_maps(model, count, seed), challenger), count)
    else:
        with using_threads(1):
            built = build(model.network.generator, model.corpus, count, model.corpus.shape, seed)
        generator_scores = built.solved * likeness_of(built.seated(), challenger)
    return np.asarray((truly_balanced(fixed, corpus.game, 0.5, seed) + generator_scores) / 2)
