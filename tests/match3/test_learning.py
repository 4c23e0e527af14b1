import json
import shutil

import numpy as np
import pytest
import torch

from levelsmith import InputError, LevelsmithError, match3
from levelsmith.core.sources import numbered
from levelsmith.match3.data.corpus import play_corpus
from levelsmith.match3.data.starter import stylized_levels
from levelsmith.match3.data.style import Style
from levelsmith.match3.evaluation.metrics import squares
from levelsmith.match3.game.level import SIZES
from levelsmith.match3.game.rules import play_grids
from levelsmith.match3.game.symmetry import has_symmetry
from levelsmith.match3.model import checkpoint_metrics
from levelsmith.match3.model.conditions import Condition, possible_requests
from levelsmith.match3.model.sampler import CellSampler
from levelsmith.match3.model.training import Examples
from levelsmith.match3.paper import vae
from levelsmith.match3.paper.corpora import split
from levelsmith.match3.settings import Evaluation, Growth, VaeTraining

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


def test_growth_makes_many_levels_in_style_with_true_labels(corpus, grown):
    style, some = Style(corpus.levels), grown[:: len(grown) // 200]
    assert len({entry.level for entry in grown}) > 50 * len(corpus.levels)
    assert all(style.admits(entry.level.grid) for entry in some)
    assert all(has_symmetry(entry.level.grid, entry.symmetry) for entry in some)
    fresh = match3.play([entry.level for entry in some], games=100, seed=99)
    errors = [abs(one.median_moves - e.median_moves) for one, e in zip(fresh, some, strict=True)]
    assert np.mean(errors) < 2


def test_held_out_levels_are_never_trained_on(grown, model):
    held_out = {entry.level for entry in grown if entry.held_out}
    assert held_out
    assert not held_out & model.grown


def test_growth_repeats_with_any_number_of_workers(corpus, monkeypatch, tmp_path):
    settings = Growth(rounds=1, proposals=20, bucket_size=3, screening_games=3, games=3)
    results = []
    for workers in "1", "3":
        monkeypatch.setenv("LEVELSMITH_WORKERS", workers)
        results.append(match3.grow(corpus, settings, 5))
    assert results[0] == results[1]
    match3.save_grown(results[0], tmp_path / "grown.csv")
    loaded = match3.load_grown(tmp_path / "grown.csv")
    assert [(e.level, e.median_moves, e.held_out) for e in loaded] == [
        (e.level, e.median_moves, e.held_out) for e in results[0]
    ]


def test_the_default_model_learns_size_and_difficulty(model):
    figures = match3.evaluate(model, Evaluation(draws=2, games=31, deliveries=6), 1).figures
    assert figures["raw"]["size_accuracy"] > 0.9
    assert figures["raw"]["mean_distance"] < 0.6 * figures["open_board"]["mean_distance"]
    assert figures["raw"]["distinct"] > 0.8
    assert (figures["delivered"]["met"], figures["delivered"]["copies"]) == (1, 0)


def test_the_default_model_learns_a_style_of_squares(training):
    corpus = match3.stylized_corpus(match3.Game())
    settings = Growth(rounds=3, proposals=40, bucket_size=6, screening_games=3, games=9)
    model = match3.train(corpus, match3.grow(corpus, settings, 0), training, device="cpu")
    figures = match3.study(model, corpus).figures["raw"]
    assert figures["with_blocks"] > 0.6
    assert figures["whole_squares"] > 0.6


def test_a_seed_repeats_a_training(corpus, grown, training):
    frame = training.model_copy(update={"steps": 5, "checkpoints": 1})
    first, again, other = (
        match3.train(corpus, grown, frame, seed, device="cpu").network.see[0].weight
        for seed in (1, 1, 2)
    )
    assert torch.equal(first, again)
    assert not torch.equal(first, other)


def test_a_loss_that_is_no_number_fails_the_training(corpus, grown, training):
    reckless = training.model_copy(update={"learning_rate": 1e30})
    with pytest.raises(LevelsmithError, match="the loss became nan"):
        match3.train(corpus, grown, reckless, device="cpu")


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


def test_every_network_steps_on_another_device(corpus, grown):
    """`meta` refuses any tensor that was left on the CPU, as a GPU would."""
    sampler = CellSampler(16, corpus.game, 1).to("meta")
    examples = next(Examples(grown[:50], corpus).batches(4, np.random.default_rng(0)))
    losses = {sampler: sampler.loss(*examples)}
    for moves_range in (10, 40), None:
        network, level = vae.ConditionalVae(moves_range).to("meta"), corpus.levels[0]
        examples = network.examples([level.grid], [Condition(*level.size, "vertical", 20)])
        losses[network] = network.loss(*examples)
    for network, loss in losses.items():
        loss.backward()
        torch.optim.Adam(network.parameters()).step()
        assert all(weight.grad.is_meta for weight in network.parameters())
        # Sampling runs as far as reading the result, which a meta tensor does not hold.
        with pytest.raises(NotImplementedError, match="meta tensor"):
            network.sample([Condition(5, 5, "vertical", 20)], np.random.default_rng(0))


def test_a_saved_model_gives_the_same_levels(model, model_folder):
    loaded, requests = match3.load_model(model_folder), possible_requests(match3.Game(), 1, 0)
    assert all(map(np.array_equal, sample(loaded, requests), sample(model, requests)))
    assert loaded.known_levels == model.known_levels
    assert loaded.card.data_version == model.corpus.version


@pytest.mark.parametrize("name", ["weights.safetensors", "corpus.json", "grown.txt", "model.json"])
def test_a_damaged_model_is_refused(model_folder, tmp_path, name):
    copy = shutil.copytree(model_folder, tmp_path / "model")
    (copy / name).write_bytes((copy / name).read_bytes()[:-40])
    with pytest.raises(InputError, match=name):
        match3.load_model(copy)


def test_a_model_of_a_newer_format_is_refused(model_folder, tmp_path):
    card = shutil.copytree(model_folder, tmp_path / "model") / "model.json"
    card.write_text(json.dumps(json.loads(card.read_text()) | {"format_version": 99}))
    with pytest.raises(InputError, match="upgrade Levelsmith"):
        match3.load_model(card.parent)


def test_saving_replaces_no_folder_of_the_users(model, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="holds other files"):
        model.save(tmp_path)
    assert (tmp_path / "notes.txt").read_text() == "mine"
