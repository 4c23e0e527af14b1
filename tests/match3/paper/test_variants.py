import numpy as np
import pytest

from levelsmith import match3
from levelsmith.core.levels.sources import numbered
from levelsmith.match3.game.outline import SIZES
from levelsmith.match3.paper import vae
from levelsmith.match3.paper.corpora import split
from levelsmith.match3.paper.data.corpus import play_corpus
from levelsmith.match3.paper.data.starter import stylized_levels
from levelsmith.match3.paper.evaluation.metrics import squares
from levelsmith.match3.paper.game.playing import play_grids
from levelsmith.match3.paper.model import checkpoint_metrics
from levelsmith.match3.paper.model.conditions import Condition
from levelsmith.match3.settings import VaeTraining

VAE = VaeTraining(
    epochs=250,
    batch_size=100,
    avalon_learning_rate=0.003,
    vanilla_learning_rate=0.003,
    checkpoints=2,
    threads=1,
)


def sample(model, requests):
    return model.sample(requests, np.random.default_rng(0))


@pytest.fixture(scope="module")
def toy():
    """At each size, an open board and a much harder one with a wall of gaps down its middle."""
    levels = []
    for width, height in SIZES:
        if width in (7, 9) and height >= 6:
            side = "." * (width // 2)
            walled = ("." * width, *[f"{side}o{side}"] * (height - 2), "." * width)
            levels += [match3.Level(("." * width,) * height), match3.Level(walled)]
    return play_corpus("toy", numbered("toy", levels), match3.Game(), 31, 0)


@pytest.mark.parametrize("variant", ["avalon", "vanilla"])
@pytest.mark.slow
def test_both_vaes_learn_size_and_only_avalon_hears_difficulty(toy, variant, tmp_path):
    model = match3.train_vae(
        toy, VAE.model_copy(update={"epochs": 600}), device="cpu", variant=variant
    )
    sizes = sorted({level.size for level in model.corpus.levels})
    easy, hard = (
        [Condition(*size, "quadrant", toy.moves_by_size[size][end]) for size in sizes * 3]
        for end in (0, 1)
    )
    grids = sample(model, easy), sample(model, hard)
    assert checkpoint_metrics.size_accuracy(easy, grids[0]) > 0.8
    means = [np.mean([s.median_moves for s in play_grids(g, toy.game, 31, 0)]) for g in grids]
    assert means[1] > means[0] + 2 if variant == "avalon" else means[1] == means[0]
    model.save(tmp_path / "model")
    assert all(map(np.array_equal, sample(match3.load_model(tmp_path / "model"), easy), grids[0]))


def test_the_masks_cover_the_board_and_the_part_up_to_its_centre():
    def extent(mask):
        return [(int(at.min()), int(at.max())) for at in np.nonzero(mask)]

    assert extent(vae.size_mask(Condition(5, 6, "vertical", 20))) == [(2, 7), (2, 6)]
    assert extent(vae.symmetry_mask(Condition(5, 6, "vertical", 20))) == [(0, 9), (0, 4)]
    assert extent(vae.symmetry_mask(Condition(5, 6, "horizontal", 20))) == [(0, 4), (0, 8)]
    assert extent(vae.symmetry_mask(Condition(4, 7, "quadrant", 20))) == [(0, 5), (0, 3)]
    assert vae.symmetry_mask(Condition(5, 7, "unknown", 20)).all()


def test_the_papers_corpora_split_as_it_says():
    parts = split(match3.stylized_corpus(match3.Game()))
    assert [len(part.entries) for part in parts] == [170, 15, 13]
    assert len({level for part in parts for level in part.levels}) == 198
    grids = [level.grid for level in stylized_levels(0)]
    asked = [Condition(*grid.shape[::-1], "unknown", 20) for grid in grids]
    assert squares(asked, grids) == {"with_blocks": 1, "whole_squares": 1}
