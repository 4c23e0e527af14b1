"""One tiny run through the real Prefect, DVC and MLflow, and all that should follow from it."""

import json
import re
import shutil
import socket
import subprocess
import sys
import urllib.request
from contextlib import contextmanager

import pytest

import levelsmith
from levelsmith import LevelsmithError, match3
from levelsmith.match3.starter import starter_levels
from levelsmith.workspace import Stage, plan
from levelsmith.workspace.layout import PACKAGE, Workspace
from levelsmith.workspace.parameters import change_parameters
from levelsmith.workspace.processes import environment
from levelsmith.workspace.tracking import connect

TINY = {
    "match3.corpus.games": 21,
    "match3.grow": {
        "rounds": 2,
        "proposals": 20,
        "shelf_size": 3,
        "screening_games": 3,
        "games": 5,
    },
    "match3.train.steps": 60,
    "match3.train.width": 32,
    "match3.train.checkpoints": 2,
    "match3.evaluate": {"draws": 1, "games": 5, "deliveries": 2},
    "match3.deliver.levels": 2,
    "match3.paper.seeds": 1,
    "match3.vae.epochs": 6,
    "match3.vae.checkpoints": 2,
}


def tool(home, *command):
    done = subprocess.run(
        command, cwd=home.root, env=environment(home), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def stale(home, pipeline="match3"):
    return {step.name.removeprefix(f"{pipeline}_") for step in plan([pipeline], home) if step.stale}


@contextmanager
def restoring(home, *names):
    contents = {home.root / name: (home.root / name).read_bytes() for name in names}
    try:
        yield
    finally:
        for path, content in contents.items():
            path.write_bytes(content)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    home = Workspace(levelsmith.init(folder / "my studio").root)
    (folder / "gems").mkdir()
    for number, level in enumerate(starter_levels(30, 1)):
        (folder / "gems" / f"{number}.txt").write_text(level.text)
    levelsmith.add_data("match3", folder / "gems", workspace=home.root)
    levelsmith.run("match3", changes=TINY, workspace=home.root)
    tool(home, "git", "config", "user.name", "test")
    tool(home, "git", "config", "user.email", "test@example.invalid")
    tool(home, "git", "add", ".")
    tool(home, "git", "commit", "-qm", "First run")
    return home


def test_a_run_delivers_verified_levels_and_a_self_contained_report(home):
    checked = match3.check(home.root / "levels/match3", seed=77)
    assert (checked.ok, len(checked.levels)) == (True, 2)
    page = (home.root / "reports/match3.html").read_text()
    assert all(words in page for words in ("gems", "Avalon", "<canvas", "Corpus beside output"))
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)"', page))


def test_after_the_flow_neither_has_anything_to_do(home):
    printed = tool(home, "levelsmith", "run", "match3")
    assert all(words in printed for words in ("Nothing to do", "Raw: right size", "match3.html"))
    assert "up to date" in tool(home, "dvc", "repro", "match3_report")


@pytest.mark.parametrize(
    ("key", "value", "stages"),
    [
        ("match3.deliver.levels", 3, {"deliver", "report"}),
        ("match3.train.steps", 61, {"train", "evaluate", "deliver", "report"}),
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
        patch.setattr("levelsmith.workspace.layout.PACKAGE", code)
        assert stale(home) == set()
        for name, stages in (
            ("cli/main.py", 0),
            ("balance/rules.py", 0),
            ("report/match3.py", 1),
            ("match3/rules.py", 8),
        ):
            (code / name).write_text("# changed")
            assert len(stale(home)) == stages
    assert stale(home) == set()


def test_mlflow_holds_each_training_and_a_model_that_loads(home, monkeypatch):
    monkeypatch.setenv("MLFLOW_ALLOW_PICKLE_DESERIALIZATION", "false")
    mlflow = connect(home, "match3")
    client = mlflow.MlflowClient()
    for variant in "default", "avalon", "vanilla":
        folder = levelsmith.find_model("match3", variant, workspace=home.root)
        run = client.get_run(json.loads((folder / "mlflow-run.json").read_text())["run_id"])
        assert run.info.status == "FINISHED"
        assert run.info.run_name.startswith(f"{variant} quick gems")
        assert run.data.params["data_version"] == match3.load_model(folder).card.data_version
        assert run.data.params["game.goal"] == "60"
        assert "raw_paper_requests/size_accuracy" in run.data.metrics
        assert len(client.get_metric_history(run.info.run_id, "train/loss")) == 2
        assert "raw_levels.png" in [one.path for one in client.list_artifacts(run.info.run_id)]
    served = mlflow.pyfunc.load_model("models:/match3-default/1")
    (text,) = served.predict([{"size": "8x9", "moves": 20}])
    assert match3.Level.from_text(text).size == (8, 9)


def test_dvc_repro_metrics_plots_and_experiments(home):
    with restoring(home, "params.yaml"):
        change_parameters(home.parameters, None, {"match3.evaluate.deliveries": 3})
        tool(home, "dvc", "repro", "match3_report")
        assert stale(home) == set()
        assert re.search(r"delivered\.requests\s+2\s+3", tool(home, "dvc", "metrics", "diff"))
        tool(home, "dvc", "plots", "show")
        assert "validation/loss" in (home.root / "dvc_plots/index.html").read_text()
        change = "profiles.quick.match3.deliver.levels=1"
        tool(home, "dvc", "exp", "run", "-S", change, "match3_deliver")
        assert len(list((home.root / "levels/match3").glob("*.txt"))) == 1
    assert "Running stage" not in tool(home, "dvc", "repro", "match3_report")  # the run cache
    assert stale(home) == set()


def test_a_failed_stage_fails_the_run_and_its_dependants_wait(home):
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
    tool(home, "dvc", "repro", "match3_report")
    assert stale(home) == set()


def test_parameters_that_change_under_a_stage_fail_it(home):
    stage = Stage("match3_train", home)
    with restoring(home, "params.yaml"):
        change_parameters(home.parameters, None, {"match3.train.steps": 61})
        with pytest.raises(LevelsmithError, match="changed while"):
            stage._require_same_parameters()


def test_the_dashboards_show_the_flow_with_its_edges_and_the_runs(home):
    with (
        socket.create_server(("127.0.0.1", 0)) as one,
        socket.create_server(("127.0.0.1", 0)) as two,
    ):
        ports = {"mlflow_port": one.getsockname()[1], "prefect_port": two.getsockname()[1]}
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def ask(url, body=None):
        headers = {"Content-Type": "application/json"}
        with opener.open(urllib.request.Request(url, body, headers), timeout=60) as answer:
            return json.load(answer)

    with levelsmith.serve_dashboards(workspace=home.root, **ports) as (mlflow, prefect):
        models = ask(f"{mlflow.url}/api/2.0/mlflow/registered-models/search")["registered_models"]
        tasks = ask(f"{prefect.url}/api/task_runs/filter", b"{}")
    assert mlflow.process.poll() is not None
    assert prefect.process.poll() is not None
    assert {"match3-default", "match3-avalon"} <= {model["name"] for model in models}
    done = {task["id"]: task for task in tasks if task["state_type"] == "COMPLETED"}
    (train,) = (task for task in done.values() if task["name"].startswith("match3_train"))
    upstream = {
        done[edge["id"]]["name"].rpartition("-")[0] for edge in train["task_inputs"]["wait_for"]
    }
    assert (upstream, train["tags"]) == ({"match3_corpus", "match3_grow"}, ["gpu"])
