"""Whole match-3 levels through a workspace: the starter game's first, and then a studio's."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest
from browser import assert_shows_and_replays, needs_browser
from cheap_runs import without_prefect
from stand_ins import blank_plots
from studios import SMALL, stale

import levelsmith
from levelsmith import match3
from levelsmith.match3.data.starter import starter_game
from levelsmith.match3.game.rules import Rules
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.tracking.mlflow_store import connect


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = Workspace(levelsmith.init(tmp_path_factory.mktemp("whole") / "studio").root)
    with without_prefect():
        levelsmith.run("match3", changes=SMALL, workspace=home.root)
    return home


def test_a_first_run_delivers_and_measures_the_starter_game(home):
    checked = match3.check(home.root / "levels/match3/quarry", seed=5)
    listed = json.loads((home.root / "levels/match3/quarry/levels.json").read_text())["levels"]
    assert (checked.ok, {path.name for path in checked.levels}) == (
        True,
        {row["path"] for row in listed},
    )
    assert (len(listed), stale(home)) == (2, set())
    runs = connect(home, "match3").search_runs(output_format="list")
    (run,) = (one for one in runs if one.info.run_name.startswith("default"))
    assert {"quarry/validation/loss", "quarry_raw/mean_error"} <= set(run.data.metrics)


@needs_browser
def test_the_report_replays_a_game_on_a_whole_level(home, tmp_path):
    page = (report := home.root / "reports/match3.html").read_text()
    assert (
        page.index("Whole levels of quarry")
        < page.index('id="replay"')
        < page.index("<h2>Outlines")
    )
    assert_shows_and_replays(report, tmp_path)


def test_an_added_game_becomes_the_champions_and_is_written_for_its_engine(
    home, tmp_path, cli, monkeypatch
):
    monkeypatch.chdir(home.root)
    blockers = [
        {"name": "leaf", "falls": True, "letters": "c"},
        {"name": "log", "hits": 2, "letters": "12"},
    ]
    blockers.append({"name": "stump", "hits": 3, "size": 2, "letters": "678"})
    for number, level in enumerate(starter_game(12, 1)):
        rules = Rules.parse(level.rules.model_dump() | {"name": "wood", "blockers": blockers})
        names = {"pebble": "leaf", "crate": "log", "geode": "stump"}
        goals = tuple((names.get(name, name), count) for name, count in level.goals)
        (tmp_path / f"{number}.json").write_text(replace(level, rules=rules, goals=goals).text)
    assert "leaf" in cli("data", "add", "match3", tmp_path, "--name", "wood").out
    (home.root / "levels/match3/quarry/mine.json").write_text("{}")
    with without_prefect(), blank_plots():
        levelsmith.run("match3")
    assert [path.name for path in home.root.glob("set-aside/*/levels/match3/*/*")] == ["mine.json"]
    assert levelsmith.model_history("match3", workspace=home.root)[-1].promoted
    asked = "--game", "wood", "--with", "log", "--difficulty", "0.5", "--format", "juicy"
    assert cli("match3", "generate", *asked).status == 0
    (checked,) = match3.check(home.root / "generated", difficulty=0.5).levels.items()
    assert (checked[0].suffix, checked[1].ok, checked[1].level.mechanics) == (
        ".xml",
        True,
        ("log",),
    )


def test_with_no_outlines_a_run_is_whole_and_its_model_needs_none_of_the_papers_code(tmp_path):
    home = Workspace(levelsmith.init(tmp_path / "studio").root)
    with without_prefect(), blank_plots():
        levelsmith.run("match3", changes=SMALL | {"match3.outlines": False}, workspace=home.root)
    assert "<h2>Outlines" not in (home.root / "reports/match3.html").read_text()
    generate = [sys.executable, "-X", "importtime", "-m", "levelsmith", "match3", "generate"]
    whole = subprocess.run(
        [*generate, "--game", "quarry"], cwd=home.root, capture_output=True, text=True
    )
    assert (whole.returncode, "match3.generation" in whole.stderr) == (0, True)
    assert "match3.paper" not in whole.stderr
    with pytest.raises(levelsmith.InputError, match="outlines"):
        match3.generate(match3.load_model(levelsmith.find_model("match3", workspace=home.root)))
