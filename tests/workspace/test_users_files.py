"""Nothing that we did not write is ever removed."""

import os

import pytest
import torch

import levelsmith
from levelsmith import InputError, tiles
from levelsmith.core.learning.store import Card, model_id, save_model_folder
from levelsmith.workspace import Stage, plan
from levelsmith.workspace.champions.record import Champions, Decision
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.upkeep import template


def test_champions_drop_only_their_own_files(tmp_path):
    champions, first = Champions(tmp_path / "champion"), None
    (champions.folder / "my notes").mkdir(parents=True)
    for seed in range(7):
        card = Card(pipeline="x", variant="", seed=seed, parameters={}, corpus="", data_version="")
        save_model_folder(model := tmp_path / "model", card, torch.nn.Linear(1, 1), {})
        champions.record(Decision(model=model_id(model), promoted=True, reason=""), model)
        if not first:
            (first := champions.current / "review.txt").write_text("mine")
    assert list(first.parent.iterdir()) == [first]
    assert (champions.folder / "my notes").is_dir()
    assert len(list(champions.folder.glob("*/model.json"))) == 5


def test_a_tile_corpus_leaves_its_neighbours(tile_games, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    for _ in range(2):
        tiles.save_corpus(tile_games, tmp_path)
    assert (tmp_path / "notes.txt").read_text() == "mine"
    (tmp_path / "games.safetensors").unlink()  # so games.json is some other program's
    with pytest.raises(InputError, match="would be overwritten"):
        tiles.save_corpus(tile_games, tmp_path)


def test_delivering_sets_aside_what_was_not_delivered(workspace):
    stage, level = Stage("match3_deliver", Workspace(workspace)), ".......\n" * 7
    played = levelsmith.match3.verify(levelsmith.match3.Level.from_text(level), games=5)
    for _ in range(2):
        stage.deliver(
            [played], lambda one, folder: levelsmith.match3.write_level(one.level, folder)
        )
        (stage.levels / "mine.txt").write_text("mine")
    assert [path.name for path in workspace.glob("set-aside/*/levels/match3/*")] == ["mine.txt"]


def test_a_hidden_file_in_a_sources_copy_is_not_dropped_unasked(cli, workspace, game_folder):
    cli("data", "add", "match3", game_folder)
    (hidden := workspace / "data/sources/match3/my-game/.notes").write_text("mine")
    assert cli("data", "remove", "match3", "my-game").status == 2
    assert (cli("data", "add", "match3", game_folder).status, hidden.exists()) == (2, True)


def test_an_update_keeps_a_merge_that_was_begun(workspace, monkeypatch):
    (workspace / "tasks/match3.py").write_text("# mine\n")
    (workspace / "tasks/match3.py.new").write_text("# half merged\n")
    newer = {name: content + b"\n" for name, content in template._template().items()}
    monkeypatch.setattr(template, "_template", lambda: newer)
    levelsmith.init(workspace, update=True)
    assert (workspace / "tasks/match3.py.new-001").read_text() == "# half merged\n"


def test_work_on_a_workspace_changes_neither_folder_nor_environment(
    tmp_path, game_folder, monkeypatch
):
    monkeypatch.delenv("DO_NOT_TRACK")
    for name in "chdir", "putenv", "unsetenv":
        monkeypatch.setattr(os, name, lambda *given, name=name: pytest.fail(f"{name}{given}"))
    try:
        root = levelsmith.init(tmp_path / "studio").root
        levelsmith.add_data("match3", game_folder, workspace=root)
        steps = {step.name: step for step in plan(["match3"], Workspace(root))}
    finally:
        monkeypatch.undo()
    assert steps["match3_corpus"].upstream == ("data/sources/match3/my-game.dvc",)
