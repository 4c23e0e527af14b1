"""One workspace through its life: crashes, better and worse models, a schedule, a team, a move."""

import json
import re
import shutil
import subprocess
import sys
from contextlib import chdir, suppress
from functools import partial
from pathlib import Path

import psutil
import pytest
from cheap_runs import run_stages
from studios import (
    alive,
    blank_database,
    command,
    end_at_promotion,
    free_ports,
    new_studio,
    restoring,
    stale,
    tool,
    until,
)

import levelsmith
from levelsmith import LevelsmithError
from levelsmith.core.learning.store import model_id
from levelsmith.workspace import Stage
from levelsmith.workspace.champions.teams import require_pulled
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.parameters import change_parameters
from levelsmith.workspace.tracking import dashboards
from levelsmith.workspace.tracking.mlflow_store import connect

GOOD = {"match3.train.steps": 600, "match3.train.checkpoints": 4}


def hold_trial_again(home):
    Stage("match3_promote", home).promote(home.outputs("match3") / "model")


def champion(home):
    return model_id(levelsmith.find_model("match3", workspace=home.root))


def aliased(home):
    """The model that MLflow calls the champion, by its own files."""
    mlflow = connect(home, "match3")
    served = mlflow.pyfunc.load_model("models:/match3-default@champion")
    return served.unwrap_python_model().model.card


def card_of(home):
    return levelsmith.match3.load_model(levelsmith.find_model("match3", workspace=home.root)).card


def runs_tasks(process):
    """The fork server does, and so does each stage. A stage may have a child too, such as git."""
    return process.status() != psutil.STATUS_ZOMBIE and "runs.fork_server" in str(process.cmdline())


def retrain(home, **changes):
    change_parameters(home.parameters, None, changes)
    run_stages(home, until="match3_promote")
    return levelsmith.model_history("match3", workspace=home.root)[-1]


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """With a poor champion."""
    home = new_studio(tmp_path_factory.mktemp("life"), **{"promotion.requests": 100})
    end_at_promotion(home)
    assert retrain(home, **{"match3.train.steps": 2}).reason == "it is the first"
    return home


@pytest.fixture(scope="module")
def crashed(home, tmp_path_factory, prefect_server):
    """What was seen while a good model's training was killed, and then finished by another run."""
    log, seen = tmp_path_factory.mktemp("log") / "log", {"poor": champion(home)}
    change_parameters(home.parameters, None, GOOD)
    with command(home, log, "run", "match3", settings=prefect_server) as run:
        until(lambda: list(home.private.glob("checkpoints/match3_train/*/1.safetensors")))
        family = psutil.Process(run.pid).children(recursive=True)
        for process in family:
            with suppress(psutil.Error):
                if runs_tasks(process) and not any(map(runs_tasks, process.children())):
                    process.suspend()
        seen["during"] = tool(home, "levelsmith", "match3", "generate", "--size", "9x9", "--json")
        with pytest.raises(LevelsmithError) as seen["second"]:
            levelsmith.run("match3", workspace=home.root)
        run.kill()
    until(lambda: not alive(family))
    seen["after"] = champion(home)
    lock = home.root / "dvc.lock"
    lock.write_text(lock.read_text().partition("md5: ")[0] + "[")  # as a full disk would leave it
    with command(home, log, "run", "match3", settings=prefect_server) as run:
        assert run.wait() == 0, log.read_text()
    return seen | {"log": log.read_text()}


def test_during_a_run_the_champion_generates_and_a_second_run_stops(crashed):
    assert json.loads(crashed["during"])["levels"][0]["ok"]
    assert "another run is at work" in str(crashed["second"].value)


def test_after_a_kill_the_next_run_resumes_and_nothing_is_left_over(home, crashed):
    assert crashed["after"] == crashed["poor"]
    assert all(words in crashed["log"] for words in ("resuming at step", "dvc.lock was damaged"))
    assert (stale(home), list(home.private.glob("checkpoints/*"))) == (set(), [])
    runs = connect(home, "match3").search_runs(output_format="list")
    assert {run.info.status for run in runs} == {"FINISHED", "KILLED"}


def test_a_better_model_is_promoted_and_a_bad_one_is_not(home, crashed):
    better = levelsmith.model_history("match3", workspace=home.root)[1]
    assert (better.promoted, better.reason, better.former) == (
        True,
        "it is better",
        crashed["poor"],
    )
    change_parameters(home.parameters, None, {"match3.train.steps": 3})
    run_stages(home, until="match3_train")
    tool(home, "dvc", "repro", "match3_promote")
    bad = levelsmith.model_history("match3", workspace=home.root)[-1]
    assert (bad.promoted, champion(home), aliased(home)) == (False, better.model, card_of(home))
    assert model_id(levelsmith.find_model("match3", "latest", workspace=home.root)) == bad.model
    wanted = f"params.model = '{bad.model}'"
    (run,) = connect(home, "match3").search_runs(filter_string=wanted, output_format="list")
    assert run.data.metrics == bad.figures
    assert bad.figures["challenger"] < bad.figures["champion"] - bad.figures["noise"]


