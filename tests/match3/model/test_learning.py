import numpy as np
import pytest
import torch

from levelsmith import LevelsmithError, match3
from levelsmith.match3.paper import vae
from levelsmith.match3.paper.model.conditions import Condition
from levelsmith.match3.paper.model.sampler import CellSampler
from levelsmith.match3.paper.model.training import Examples
from levelsmith.match3.settings import Evaluation, Growth


def test_the_default_model_learns_size_and_difficulty(model):
    figures = match3.evaluate(model, Evaluation(draws=2, games=31, deliveries=6), 1).figures
    assert figures["raw"]["size_accuracy"] > 0.9
    assert figures["raw"]["mean_distance"] < 0.6 * figures["open_board"]["mean_distance"]
    assert figures["raw"]["distinct"] > 0.8
    assert (figures["delivered"]["met"], figures["delivered"]["copies"]) == (1, 0)


@pytest.mark.slow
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


def test_every_network_steps_on_another_device(corpus, grown):
    """`meta` refuses any tensor that was left on the CPU, as a GPU would."""
    sampler = CellSampler(16, corpus.game, 1).to("meta")
    examples = next(Examples(grown[:50], corpus, 0).batches(4, np.random.default_rng(0)))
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
