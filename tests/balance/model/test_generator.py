import numpy as np
from gymnasium.utils.env_checker import check_env

from levelsmith.balance import Game
from levelsmith.balance.model.batches import Environment
from levelsmith.balance.model.generator import GeneratorEpisodes, noise

GAME, ONLY = Game(), np.arange(1)


def test_the_generators_environment_passes_too(forage_corpus):
    batch = GeneratorEpisodes(1, (6, 6), GAME, 0)
    check_env(
        Environment(batch, lambda count, rng: noise(count, (6, 6), forage_corpus, rng)),
        skip_render_check=True,
    )
