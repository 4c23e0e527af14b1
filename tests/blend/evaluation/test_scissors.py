import numpy as np

from levelsmith.blend.evaluation.scissors import Scissors
from levelsmith.blend.paper import splices


def test_scissors_paste_whole_patches_of_training_segments(blender):
    scissors = Scissors(blender.card, blender.network, blender.corpus, blender.embedding_card)
    known = blender.corpus.grids
    assert np.array_equal(scissors.decode(scissors.latents), known)
    halves = np.array([0.5, 0.5, 0])
    (made,) = scissors.decode(splices.mixed(scissors, halves, 1, np.random.default_rng(0)))
    is_pasted = (known == made).reshape(-1, 8, 2, 8, 2).all(axis=(2, 4)).any(axis=0)
    assert is_pasted.all()
    assert 0.3 < blender.legend.shares(made)[0] < 0.7
