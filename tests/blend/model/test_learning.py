import numpy as np
import pytest
import torch

from levelsmith import blend, tiles
from levelsmith.blend import Legend
from levelsmith.blend.data import is_copy
from levelsmith.blend.evaluation.metrics import cohesion
from levelsmith.blend.game.level import padded
from levelsmith.blend.model import checkpoint_metrics
from levelsmith.blend.model.training import kl_share
from levelsmith.blend.model.vae import Vae, patch_layers
from levelsmith.blend.paper import ARCHITECTURES

PAPER = Legend.of_paper()


def grid(text):
    return padded(PAPER.grid_of(tiles.Level(tuple(text.split()))))


def test_the_measures():
    room = grid("WWWW WFFW WFFW WWWW")
    assert is_copy(np.roll(room, 0), room[None])
    assert not is_copy(np.roll(room, 1), room[None])
    assert (
        cohesion(room[None], PAPER),
        cohesion(grid("WB BW")[None], PAPER),
    ) == (
        1,
        0,
    )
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


@pytest.mark.parametrize("variant", [*blend.paper_variants(), "symbols-map"])
def test_each_variant_learns(segments, embedding, parameters, variant, tmp_path):
    settings = parameters.profiles["quick"].blend.paper.train.model_copy(
        update={"width": 16, "latent": 16, "epochs": 36}
    )
    model = blend.train(segments, embedding, settings, device="cpu", variant=variant)
    real = segments.grids[::4]
    wrong = model.decode(model.encode(segments.segments[::4])) != real
    commonest = np.apply_along_axis(lambda cell: np.bincount(cell).argmax(), 0, real)
    assert wrong.mean() < 0.95 * (real != commonest).mean()
    model.save(tmp_path / "model")
    assert blend.generate(blend.load_model(tmp_path / "model"), raw=True) == blend.generate(
        model, raw=True
    )


@pytest.mark.parametrize("kind", ["cnn", "fc", "default"])
def test_the_paper_profiles_networks_step_on_another_device(parameters, kind):
    settings = parameters.profiles["paper"].blend
    own = settings.train if kind == "default" else settings.paper.train
    network = Vae(ARCHITECTURES.get(f"cte-{kind}", patch_layers)(256, own)).to("meta")
    said, *_ = network(torch.zeros(2, 256, 16, 16, device="meta"))
    said.sum().backward()
    assert said.shape == (2, 256, 16, 16)
    assert all(weight.grad.is_meta for weight in network.parameters())
