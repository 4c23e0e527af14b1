import json
import shutil

import numpy as np
import pytest

from levelsmith import InputError, match3
from levelsmith.match3.paper.model.conditions import possible_requests


def sample(model, requests):
    return model.sample(requests, np.random.default_rng(0))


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
