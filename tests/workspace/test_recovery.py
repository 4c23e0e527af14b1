"""What the next command does after a stop, with stages of the user's own."""

import os
import re
import subprocess
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
import pytest
from dvc.repo import Repo
from studios import alive, until

import levelsmith
from levelsmith import InputError
from levelsmith.core.files.writing import write_file
from levelsmith.workspace import Stage, plan, refreshed_workspace, reproduce
from levelsmith.workspace.champions.teams import require_pulled
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.upkeep import template
from levelsmith.workspace.upkeep.recovery import holding

STAGES = """stages:
  make:
    cmd: echo made > made.txt
    outs: [made.txt]
  announce:
    cmd: echo once >> announced.log
    deps: [made.txt]
"""


@pytest.fixture
def studio(workspace):
    Path("dvc.yaml").write_text(STAGES)
    return Workspace(workspace)


def dvc_repro(studio):
    with Repo(str(studio.root)) as repo:
        repo.reproduce()


def stop_after(studio, work):
    with suppress(KeyboardInterrupt), holding(studio):
        work()
        raise KeyboardInterrupt


def test_a_sound_lock_whose_last_stage_has_no_outputs_is_left_alone(studio, capfd):
    stop_after(studio, lambda: dvc_repro(studio))
    lock = Path("dvc.lock").read_text()
    with holding(studio):
        assert [step.stale for step in plan()] == [False, False]
    assert (Path("dvc.lock").read_text(), "damaged" in capfd.readouterr().err) == (lock, False)


@pytest.mark.parametrize("left", ["", "schema: '2.0'\nstages:\n  make:\n"])
def test_a_first_lock_that_was_cut_short_is_removed_and_never_emptied(studio, left):
    stop_after(studio, lambda: Path("dvc.lock").write_text(left))
    with holding(studio):
        assert (Path("dvc.lock").exists(), len(plan())) == (False, 2)


def test_wherever_a_lock_is_cut_the_former_one_is_put_back(studio):
    dvc_repro(studio)
    whole = (lock := Path("dvc.lock")).read_text()
    line_ends = [found.end() for found in re.finditer("\n", whole)]
    for end in {end - short for end in line_ends for short in (0, 2)}:
        stop_after(studio, partial(lock.write_text, whole[:end]))
        with holding(studio):
            assert lock.read_text() == whole


def test_a_merge_conflict_in_the_lock_is_the_users_to_settle(studio):
    conflict = "schema: '2.0'\n<<<<<<< HEAD\n=======\n>>>>>>> theirs\n"
    stop_after(studio, lambda: Path("dvc.lock").write_text(conflict))
    with holding(studio):
        assert Path("dvc.lock").read_text() == conflict


def test_a_frozen_stages_edited_output_stays_and_is_recorded(studio):
    dvc_repro(studio)
    with Repo(str(studio.root)) as repo:
        repo.freeze("make")
    Path("made.txt").write_text("edited")
    reproduce(plan()[0])
    assert (Path("made.txt").read_text(), Path("set-aside").exists()) == ("edited", False)
    assert not plan()[0].stale


def test_an_output_that_is_edited_while_earlier_stages_run_is_set_aside(studio):
    dvc_repro(studio)
    Path("dvc.yaml").write_text(STAGES.replace("echo made", "echo remade"))
    step = plan()[0]
    Path("made.txt").write_text("edited")
    reproduce(step)
    assert [path.read_text() for path in Path().glob("set-aside/*/made.txt")] == ["edited"]


def test_a_stopped_stages_own_files_are_not_taken_for_the_users(workspace):
    def stopped(stage):
        write_file(stage.levels / "ours.txt", "ours")
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Stage("balance_deliver", Workspace(workspace))._run(stopped)
    (mine := workspace / "levels/balance/mine.txt").write_text("mine")
    assert [path for step in plan(["balance"]) for path in step.strays] == [str(mine)]


@pytest.mark.parametrize("level", ["global", "system"])
def test_a_remote_outside_the_workspace_guards_the_teams_champion(studio, level, monkeypatch):
    entry = "    outs:\n    - {path: data/match3/champion, md5: abc.dir, size: 9, nfiles: 2}\n"
    Path("dvc.lock").write_text(f"schema: '2.0'\nstages:\n  match3_promote:\n{entry}")
    (settings := studio.root.with_name("settings")).mkdir()
    monkeypatch.setenv(f"DVC_{level.upper()}_CONFIG_DIR", str(settings))
    require_pulled(studio, "match3")
    (settings / "config").write_text("['remote \"team\"']\n    url = ../store\n")
    with pytest.raises(InputError, match="run `dvc pull`"):
        require_pulled(studio, "match3")


def test_dvcs_local_settings_outlive_a_failed_write(studio, monkeypatch):
    def fill_up(*_):
        raise OSError(28, "No space left on device")

    (local := Path(".dvc/config.local")).write_text("['remote \"team\"']\n    url = ../store\n")
    Path(".git").rename("no git")
    with monkeypatch.context() as patch:
        patch.setattr("configobj.ConfigObj.write", fill_up)
        with pytest.raises(OSError, match="No space"):
            plan()
    plan()
    assert all(line in local.read_text() for line in ("url = ../store", "no_scm = True"))


def stopping_at(name, monkeypatch):
    def write(path, content):
        if path.as_posix().endswith(name):
            raise KeyboardInterrupt
        write_file(path, content)

    monkeypatch.setattr(template, "edit_file", write)
    return pytest.raises(KeyboardInterrupt)


def test_an_init_that_was_stopped_can_be_given_again(tmp_path, monkeypatch):
    with monkeypatch.context() as patch, stopping_at(".gitignore", patch):
        levelsmith.init(tmp_path)
    assert ".gitignore" in levelsmith.init(tmp_path).written
    with pytest.raises(InputError, match="add --update"):
        levelsmith.init(tmp_path)


def test_the_next_run_finishes_an_update_that_was_stopped(workspace, monkeypatch):
    newer = {name: content + b"# Newer\n" for name, content in template._template().items()}
    monkeypatch.setattr(template, "_template", lambda: newer)
    with monkeypatch.context() as patch, stopping_at("tasks/birds.py", patch):
        levelsmith.init(workspace, update=True)
    with refreshed_workspace():
        assert {name: Path(name).read_bytes() for name in newer} == newer


@pytest.mark.slow
def test_a_killed_pack_leaves_no_worker_and_goes_on(balancer_folder, cli):
    order = "pack", "balance", "--curve", "0.2:0.7", "-n", "30", "--out", "pack"
    order += "--model", str(balancer_folder)
    own = os.environ | {"LEVELSMITH_WORKERS": "2"}
    with subprocess.Popen([sys.executable, "-m", "levelsmith", *order], env=own) as pack:
        until(lambda: pack.poll() is not None or list(Path().glob("pack/*.txt")))
        family = psutil.Process(pack.pid).children(recursive=True)
        pack.kill()
    try:
        assert len(family) >= 2
        until(lambda: not alive(family), seconds=60)  # an idle worker would stay for 300
    finally:
        for process in alive(family):
            process.kill()
    Path("pack/.99999999-0123456789ab.partial").touch()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LEVELSMITH_WORKERS", "1")
        assert "30 of 30 made" in cli(*order).out
    assert not list(Path("pack").glob(".*"))
