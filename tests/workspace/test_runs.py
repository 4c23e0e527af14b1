"""One tiny run through the real Prefect, DVC and MLflow, and all that should follow from it."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from browser import assert_shows_and_replays, needs_browser
from cheap_runs import run_stages, without_prefect
from stand_ins import blank_plots
from studios import new_studio, restoring, stale, tool

import levelsmith
from levelsmith import LevelsmithError, match3
from levelsmith.core.files.reading import read_text
from levelsmith.core.files.yaml_files import parse_yaml
from levelsmith.core.learning.store import model_id
from levelsmith.pipelines import find_pipeline
from levelsmith.workspace import Stage
from levelsmith.workspace.home.layout import PACKAGE
from levelsmith.workspace.home.parameters import change_parameters
from levelsmith.workspace.tracking.mlflow_store import connect

README = Path(__file__).parents[2] / "README.md"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = new_studio(tmp_path_factory.mktemp("run"), **{"match3.paper.seeds": 1})
    lines = re.findall(r"(?m)^levelsmith (?:data|run) .*", README.read_text())
    assert len(lines) == 2
    for line in lines:
        tool(home, *line.replace("path/to/levels", "../gems").split())
    tool(home, "git", "add", ".")
    tool(home, "git", "commit", "-qm", "First run")
    return home


def test_a_run_delivers_verified_levels_and_a_self_contained_report(home):
    checked = match3.check(home.root / "levels/match3", seed=77)
    assert (checked.ok, len(checked.levels)) == (True, 2)
    page = (home.root / "reports/match3.html").read_text()
    assert all(words in page for words in ("gems", "Avalon", "<canvas", "corpus beside the output"))
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)"', page))


@needs_browser
def test_the_report_shows_its_pictures_and_replays_a_game_in_a_browser(home, tmp_path):
    assert_shows_and_replays(home.root / "reports/match3.html", tmp_path)


def test_after_the_flow_neither_has_anything_to_do(home):
    printed = tool(home, "levelsmith", "run", "match3")
    assert all(words in printed for words in ("Nothing to do", "Raw: right size", "match3.html"))
    assert "up to date" in tool(home, "dvc", "repro", "match3_report")


@pytest.mark.parametrize(
    ("key", "value", "stages"),
    [
        ("match3.deliver.levels", 3, {"deliver", "report"}),
        ("match3.train.steps", 61, {"train", "promote", "evaluate", "deliver", "report"}),
        ("match3.paper.seeds", 2, {"paper", "report"}),
        ("profiles.full.match3.train.steps", 61, set()),
    ],
)
def test_a_parameter_makes_just_its_dependants_stale(home, key, value, stages):
    with restoring(home, "params.yaml"):
        change_parameters(home.parameters, None, {key: value})
        assert stale(home) == stages


def test_a_level_makes_just_its_dependants_stale(home):
    with restoring(home, "data/sources/match3/gems/0.txt"):
        (home.root / "data/sources/match3/gems/0.txt").write_text("#......\n" * 8)
        assert {"corpus", "grow", "train", "paper"} <= stale(home)
        assert "stylized" not in stale(home)


def test_code_makes_just_its_dependants_stale(home, tmp_path, monkeypatch):
    code = shutil.copytree(PACKAGE, tmp_path / "code", ignore=shutil.ignore_patterns("__pycache__"))
    with monkeypatch.context() as patch:
        patch.setattr("levelsmith.workspace.home.layout.PACKAGE", code)
        assert stale(home) == set()
        for name, stages in (
            ("cli/main.py", 0),
            ("balance/game/rules.py", 0),
            ("report/match3.py", 1),
            ("match3/render/files.py", 3),
            ("match3/game/rules.py", 11),
        ):
            (code / name).write_text("# changed")
            assert len(stale(home)) == stages
        assert "players_match3" in stale(home)
    assert stale(home) == set()


def test_mlflow_holds_each_training_and_a_model_that_loads(home, monkeypatch):
    monkeypatch.setenv("MLFLOW_ALLOW_PICKLE_DESERIALIZATION", "false")
    mlflow = connect(home, "match3")
    client = mlflow.MlflowClient()
    for variant in "default", "avalon", "vanilla":
        folder = levelsmith.find_model("match3", variant, workspace=home.root)
        (run,) = mlflow.search_runs(
            filter_string=f"tags.model_id = '{model_id(folder)}'", output_format="list"
        )
        assert run.info.status == "FINISHED"
        assert run.info.run_name.startswith(f"{variant} quick gems")
        assert run.data.params["data_version"] == match3.load_model(folder).card.data_version
        assert run.data.params["game.goal"] == "60"
        assert "raw_paper_requests/size_accuracy" in run.data.metrics
        assert len(client.get_metric_history(run.info.run_id, "train/loss")) == 2
        assert {"raw_levels.png", "images"} <= {
            one.path for one in client.list_artifacts(run.info.run_id)
        }
        assert set(find_pipeline("match3").paper_headline) <= set(run.data.metrics)
        assert [
            one.dataset.name[:4] for one in client.get_run(run.info.run_id).inputs.dataset_inputs
        ] == ["gems"]
    served = mlflow.pyfunc.load_model("models:/match3-default@champion")
    sketch = ["#??????#", *["????????"] * 8]
    orders = [{"size": "8x9", "moves": 20}] * 2 + [{"size": [8, 9]}, {"keep": sketch}]
    levels = [match3.Level.from_text(text) for text in served.predict(orders)]
    assert {level.size for level in levels} == {(8, 9)}
    assert (levels[0] != levels[1], levels[3].rows[0][::7]) == (True, "##")
    (on_server := home.private / "sketch.txt").write_text("\n".join(sketch))
    with pytest.raises(LevelsmithError, match="keep: "):
        served.predict([{"keep": str(on_server)}])


def test_dvc_alone_makes_the_same_outputs_and_the_same_lock_file(home):
    before = parse_yaml(read_text(lock := home.root / "dvc.lock"), lock)
    stages = "match3_train", "match3_deliver", "match3_stylized"
    tool(home, "dvc", "repro", "--force", "--single-item", *stages)
    assert parse_yaml(read_text(lock), lock) == before


def test_dvc_repro_metrics_plots_and_experiments(home):
    with restoring(home, "params.yaml"), blank_plots():
        change_parameters(home.parameters, None, {"match3.evaluate.deliveries": 3})
        run_stages(home, ["match3"])
        assert stale(home) == set()
        assert re.search(r"delivered\.requests\s+2\s+3", tool(home, "dvc", "metrics", "diff"))
        tool(home, "dvc", "plots", "show")
        assert "validation/loss" in (home.root / "dvc_plots/index.html").read_text()
        change = "profiles.quick.match3.deliver.levels=1"
        tool(home, "dvc", "exp", "run", "-S", change, "match3_deliver")
        assert len(list((home.root / "levels/match3").glob("*.txt"))) == 1
    assert "Running stage" not in tool(home, "dvc", "repro", "match3_report")  # the run cache
    assert stale(home) == set()


def test_a_declared_pack_is_a_stage_that_follows_its_curve(home):
    (curve := home.root / "curves/hill.csv").write_text("difficulty\n0.3\n0.5\n")
    with restoring(home, "params.yaml", "dvc.lock"), without_prefect():
        packs = {"world": {"pipeline": "match3", "curve": curve.name}}
        assert levelsmith.run("match3", changes={"packs": packs}, workspace=home.root).stale
        manifest = json.loads((home.root / "packs/world/manifest.json").read_text())
        assert [row["asked"] for row in manifest["levels"]] == [0.3, 0.5]
        assert not stale(home)
        curve.write_text("difficulty\n0.3\n")
        assert stale(home)
    curve.unlink()


def test_a_run_sets_aside_what_the_user_put_among_its_outputs(home):
    levels = home.root / "levels/match3"
    (edited := min(levels.glob("*.txt"))).write_text("edited")
    (levels / "notes.md").write_text("mine")
    with without_prefect():
        assert "match3_deliver" in levelsmith.run("match3", workspace=home.root).stale
    kept = {path.name: path.read_text() for path in home.root.glob("set-aside/*/levels/match3/*")}
    assert kept == {edited.name: "edited", "notes.md": "mine"}
    assert match3.check(levels).ok


def test_a_failed_stage_fails_the_run_and_its_dependants_wait(home, on_prefect):
    task = home.root / "tasks/match3.py"
    with restoring(home, "tasks/match3.py"):
        task.write_text(
            "from levelsmith import InputError\n\nraise InputError('broken on purpose')\n"
        )
        command = [sys.executable, "-m", "levelsmith", "run", "match3"]
        done = subprocess.run(command, cwd=home.root, capture_output=True, text=True)
    assert done.returncode == 2
    assert "error: broken on purpose" in done.stderr
    assert "match3_grow" not in done.stderr
    assert "Traceback" not in done.stderr
    run_stages(home, ["match3"])
    assert stale(home) == set()


def test_parameters_that_change_under_a_stage_fail_it(home):
    stage = Stage("match3_train", home)
    with restoring(home, "params.yaml"):
        change_parameters(home.parameters, None, {"match3.train.steps": 61})
        with pytest.raises(LevelsmithError, match="changed while"):
            stage._require_same_parameters()
