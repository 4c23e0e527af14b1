"""A model's scores on a challenger's corpus."""

import numpy as np

from levelsmith.balance.game.rules import truly_balanced
from levelsmith.balance.model.generator import build
from levelsmith.balance.model.storage import Model
from levelsmith.core.base.seeds import stream
from levelsmith.core.learning.training import using_threads
from levelsmith.core.learning.trials import Likeness, Scores, first_of_its_kind, patches_of


def score(model: Model, challenger: Model, count: int, seed: int) -> Scores:
    """Half for the policy alone truly balancing a random map, and half for the likeness of a
    playable map from the generator. A model of maps of another size scores nothing."""
    corpus = challenger.corpus
    if model.game != corpus.game or model.corpus.shape not in corpus.shapes:
        return np.zeros(count)
    lopsided = corpus.random_maps(count, corpus.shape, stream(seed, "maps"))
    fixed = model.balance_alone(lopsided, 0.5, seed).grids
    with using_threads(1):
        built = build(model.network.generator, model.corpus, count, model.corpus.shape, seed)
    known, grids = [level.grid(corpus.game) for level in corpus.levels], built.seated()
    likeness = Likeness(map(patches_of, known))
    is_new = first_of_its_kind(one.tobytes() for one in (*known, *grids))[len(known) :]
    made = is_new * built.solved * [likeness.of(patches_of(grid)) for grid in grids]
    return np.asarray((truly_balanced(fixed, corpus.game, 0.5, seed) + made) / 2)
