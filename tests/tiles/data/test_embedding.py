from dataclasses import replace

import numpy as np

from levelsmith.tiles.data.embedding.clustering import find_clusters
from levelsmith.tiles.evaluation.affordances import affordance_figures, predict_affordances
from levelsmith.tiles.game.tile_game import CENTRE


def test_the_embedding_learns_to_tell_affordances_from_pixels(embedding, tile_games):
    figures = affordance_figures(embedding, tile_games.game("mine"), tile_games.games)
    assert figures["pixels_overlap_by_symbol"] > 0.75 > 0.4 > figures["baseline_overlap_by_symbol"]
    assert embedding.of_contexts(tile_games.game("mine")).shape[1] == 256


def test_rare_tiles_keep_a_cluster_even_when_the_embedding_is_noise(tile_games):
    game = tile_games.game("meadow")
    noise = np.random.default_rng(0).standard_normal((len(game.contexts), 256), np.float32)
    pairs = set(
        zip(
            find_clusters(game, noise, 0).labels,
            game.symbols[game.contexts[:, CENTRE]],
            strict=True,
        )
    )
    assert len(pairs) == len({label for label, _ in pairs}) >= len(set(game.symbols))


def test_a_ladder_is_told_in_any_colours(embedding, tile_games):
    game = tile_games.game("mine")
    predicted = predict_affordances(embedding, replace(game, art=255 - game.art))
    assert "climbable" in predicted["#"]
    assert ("empty" in predicted["."], "solid" in predicted["B"]) == (True, True)
