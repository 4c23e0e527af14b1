from dataclasses import replace

import numpy as np
import pytest

from levelsmith import tiles
from levelsmith.tiles.game.tile_game import CENTRE
from levelsmith.tiles.paper.clustering import plain_clusters
from levelsmith.tiles.paper.lstm import HISTORY, views_of


@pytest.fixture(scope="module")
def toy(tile_games):
    """Ladders stand on a floor at uneven steps, so only the row below tells where they go on."""
    game, rng, grids = tile_games.game("mine"), np.random.default_rng(0), {}
    sky, clay, ladder = (np.flatnonzero(game.symbols == one)[0] for one in ".b#")
    for number in range(10):
        grids[f"{number}"] = grid = np.full((12, 40), sky)
        grid[-1], grid[3:-1, rng.choice(40, 10, replace=False)] = clay, ladder
    return replace(tile_games, games=(replace(game, grids=grids),))


@pytest.mark.parametrize("variant", tiles.paper_variants())
def test_each_of_the_papers_models_learns_to_carry_ladders_on(
    toy, embedding, parameters, variant, tmp_path
):
    settings = tiles.paper_training(parameters.profiles["quick"].tiles)

    def errors(steps):
        """In the rows that it writes itself: of the ladders' cells, and of the others."""
        small = {
            "width": 32,
            "steps": steps,
            "batch_size": 4,
            "learning_rate": 0.02,
            "checkpoints": 1,
        }
        own = {"sampler": settings.sampler.model_copy(update=small)}
        own["translator"] = settings.translator.model_copy(update={"steps": 20, "checkpoints": 1})
        model = tiles.train(
            toy, embedding, settings.model_copy(update=own), variant=variant, device="cpu"
        )
        model.save(tmp_path / "model")
        made = tiles.generate(tiles.load_model(tmp_path / "model"), 4, raw=True)
        ladders = np.array([one.level.symbols == "#" for one in made])
        wanted = np.zeros_like(ladders)
        wanted[:, 3:] = ladders[:, [-2]]
        wrong, written = (ladders != wanted), slice(-HISTORY // 40)
        return [wrong[:, written][wanted[:, written] == kind].mean() for kind in (True, False)]

    assert max(errors(300)) < 0.2 < 0.3 < max(errors(1))


def test_a_tile_is_shown_the_one_before_it_and_the_three_below():
    views = views_of(np.array([[1, 2, 3], [4, 5, 6]]))
    assert views[3:].tolist() == [[3, -1, 1, 2, 1, 1], [4, 1, 2, 3, 1, 0], [5, 2, 3, -1, 1, 0]]


def test_two_steps_clusters_come_from_the_embedding_and_never_from_the_symbols(
    tile_games, embedding
):
    game = tile_games.game("meadow")
    vectors, symbols = embedding.of_contexts(game), game.symbols[game.contexts[:, CENTRE]]
    labels = plain_clusters(game, vectors, 0).labels
    blind = replace(game, symbols=np.full_like(game.symbols, game.background))
    assert (plain_clusters(blind, vectors, 0).labels == labels).all()
    assert len(set(zip(labels, symbols, strict=True))) < 1.5 * len(set(labels))


def test_the_strategy_game_is_skewed_and_has_no_text():
    game = tiles.strategy_corpus().game()
    assert (game.description.is_annotated, len(game.art)) == (False, 9)
    assert game.counts.max() > 0.85 * game.counts.sum()
