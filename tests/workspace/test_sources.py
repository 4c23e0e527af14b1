import shutil
import subprocess

import pytest

import levelsmith
from levelsmith.workspace import plan


def copy_of(workspace):
    return workspace / "data/sources/match3/my-game"


def test_a_folder_is_copied_versioned_and_recorded(cli, workspace, game_folder):
    answer = cli("data", "add", "match3", game_folder)
    assert (answer.status, "8 levels" in answer.out, "LICENSE" in answer.out) == (0, True, True)
    assert len(list(copy_of(workspace).iterdir())) == 8
    assert [(one.name, one.origin, one.levels) for one in levelsmith.list_data()] == [
        ("my-game", str(game_folder), 8)
    ]
    steps = {step.name: step for step in plan(["match3"])}
    assert steps["match3_corpus"].upstream == ("data/sources/match3/my-game.dvc",)
    untracked = subprocess.check_output(["git", "status", "--short", "-uall"], text=True)
    assert "my-game.dvc" in untracked
    assert "0.txt" not in untracked


def test_adding_again_refreshes_and_a_failed_add_changes_nothing(cli, workspace, game_folder):
    cli("data", "add", "match3", game_folder)
    (game_folder / "0.txt").unlink()
    assert "7 levels" in cli("data", "add", "match3", game_folder).out
    (game_folder / "0.txt").write_text("..x.\n")
    (game_folder / "1.txt").write_text("")
    answer = cli("data", "add", "match3", game_folder)
    assert (answer.status, "0.txt" in answer.err, "1.txt" in answer.err) == (2, True, True)
    assert levelsmith.list_data()[0].levels == 7


def test_edits_to_the_copy_are_never_dropped_unasked(cli, workspace, game_folder):
    cli("data", "add", "match3", game_folder)
    (copy_of(workspace) / "0.txt").write_text("....\n" * 4)
    assert cli("data", "add", "match3", game_folder).status == 2
    assert cli("data", "remove", "match3", "my-game").status == 2
    assert (copy_of(workspace) / "0.txt").read_text() == "....\n" * 4
    assert cli("data", "remove", "match3", "my-game", "--force").status == 0
    assert levelsmith.list_data() == []


def test_a_git_repository_is_added_at_its_commit(cli, workspace, game_folder):
    git = [
        "git",
        "-C",
        game_folder,
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
    ]
    for arguments in ["init", "-q"], ["add", "."], ["commit", "-qm", "Levels"]:
        subprocess.run([*git, *arguments], check=True)
    commit = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
    assert cli("data", "add", "match3", game_folder.as_uri(), "--name", "my-game").status == 0
    assert commit in copy_of(workspace).with_suffix(".dvc").read_text()


@pytest.mark.parametrize(
    "arguments",
    [["absent"], ["."], ["../my game", "--name", "../out"], ["file:///absent/repository"]],
)
def test_a_bad_source_or_name_is_refused(cli, workspace, game_folder, arguments):
    assert cli("data", "add", "match3", *arguments).status == 2
    assert levelsmith.list_data() == []


def test_levels_that_were_not_pulled_are_not_mistaken_for_none(cli, workspace, game_folder):
    cli("data", "add", "match3", game_folder)
    shutil.rmtree(copy_of(workspace))
    assert "dvc pull" in cli("data", "list").err


def test_a_workspace_works_without_git(cli, workspace, game_folder):
    shutil.rmtree(workspace / ".git")
    assert cli("data", "add", "match3", game_folder).status == 0
    assert all(step.stale for step in plan() if step.name.startswith("match3_"))
