"""The parts of an unattended run that need no training."""

import shutil
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import levelsmith
from levelsmith import InputError
from levelsmith.workspace import BusyError, refreshed_workspace
from levelsmith.workspace.champions import promotion
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.processes import call_in_subprocess
from levelsmith.workspace.runs.cron import first_time
from levelsmith.workspace.upkeep.recovery import holding

LEVEL = "#.....#\n" + ".......\n" * 6


def names_in(workspace):
    return {path.name for path in (workspace / "data/sources/match3/my-game").iterdir()}


@pytest.mark.parametrize(
    ("gain", "must_beat", "promoted"),
    [(-0.2, False, False), (-0.01, False, True), (0.01, True, False), (0.2, True, True)],
)
def test_a_challenger_wins_unless_it_is_worse_beyond_the_noise(gain, must_beat, promoted):
    scores = np.random.default_rng(0).random(300)
    figures = promotion.compare(scores, scores[::-1] + gain)
    assert promotion.verdict(figures, must_beat)[0] == promoted


def test_a_refresh_takes_changes_and_a_bad_file_keeps_the_former_levels(workspace, game_folder):
    levelsmith.add_data("match3", game_folder)
    assert levelsmith.refresh_data() == []
    (game_folder / "new.txt").write_text(LEVEL)
    (game_folder / "0.txt").unlink()
    assert [one.levels for one in levelsmith.refresh_data("match3")] == [8]
    before = names_in(workspace)
    assert ("new.txt" in before, "0.txt" in before) == (True, False)
    (game_folder / "bad.txt").write_text("..\n.\n")
    with refreshed_workspace(["match3"]) as faults:
        assert ("bad.txt: line 2" in faults[0], names_in(workspace)) == (True, before)
    shutil.rmtree(game_folder)
    with pytest.raises(InputError, match="is not a folder"):
        levelsmith.refresh_data()


def test_a_source_inside_the_workspace_moves_with_it(workspace, game_folder, monkeypatch):
    levelsmith.add_data("match3", shutil.move(game_folder, workspace))
    monkeypatch.chdir(workspace.rename(workspace.with_name("moved")))
    Path("my game/new.txt").write_text(LEVEL)
    assert [one.levels for one in levelsmith.refresh_data()] == [9]


def test_an_add_that_was_cut_short_is_finished_by_the_next_command(
    workspace, game_folder, monkeypatch
):
    code = "import os, levelsmith; from levelsmith.workspace.sources import folders; "
    code += "folders._write_record = lambda *_: os._exit(9); "
    code += f"levelsmith.add_data('match3', {str(game_folder)!r})"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 9
    copy = workspace / "data/sources/match3/my-game"
    copy.with_suffix(".dvc").write_text("outs:\n- md5: [")
    copy.rename(copy.with_name(".my-game.former.partial"))  # as if killed between two renames
    copy.with_name(".0123456789ab.partial").mkdir()
    assert levelsmith.refresh_data() == []
    assert [(one.levels, one.origin) for one in levelsmith.list_data()] == [(8, str(game_folder))]
    assert not list(workspace.glob("data/**/*.partial"))


def test_an_add_that_dvc_fails_leaves_the_corpus_as_it_was(workspace, game_folder):
    levelsmith.add_data("match3", game_folder)
    before = names_in(workspace), Path("data/sources/match3/my-game.dvc").read_text()
    (game_folder / "new.txt").write_text(LEVEL)
    Path("dvc.yaml").write_text("stages: [")
    with pytest.raises(InputError, match="DVC"):
        levelsmith.add_data("match3", game_folder)
    assert (names_in(workspace), Path("data/sources/match3/my-game.dvc").read_text()) == before


def test_levels_in_a_linked_folder_count_once(workspace, game_folder, tmp_path):
    (tmp_path / "world 2").mkdir()
    (tmp_path / "world 2/new.txt").write_text(LEVEL)
    (game_folder / "more").symlink_to(tmp_path / "world 2")
    (game_folder / "again").symlink_to(game_folder)
    assert levelsmith.add_data("match3", game_folder).levels == 9


def test_a_scheduled_run_never_overlaps_another(workspace):
    with holding(Workspace(workspace)), pytest.raises(BusyError), refreshed_workspace():
        pytest.fail("two runs held one workspace")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--cron", "daily"], "give minute, hour"),
        (["--cron", "0 0 31 2 *"], "give minute, hour"),
        (["--cron", "0 3 * * 5L"], "give minute, hour"),
        (["--cron", "0 3 * * *", "--timezone", "Mars/Base"], "unknown time zone"),
        (["--cron", "0 3 * * *", "chess"], "unknown pipeline"),
    ],
)
def test_a_bad_schedule_is_refused_before_any_server_starts(cli, workspace, flags, cause):
    answer = cli("schedule", *flags)
    assert (answer.status, cause in answer.err, "Starting" in answer.out) == (2, True, False)


def test_the_first_time_is_prefects_which_takes_either_of_the_two_days(workspace):
    first = call_in_subprocess(Workspace(workspace), first_time, "0 3 */2 * SAT-SUN", "UTC")
    now = datetime.now(UTC)
    days = (now.replace(hour=3, minute=0) + timedelta(at) for at in range(4))
    expected = next(day for day in days if day > now and (day.day % 2 or day.weekday() >= 5))
    assert first == f"{expected:%Y-%m-%d %H:%M}"
