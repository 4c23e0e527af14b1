from dataclasses import replace

import numpy as np
import pytest

from levelsmith import tiles


@pytest.mark.parametrize("variant", tiles.paper_variants())
def test_each_of_the_papers_models_learns_a_toy(
    tile_games, embedding, parameters, variant, tmp_path
):
    game = tile_games.game("mine")
    floor = np.where(
        np.arange(8)[:, None] < 6, *(np.flatnonzero(game.symbols == s)[0] for s in ".b")
    ).repeat(30, 1)
    toy = replace(tile_games, games=(replace(game, grids={"flat": floor}),))
    settings = tiles.paper_training(parameters.profiles["quick"].tiles)
    small = settings.sampler.model_copy(
        update={"width": 24, "layers": 1, "steps": 60, "batch_size": 4, "learning_rate": 0.02}
    )
    model = tiles.train(
        toy,
        embedding,
        settings.model_copy(update={"sampler": small}),
        variant=variant,
        device="cpu",
    )
    model.save(tmp_path / "model")
    (made,) = tiles.generate(tiles.load_model(tmp_path / "model"), raw=True)
    assert made.level.rows[0].count(".") >= 26