def test_one_command_rolls_back_and_no_run_undoes_it(home, crashed, cli, monkeypatch):
    good = champion(home)
    retrain(home, **GOOD)
    monkeypatch.chdir(home.root)
    assert cli("models", "rollback", "match3").status == 0
    assert (champion(home), aliased(home)) == (crashed["poor"], card_of(home))
    assert "promote" not in stale(home)
    hold_trial_again(home)
    assert champion(home) == crashed["poor"]
    assert cli("models", "rollback", "match3").status == 2
    assert (cli("models", "promote", "match3", good).status, champion(home)) == (0, good)
    assert levelsmith.model_history("match3")[-1].profile == "quick"  # so its like may follow it
    assert "was rolled back" in cli("models", "list", "match3").out


def test_a_second_clone_pulls_and_generates_with_no_training(home, crashed, tmp_path, cli):
    tool(home, "dvc", "remote", "add", "--default", "--force", "team", str(tmp_path / "remote"))
    tool(home, "dvc", "push")
    tool(home, "git", "add", ".")
    tool(home, "git", "commit", "-qm", "A champion")
    tool(home, "git", "clone", "-q", ".", str(tmp_path / "clone"))
    clone = Workspace(tmp_path / "clone")
    with pytest.raises(LevelsmithError, match="run `dvc pull`"):
        Stage("match3_promote", clone).promote(levelsmith.find_model("match3", workspace=home.root))
    tool(clone, "dvc", "pull", "--allow-missing")
    require_pulled(clone, "match3")
    assert champion(clone) == champion(home)
    with chdir(clone.root):
        assert cli("match3", "generate", "--json").json["levels"][0]["ok"]
    assert (stale(clone), levelsmith.list_data(workspace=clone.root)[0].levels >= 30) == (
        set(),
        True,
    )


def test_a_teams_server_gets_the_champion(home, crashed, tmp_path, monkeypatch):
    (port,) = free_ports(1)
    (tmp_path / "team.db").write_bytes(blank_database())
    stores = [
        "--backend-store-uri",
        f"sqlite:///{tmp_path}/team.db",
        "--artifacts-destination",
        str(tmp_path),
    ]
    quiet = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    with dashboards._server(
        home, "MLflow", port, ["server", *stores, "--workers", "1"], quiet
    ) as server:
        server.wait_until_ready()
        monkeypatch.setenv("MLFLOW_TRACKING_URI", server.url)
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        hold_trial_again(home)
        assert aliased(home) == card_of(home)
        monkeypatch.setenv("PREFECT_API_URL", f"{server.url}/prefect/api")  # is only shown
        with levelsmith.serve_dashboards(workspace=home.root) as (mlflow, prefect):
            assert (mlflow.url, prefect.url) == (server.url, f"{server.url}/prefect")
            assert mlflow.links["match3"].startswith(f"{server.url}/#/experiments/")
    assert list(tmp_path.rglob("weights.safetensors"))


def test_a_moved_workspace_still_works(home, crashed, tmp_path):
    moved = Workspace(Path(shutil.move(home.root, tmp_path / "renamed studio")))
    try:
        assert levelsmith.run("match3", workspace=moved.root).stale == ()
        assert aliased(moved) == card_of(moved)
        assert not home.root.exists()
    finally:
        shutil.move(moved.root, home.root)


def test_a_damaged_or_newer_champion_gets_a_clear_error(home, crashed, cli, monkeypatch):
    monkeypatch.chdir(home.root)
    folder = levelsmith.find_model("match3")
    newer = partial(re.sub, rb'"format_version": \d+', b'"format_version": 99')
    for path, change, cause in (
        (folder / "weights.safetensors", lambda old: old[:-9], "is missing or damaged"),
        (folder / "model.json", newer, "upgrade"),
        (folder.parent / "record.json", newer, "upgrade"),
    ):
        with restoring(home, path):
            path.write_bytes(change(path.read_bytes()))
            answer = cli("match3", "generate")
        assert (answer.status, path.name in answer.err, cause in answer.err) == (2, True, True)


def test_a_full_disk_loses_no_champion(home, crashed):
    """A limit on the size of files fails writes as a full disk does."""
    before = champion(home)
    limited = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)); "
    code = limited + "from levelsmith.cli.main import main; main()"
    other = levelsmith.model_history("match3", workspace=home.root)[0].model
    arguments = [sys.executable, "-c", code, "models", "promote", "match3", other]
    done = subprocess.run(arguments, cwd=home.root, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr, champion(home)) == (2, False, before)
    assert not list(home.root.glob("data/**/*.partial"))
