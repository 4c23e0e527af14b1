"""What all five pipelines promise alike."""

import copy
import json
import re
import shlex
from pathlib import Path
from types import SimpleNamespace

import pytest
import torch
from benches import MODELS
from stand_ins import lenient_birds_judge

import levelsmith
from levelsmith.pipelines import PIPELINES, find_pipeline
from levelsmith.workspace import ServedModel
from levelsmith.workspace.champions import promotion

pytestmark = pytest.mark.parametrize("pipeline", PIPELINES)
_usual_levels = {}


@pytest.fixture
def library(pipeline):
    return getattr(levelsmith, pipeline)


@pytest.fixture
def trained(pipeline, request):
    return request.getfixturevalue(MODELS[pipeline])


def levels_of(library, model):
    return [played.level for played in library.generate(model, 2, seed=4)]


@pytest.fixture
def usual_levels(library, trained):
    """Those of seed 4, on one core."""
    if library not in _usual_levels:
        _usual_levels[library] = levels_of(library, trained)
    return _usual_levels[library]


def test_the_same_seed_repeats_on_any_number_of_cores(library, trained, usual_levels, monkeypatch):
    assert library.generate(trained, seed=5)[0].level != usual_levels[0]
    monkeypatch.setenv("LEVELSMITH_WORKERS", "2")
    assert levels_of(library, trained) == usual_levels


def test_a_saved_model_is_plain_files_and_names_what_it_learnt(trained, tmp_path):
    trained.save(tmp_path / "model")
    assert {path.suffix for path in (tmp_path / "model").iterdir()} <= {
        ".json",
        ".safetensors",
        ".csv",
        ".txt",
    }
    names = levelsmith.trained_on(tmp_path / "model")
    assert len(set(names)) == len(names) > 30
    assert promotion.is_starter(names)


def test_a_saved_model_delivers_the_same_levels_which_read_back_equal_and_pass_check(
    pipeline, library, trained, usual_levels, cli
):
    trained.save("model")
    made = cli(pipeline, "generate", "--model", "model", "-n", 2, "--seed", 4, "--json")
    paths = [Path(row["path"]) for row in made.json["levels"]]
    checked = library.check(paths, *["meadow"] * (pipeline == "tiles"))
    assert (made.status, checked.ok) == (0, True)
    assert [played.level for played in checked.levels.values()] == usual_levels
    assert all(path.with_suffix(".png").is_file() for path in paths)


def test_the_readmes_commands_and_examples_run(pipeline, trained, cli, monkeypatch, capfd):
    text = (Path(__file__).parents[1] / "README.md").read_text()
    monkeypatch.chdir(levelsmith.init("studio").root)
    trained.save(f"data/{pipeline}/model")
    lines = re.findall(rf"(?m)^levelsmith ({pipeline} .*)", text)
    assert {cli(*shlex.split(line, comments=True)).status for line in lines} == {0}
    for example in re.findall(r"(?s)```python\n(.*?)```", text):
        if f"{pipeline}." in example:
            exec(example, {})
            assert capfd.readouterr().out


def test_a_spoilt_model_loses_its_trial(pipeline, trained, tmp_path):
    spoilt, noise = copy.deepcopy(trained), torch.Generator().manual_seed(0)
    if pipeline == "match3":  # whose trial is of whole levels
        networks = [designer.network for designer in spoilt.games.values()]
    else:
        networks = getattr(spoilt, "generators", None) or [spoilt.network]
    for network in networks:
        for weight in network.parameters():
            weight.data.normal_(0, 0.1, generator=noise)
    folders = tmp_path / "good", tmp_path / "bad"
    for model, folder in zip((trained, spoilt), folders, strict=True):
        model.save(folder)
    requests = 180 if pipeline == "tiles" else 60  # patches carry even a spoilt network far
    good, bad = promotion.trial(*folders, requests, 0)
    assert promotion.verdict(promotion.compare(good, bad), False) == (False, "it is worse")


def test_levels_come_one_at_a_time_and_are_verified_in_memory(
    pipeline, trained, usual_levels, tmp_path
):
    own, options = find_pipeline(pipeline), {"game": "meadow"} if pipeline == "tiles" else {}
    trained.save(tmp_path / "model")
    request, checking = own.Request(n=100_000, seed=4), own.CheckOptions(**options)
    trained = own.load_model(tmp_path / "model")
    played = next(own.generate(trained, request))
    assert played.level == usual_levels[0]
    lookup = SimpleNamespace(settings=None, outputs=None, champion=tmp_path / "model")
    game = own.find_games(checking, lookup)(None)
    text = next(iter(own.dump(played, trained, request, own.formats[0]).contents.values()))
    verdict = own.verify(own.parse(text, game), game, checking)
    assert (verdict.level, verdict.ok, verdict.played) == (played.level, True, True)
    assert (verdict.reason, verdict.faults) == ("", ())
    assert verdict.rules_version == trained.card.rules_version == own.rules_version
    assert json.loads(json.dumps(verdict.replay()))["frames"]
    assert min(own.draw(verdict.level, trained, request).size) > 100
    assert [path.name for path in tmp_path.iterdir()] == ["model"]


def test_equal_orders_to_a_served_model_get_different_levels(pipeline, trained, tmp_path):
    trained.save(tmp_path / "model")
    served = ServedModel(tmp_path / "model")
    with lenient_birds_judge():
        seeded = served.answer([{"seed": 3}, {"seed": 4}, {"seed": 3}])
        assert seeded[:1] == served.answer([{"seed": 3}])
        assert len({*seeded, *served.answer([{}]), *served.answer([{}])}) >= 4
    assert seeded[0] != seeded[2]


BAD_FLAGS = {
    "match3": ["--size", "99x99"],
    "balance": ["--target", "2"],
    "birds": ["--pigs", "0"],
    "tiles": ["--width", "0"],
    "blend": ["-n", "0"],
}


def test_a_bad_option_is_refused_with_no_model_and_no_torch(pipeline, heavy_imports, cli, tmp_path):
    command = [pipeline, "generate", *BAD_FLAGS[pipeline]]
    assert f"{BAD_FLAGS[pipeline][0].lstrip('-')} is " in cli(*command).err
    assert not heavy_imports(command, tmp_path, status=2)


def test_a_pack_is_as_hard_as_was_asked_on_fresh_attempts(pipeline, trained, cli):
    trained.save("model")
    game, count = ["--game", "meadow"] * (pipeline == "tiles"), 1 if pipeline == "birds" else 2
    made = cli(
        "pack",
        pipeline,
        *game,
        "-n",
        count,
        "--curve",
        "0.2:0.45",
        "--model",
        "model",
        "--out",
        "pack",
        "--json",
    )
    assert (made.status, [row["asked"] for row in made.json["levels"]]) == (0, [0.2, 0.45][:count])
    fresh = cli(pipeline, "check", "pack", "--rate", "--seed", 5, "--json").json
    assert not fresh["errors"]
    for row, again in zip(made.json["levels"], fresh["levels"], strict=True):
        tolerance = 0.05 if pipeline in ("match3", "balance") else 0.1
        assert abs(row["difficulty"] - row["asked"]) <= tolerance + 1e-9
        low, high = again["difficulty_interval"]
        assert low - tolerance < row["asked"] < high + tolerance
