import json
from pathlib import Path

import numpy as np
import pytest
from cheap_runs import run_stages, without_prefect
from PIL import Image
from shared_builds import SEED
from studios import tool

import levelsmith
from levelsmith import tiles
from levelsmith.tiles.data.starter import starter_levels
from levelsmith.tiles.data.starter_art import paint
from levelsmith.workspace import plan
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.parameters import change_parameters


def test_check_knows_mario_with_no_workspace(cli):
    Path("flat.txt").write_text("----------\n" * 4 + "XXXXXXXXXX\n")
    Path("pit.txt").write_text(("-" * 30 + "\n") * 4 + "XXX" + "-" * 26 + "X\n")
    Path("odd.txt").write_text("--Z\nXXX\n")
    answer = cli("tiles", "check", ".", "--game", "Super Mario Bros", "--json")
    assert (answer.status, [row["ok"] for row in answer.json["levels"]]) == (2, [True, False])
    assert "line 1, column 3" in answer.json["errors"][0]["message"]


@pytest.mark.slow
def test_screenshots_and_an_upward_game_run_through_tiles_and_blend(cli, monkeypatch):
    for name in "shots", "tower":
        Path(name).mkdir()
    for number, level in enumerate(starter_levels("mine", 6, 0)):
        Image.fromarray(paint("mine", level, np.random.default_rng(0))).save(f"shots/{number}.png")
        ledges = np.full((40, 8), "-")
        for row in range(3, 39, 2):
            ledges[row, np.random.default_rng([number, row]).integers(5) :][:4] = "="
        ledges[-1] = "X"
        Path(f"tower/{number}.txt").write_text(tiles.Level.from_symbols(ledges).text)
    legend = {
        "-": {"affordances": ["passable", "empty"]},
        "X": {"affordances": ["solid"]},
        "=": {"roles": ["platform"]},
    }
    movement = {
        "kind": "platformer",
        "goal_within": 3,
        "jumps": [[[0, -1], [0, -2], [1, -3], [2, -3], [3, -3]]],
    }
    Path("tower/game.yaml").write_text(
        json.dumps({"direction": "up", "legend": legend, "movement": movement})
    )
    monkeypatch.chdir(levelsmith.init("studio").root)
    assert [cli("data", "add", "tiles", f"../{name}").status for name in ("shots", "tower")] == [
        0,
        0,
    ]
    tiny = {
        "seed": SEED,
        "promotion.requests": 20,
        "tiles.embed.steps": 30,
        "tiles.embed.checkpoints": 1,
        "tiles.train.sampler.steps": 60,
        "tiles.train.sampler.width": 32,
        "tiles.train.sampler.checkpoints": 1,
        "tiles.train.translator.steps": 5,
        "tiles.evaluate": {"levels": 2, "other_deliveries": 1},
        "tiles.deliver.levels": 1,
        "tiles.paper.enabled": True,
        "tiles.paper.levels": 2,
        "tiles.paper.lstm.steps": 1,
        "tiles.paper.lstm.width": 16,
        "tiles.paper.embedding_steps": 1,
        "blend.train.epochs": 20,
        "blend.train.batch_size": 12,
        "blend.train.checkpoints": 1,
        "blend.evaluate": {"samples": 10, "deliveries": 1, "pairs": 1},
        "blend.deliver.levels": 1,
        "blend.paper.enabled": True,
        "blend.paper.train.epochs": 1,
        "blend.paper.train.width": 16,
        "blend.paper.samples": 10,
    }
    with without_prefect():
        of_tiles, of_blend = levelsmith.run(["tiles", "blend"], changes=tiny).outcomes
    assert all(
        words in of_tiles.report.read_text()
        for words in ("Tiles of 16 pixels, found", "predicted:", "two-step")
    )
    assert "symbols-fc" in of_blend.report.read_text()
    unplayed = cli("tiles", "generate", "--game", "shots", "--json")
    assert (
        unplayed.status,
        unplayed.json["levels"][0]["ok"],
        unplayed.json["levels"][0]["played"],
    ) == (0, None, False)
    assert cli("tiles", "generate", "--game", "tower", "--height", 60, "--out", "up").status == 0
    assert (
        cli("tiles", "check", "up", "--game", "tower", "--json").json["levels"][0]["size"] == "8x60"
    )
    change_parameters(Path("params.yaml"), None, {"tiles.embed.steps": 61})
    assert {step.name for step in plan(["blend"]) if step.stale} >= {"tiles_embed", "blend_train"}

    # With one game left there is nothing to blend, which fails only a run that asks for it.
    champion = levelsmith.find_model("blend")
    assert cli("data", "remove", "tiles", "shots").status == 0
    change_parameters(Path("params.yaml"), None, {"tiles.embed.steps": 1})
    run_stages(Workspace.find(), until="tiles_embed")
    tool(Workspace.find(), "dvc", "repro", "--single-item", "blend_train")
    run_stages(Workspace.find(), ["blend"])
    refused = cli("run", "blend")
    assert (refused.status, "needs two games" in refused.err) == (2, True)
    assert "Starting" not in refused.err
    assert levelsmith.find_model("blend") == champion


def test_a_level_that_is_not_played_fails_neither_the_library_nor_the_command(cli):
    Path("game.yaml").write_text("direction: right\n")
    Path("level.txt").write_text("ab\nba\n")
    answer = cli("tiles", "check", "level.txt", "--game", "game.yaml", "--json")
    (row,) = answer.json["levels"]
    assert (answer.status, row["ok"], row["played"], row["reason"]) == (0, None, False, None)
    assert tiles.check("level.txt", "game.yaml").ok is True


def test_check_takes_each_files_game_from_its_name(cli):
    for game in "meadow", "mine":
        (level,) = starter_levels(game, 1, 0)
        Path(f"{game}-001.txt").write_text(tiles.Level.from_symbols(level).text)
    Path("levels.json").write_text('{"levels": []}')
    answer = cli("tiles", "check", ".")
    assert (answer.status, "2 of 2 ok" in answer.out) == (0, True)
    Path("other.txt").write_text("-\n")
    assert "other.txt: names no game; give --game" in cli("tiles", "check", ".").err
