import numpy as np
import pytest
import torch

from levelsmith import InputError, LevelsmithError
from levelsmith.core.compute.parallel import parallel_map
from levelsmith.core.files.writing import new_folder, write_new
from levelsmith.core.learning.device import choose_device
from levelsmith.core.learning.resuming import resuming
from levelsmith.core.learning.store import Card
from levelsmith.core.learning.training import Checkpoints, repeatable, take_step


def test_a_folder_is_replaced_only_by_a_whole_one(tmp_path):
    def fill(text, fail):
        with new_folder(tmp_path / "out") as folder:
            (folder / "file").write_text(text)
            if fail:
                raise KeyboardInterrupt

    fill("first", fail=False)
    with pytest.raises(KeyboardInterrupt):
        fill("second", fail=True)
    assert (tmp_path / "out" / "file").read_text() == "first"
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_writers_at_once_never_share_a_name(tmp_path, monkeypatch):
    monkeypatch.setenv("LEVELSMITH_WORKERS", "8")
    paths = parallel_map(lambda number: write_new(tmp_path, "a", {".txt": str(number)}), range(40))
    assert [path.read_text() for path in paths] == [str(number) for number in range(40)]


@pytest.mark.parametrize(
    ("cuda", "mps", "chosen"), [(True, True, "cuda"), (False, True, "mps"), (False, False, "cpu")]
)
def test_auto_takes_a_gpu_where_there_is_one(monkeypatch, cuda, mps, chosen):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: cuda)
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: mps)
    assert choose_device("auto").type == chosen


def test_a_device_that_is_not_there_is_refused():
    with pytest.raises(InputError, match="device is 'cuda:99'"):
        choose_device("cuda:99")


def test_training_ends_at_the_best_checkpoint_and_not_the_last():
    network, scores, seen = torch.nn.Linear(1, 1), iter([1.0, 3.0, 2.0]), []
    checkpoints = Checkpoints(
        "toy", network, 6, 3, lambda: {"score": next(scores)}, lambda step, _: seen.append(step)
    )
    for step in range(1, 7):
        network.bias.data.fill_(step)
        checkpoints.after_step(0.5)
    card = Card(pipeline="toy", variant="", seed=0, parameters={}, corpus="", data_version="")
    assert (network.bias.item(), checkpoints.sign(card).best_step, seen) == (4, 4, [2, 4, 6])


def fit(folder, stop_at=None, loss_at=None):
    with resuming(folder), repeatable(0, 1):
        network, rng = torch.nn.Linear(3, 1), np.random.default_rng(0)
        checkpoints = Checkpoints(
            "toy", network, 9, 3, lambda: {"score": -abs(network.bias.item() - 1)}, None
        )
        optimizer = torch.optim.Adam(network.parameters(), 0.1)
        for step in (steps := checkpoints.remaining(optimizer, rng=rng)):
            if step == stop_at:
                return None
            loss = (network(torch.randn(3)) - 1 - rng.random()).square().sum()
            take_step(optimizer, loss)
            checkpoints.after_step(float("nan") if step == loss_at else loss.item())
    card = Card(pipeline="toy", variant="", seed=0, parameters={}, corpus="", data_version="")
    return steps.start, network.weight.tolist(), checkpoints.sign(card)


def test_a_stopped_training_resumes_to_the_same_end(tmp_path):
    whole = fit(tmp_path / "whole")[1:]
    fit(tmp_path / "cut", stop_at=7)
    assert [fit(tmp_path / "cut") for _ in range(2)] == [(6, *whole), (9, *whole)]
    (tmp_path / "cut/1.safetensors").write_text("damaged")
    assert fit(tmp_path / "cut") == (0, *whole)


def test_a_loss_of_nan_fails_the_training(tmp_path):
    with pytest.raises(LevelsmithError, match="the loss became nan at step 5"):
        fit(tmp_path, loss_at=4)
