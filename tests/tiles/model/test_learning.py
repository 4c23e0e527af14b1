from dataclasses import replace

import numpy as np
import torch

from levelsmith import tiles
from levelsmith.tiles.data.embedding.autoencoder import Autoencoder
from levelsmith.tiles.data.embedding.training import Examples, losses
from levelsmith.tiles.model.lines.sampler import Batch, ClusterSampler
from levelsmith.tiles.model.lines.translator import Translator, around
from levelsmith.tiles.paper.lstm import PaperLstm


def test_the_default_model_learns_its_game(tile_model, tile_games, embedding, parameters):
    settings = parameters.profiles["quick"].tiles.train
    brief = settings.model_copy(
        update={
            "sampler": settings.sampler.model_copy(
                update={"steps": 1, "checkpoints": 1, "candidates": 0}
            )
        }
    )
    untrained, again = (
        tiles.train(tile_games, embedding, brief, games=["meadow"], device="cpu") for _ in range(2)
    )
    before, after = (
        tiles.study(one, embedding, 30, game="meadow").figures for one in (untrained, tile_model)
    )
    assert (
        abs(before["meadow/raw"]["interestingness_off"])
        > 5
        > 1.5
        > abs(after["meadow/raw"]["interestingness_off"])
    )
    assert after["meadow/raw"]["whole_pipes"] > 0.8
    assert abs(after["meadow/raw"]["density"] - 0.21) < 0.06
    assert after["meadow/raw"]["symbols_used"] == 1
    assert min(after["meadow/steps"]["silhouette"], after["meadow/steps"]["ssim"]) > 0.8
    assert untrained.card.curves == again.card.curves


def test_the_paper_profiles_networks_step_on_another_device(tile_games, parameters):
    settings, rng = parameters.profiles["paper"].tiles, np.random.default_rng(0)
    examples, lines = Examples.of(tile_games.games), rng.integers(5, size=(2, 9, 6))
    autoencoder, sampler = (
        Autoencoder(settings.embed).to("meta"),
        ClusterSampler(5, 6, 1, 16, 1).to("meta"),
    )
    translator = Translator(5, 8).to("meta")
    parts = losses(
        autoencoder, examples, np.zeros(len(examples.kinds), np.int64), examples.draw(8, rng), rng
    )
    found = {
        autoencoder: sum(parts.values()),
        sampler: sampler.loss(
            Batch(lines, lines, np.zeros((2, 1, 7), np.float32), np.zeros(2, int), np.full(2, 9))
        ),
        translator: translator.loss(around(lines[0]), np.zeros((9, 6, 24), np.float32)),
    }
    for continuous in False, True:
        network = PaperLstm(5, settings.paper.lstm, continuous).to("meta")
        found[network] = network.loss(lines[0])
    for network, loss in found.items():
        loss.backward()
        assert all(weight.grad.is_meta for weight in network.parameters())


def test_sampling_sees_what_training_saw(tile_model):
    """The sampler reads whole windows in training and single cells in sampling."""
    generator = tile_model.generator("meadow")
    sampler, free = generator.sampler, np.full((1, 30, generator.game.breadth), -1)
    batch = Batch(free, free, generator.styles[:1, None], np.zeros(1, int), np.full(1, 30))
    seen = []
    hook = sampler.head.register_forward_hook(lambda _, __, logits: seen.append(logits.detach()))
    lines = sampler.sample(batch, 0, np.random.default_rng(0))
    sampler.loss(replace(batch, clusters=lines))
    hook.remove()
    assert torch.allclose(torch.cat(seen[:-1]), seen[-1].flatten(0, 2), atol=1e-3)
