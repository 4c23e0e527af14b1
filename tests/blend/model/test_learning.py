import numpy as np
import pytest
import torch

from levelsmith import blend, tiles
from levelsmith.blend import Legend
from levelsmith.blend.game.level import padded
from levelsmith.blend.game.sense import weave
from levelsmith.blend.model import checkpoint_metrics
from levelsmith.blend.model.weaver import Weaver, Wish
from levelsmith.blend.paper.architectures import ARCHITECTURES
from levelsmith.blend.paper.training import kl_share
from levelsmith.blend.paper.vae import Vae
from levelsmith.blend.settings import Evaluation

PAPER = Legend.of_paper()


def grid(text):
    return padded(PAPER.grid_of(tiles.Level(tuple(text.split()))))


def test_the_measures():
    room = grid("WWWW WFFW WFFW WWWW")
    assert weave(room[None], PAPER) == 0
    assert weave(grid("WB")[None], PAPER) == 12 / 20
    assert checkpoint_metrics.energy_distance(np.zeros((3, 1)), np.ones((2, 1))) == 2
    assert checkpoint_metrics.measure(room[None], PAPER)[0, [0, 2, 4]].tolist() == [
        12 / 256,
        1,
        244 / 256,
    ]
    assert [kl_share(epoch, 4000) for epoch in (199, 200, 250, 300, 399, 400)] == [
        0,
        0,
        0.5,
        1,
        1,
        0,
    ]


@pytest.mark.parametrize("variant", blend.paper_variants())
def test_each_variant_learns(segments, embedding, parameters, variant, tmp_path):
    settings = parameters.profiles["quick"].blend.paper.train.model_copy(
        update={"width": 16, "latent": 16, "epochs": 60}
    )
    model = blend.train(segments, embedding, settings, device="cpu", variant=variant)
    real = segments.grids[::4]
    decoded = model.decode(model.encode(segments.segments[::4]))
    commonest = np.apply_along_axis(lambda cell: np.bincount(cell).argmax(), 0, real)
    assert (decoded != real).mean() < 0.85 * (real != commonest).mean()
    # Its neighbour is mostly of the same game, so knowing the game alone would not pass.
    assert (decoded != real).mean() < 0.96 * (decoded != np.roll(real, 1, axis=0)).mean()
    model.save(tmp_path / "model")
    assert blend.generate(blend.load_model(tmp_path / "model"), raw=True) == blend.generate(
        model, raw=True
    )


@pytest.mark.parametrize("kind", ["cnn", "fc"])
def test_the_paper_profiles_networks_step_on_another_device(parameters, kind):
    settings = parameters.profiles["paper"].blend
    network = Vae(ARCHITECTURES[f"cte-{kind}"](256, settings.paper.train)).to("meta")
    said, *_ = network(torch.zeros(2, 256, 16, 16, device="meta"))
    said.sum().backward()
    assert said.shape == (2, 256, 16, 16)
    assert all(weight.grad.is_meta for weight in network.parameters())


def test_the_default_network_steps_on_another_device(parameters):
    settings = parameters.profiles["paper"].blend.train
    weaver = Weaver(PAPER.owners, settings.dimensions, settings).to("meta")
    grids = torch.zeros(2, 16, 16, dtype=torch.int64, device="meta")
    means, variances = weaver.encode(grids)
    wish = Wish(means * variances, torch.ones(2, 2, device="meta"), torch.ones(2, device="meta"))
    weaver(grids, wish).sum().backward()
    assert all(weight.grad.is_meta for weight in weaver.parameters())


def test_the_default_model_weaves_what_makes_sense_and_scissors_do_not(blender):
    figures = blend.evaluate(blender, Evaluation(samples=100, deliveries=1, pairs=3)).figures
    ours, scissors, speckle, grafts = (
        figures[f"half_{one}"] for one in ("ours", "scissors", "speckle", "grafts")
    )
    assert ours["weave"] > max(0.35, grafts["weave"] - 0.1)
    assert scissors["weave"] < 0.35 / 2
    # The grafts that it learns from reach only 0.95, and speckle 0.85. It must be near the first.
    familiar, best, worst = (one["familiar_roles"] for one in (ours, grafts, speckle))
    assert familiar > max(0.9, worst + 0.05, best - 0.03)
    assert min(ours["in_mix"], ours["sound_enemy"]) > 0.85
    assert ours["sound_ladder"] > speckle["sound_ladder"] + 0.3
    # Scissors copy three or four times in ten, here as on real games. That shows that copies are
    # seen; the bound on the model is its own.
    assert ours["copies"] < 0.05 < 0.25 < scissors["copies"]
    assert figures["between"]["worst_end_match"] == 1


def test_the_default_model_trains_on_symbols_too(segments, embedding, parameters, tmp_path):
    settings = parameters.profiles["quick"].blend.train.model_copy(update={"epochs": 3})
    model = blend.train(segments, embedding, settings, device="cpu", variant="symbols-map")
    counts = np.bincount(segments.grids.ravel())
    by_frequency = -256 * (counts * np.log(counts / counts.sum() + 1e-9)).sum() / counts.sum()
    assert model.card.curves[-1]["validation/loss"] < 0.9 * by_frequency
    model.save(tmp_path / "model")
    assert blend.generate(blend.load_model(tmp_path / "model"), raw=True) == blend.generate(
        model, raw=True
    )
