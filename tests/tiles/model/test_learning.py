import copy

import numpy as np
import pytest

from levelsmith import tiles
from levelsmith.tiles.data.embedding.autoencoder import Autoencoder
from levelsmith.tiles.data.embedding.training import Examples, losses
from levelsmith.tiles.model.losses import masked_loss
from levelsmith.tiles.model.network import TerrainNetwork
from levelsmith.tiles.model.placing_loss import placing_loss
from levelsmith.tiles.paper.lstm import PaperLstm, views_of
from levelsmith.tiles.paper.translator import Translator, around

LOSS = "meadow/validation/loss"
PLACING_LOSS = "meadow placing/validation/loss"


def test_the_default_model_learns_its_game(tile_model, tile_games, embedding, parameters):
    settings = parameters.profiles["quick"].tiles.train
    brief = settings.sampler.model_copy(update={"steps": 1, "checkpoints": 1})
    untrained, again = (
        tiles.train(
            tile_games,
            embedding,
            settings.model_copy(update={"sampler": brief}),
            games=["meadow"],
            device="cpu",
        )
        for _ in range(2)
    )
    after = tiles.study(tile_model, embedding, 20, game="meadow").figures
    measures = "leniency_off", "density_off", "linearity_off"  # in the game's own deviations
    assert np.linalg.norm([after["meadow/raw"][name] for name in measures]) < 2
    first, last = (
        [point[LOSS] for point in model.card.curves if LOSS in point][-1]
        for model in (untrained, tile_model)
    )
    assert last < first / 2
    first, last = (
        min(point[PLACING_LOSS] for point in model.card.curves if PLACING_LOSS in point)
        for model in (untrained, tile_model)
    )
    assert last < -1.5 < first  # nats, against a place that is drawn by chance
    assert abs(after["meadow/raw"]["density"] - 0.21) < 0.04
    assert min(after["meadow/raw"]["whole_pipes"], after["meadow/raw"]["playable"]) > 0.8
    assert after["meadow/raw"]["symbols_used"] == 1
    assert min(after["meadow/steps"]["silhouette"], after["meadow/steps"]["ssim"]) > 0.8
    assert untrained.card.curves == again.card.curves


@pytest.mark.slow
def test_the_paper_profiles_networks_step_on_another_device(
    tile_games, untrained_meadow, parameters
):
    settings, rng = parameters.profiles["paper"].tiles, np.random.default_rng(0)
    examples, lines = Examples.of(tile_games.games), rng.integers(5, size=(2, 9, 6))
    autoencoder, network = (
        Autoencoder(settings.embed).to("meta"),
        TerrainNetwork(5, 3, None, 16).to("meta"),
    )
    translator = Translator(5, 8).to("meta")
    parts = losses(
        autoencoder, examples, np.zeros(len(examples.kinds), np.int64), examples.draw(8, rng), rng
    )
    found = {
        autoencoder: sum(parts.values()),
        network: masked_loss(network, list(lines), np.zeros((2, 3)), None)(2, rng),
        translator: translator.loss(around(lines[0]), np.zeros((9, 6, 24), np.float32)),
    }
    generator = untrained_meadow.generator("meadow")
    placer = copy.deepcopy(generator.placer).to("meta")
    found[placer] = placing_loss(placer, generator.catalogue, generator.terrain.samples)(2, rng)
    for continuous in False, True:
        network = PaperLstm(5, tiles.paper_training(settings).sampler, continuous).to("meta")
        found[network] = network.loss(views_of(lines), lines.reshape(2, -1))
    for network, loss in found.items():
        loss.backward()
        assert all(weight.grad.is_meta for weight in network.parameters())
