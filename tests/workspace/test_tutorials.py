"""The tutorials' commands, as they are written, with smaller models and packs."""

import dataclasses
import json
import os
import re
import shlex
import signal
import sys
from functools import partialmethod
from pathlib import Path

import httpx
import psutil
import pytest
from browser import BROWSER, needs_browser
from cheap_runs import without_prefect
from playwright.sync_api import expect, sync_playwright
from real_godot import godot_or_skip
from stand_ins import blank_plots
from studios import TINY, alive, command, free_ports, until

import levelsmith
from levelsmith.cli.main import execute
from levelsmith.judging import panel
from levelsmith.search.settings import Heat
from levelsmith.tiles.game import verdict
from levelsmith.tiles.generation.settings import TileSearch
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.parameters import change_parameters

TUTORIALS = Path(__file__).parents[2] / "docs/tutorials"
SMALL = TINY | {
    "match3.whole.draft": {"games": 20, "count": 1000},
    "match3.whole.evaluate": {"draws": 1, "games": 10, "deliveries": 1},
    "match3.whole.deliver.levels": 1,
    "tiles.embed.steps": 30,
    "tiles.embed.checkpoints": 1,
    "tiles.train.sampler.steps": 60,
    "tiles.train.sampler.width": 32,
    "tiles.train.sampler.checkpoints": 1,
    "tiles.evaluate": {"levels": 2, "other_deliveries": 1},
    "tiles.deliver.levels": 1,
}
PACK_SIZE = 3
pytestmark = pytest.mark.slow


def commands_of(page):
    blocks = re.findall(r"(?s)```sh\n(.*?)```", (TUTORIALS / f"{page}.md").read_text())
    blocks = [re.sub(r"(?m)^(levelsmith pack .*-n) \d+", rf"\1 {PACK_SIZE}", one) for one in blocks]
    return [shlex.split(line) for block in blocks for line in block.splitlines()]


def follow(commands, folder):
    """Returns the folder in which they end."""
    with pytest.MonkeyPatch.context() as patch, without_prefect(), blank_plots():
        patch.chdir(folder)
        for program, *arguments in commands:
            if program == "cd":
                patch.chdir(*arguments)
                change_parameters(Path("params.yaml"), None, SMALL)
            else:
                assert (program, execute(arguments)) == ("levelsmith", 0), arguments
        return Workspace(Path.cwd())


def pack_of(home):
    return json.loads((home.root / "world-1/manifest.json").read_text())["levels"]


def test_a_tiled_game_becomes_a_pack(tmp_path):
    levels = pack_of(follow(commands_of("tiled"), tmp_path))
    assert [(Path(one["path"]).suffix, one["ok"]) for one in levels] == [(".tmx", True)] * PACK_SIZE


def test_a_game_with_a_mechanic_that_we_lack_judges_its_own_levels(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    home = follow(commands_of("judge"), tmp_path)
    (level,) = json.loads((home.root / "levels/tiles/levels.json").read_text())["levels"]
    assert (level["judged_by"], "does not screen" in level["notes"][-1]) == ("game", True)
    texts = [path.read_text() for path in home.root.glob("first/*.txt")]
    lengths = [text.index("F") % 41 - text.index("@") % 41 for text in texts]  # of 40 columns
    assert [abs(length) > 25 for length in lengths] == [True, True]


def test_a_godot_game_becomes_a_pack_that_it_has_played(tmp_path, monkeypatch):
    godot_or_skip()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    # A rating takes few games, and any difficulty will do, which only this process knows.
    monkeypatch.setenv("LEVELSMITH_WORKERS", "1")
    monkeypatch.setattr(panel, "_STEPPED_ATTEMPTS", 10)
    monkeypatch.setattr(verdict, "TOLERANCE", 1)
    lenient = partialmethod(dataclasses.replace, heats=(Heat(5),), near=1, near_at_last=1)
    monkeypatch.setattr(TileSearch, "for_steps", lenient)
    project = follow(commands_of("godot"), tmp_path).root / "gem-hop"
    assert (project / "levelsmith-judge.yaml").read_text() in (TUTORIALS / "godot.md").read_text()
    levels = json.loads((project / "levels/manifest.json").read_text())["levels"]
    assert [(one["ok"], one["judged_by"]) for one in levels] == [(True, "game")] * PACK_SIZE
    names = [one["path"] for one in levels]
    scenes = [(project / "levels" / name).read_text() for name in names]
    exits = [re.search('next_level = "res://levels/(.*)"', scene)[1] for scene in scenes]
    assert exits == [*names[1:], names[0]]


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return follow(commands_of("match3"), tmp_path_factory.mktemp("tutorial"))


def test_match3_levels_become_a_pack(home):
    levels = pack_of(home)
    assert [abs(one["difficulty"] - one["asked"]) <= 0.05 for one in levels] == [True] * PACK_SIZE


@pytest.fixture(scope="module")
def retrained(home):
    """The schedule's log."""
    change, (_, *schedule), listing, _ = commands_of("retraining")
    change_parameters(home.parameters, None, {"match3.whole.draft.count": 250})
    follow([change], home.root)
    with command(home, log := home.root.parent / "schedule.log", *schedule) as served:
        until(lambda: served.poll() is not None or re.search("Retrained|Failed", log.read_text()))
        family = psutil.Process(served.pid).children(recursive=True)
        served.send_signal(signal.SIGTERM)
        assert served.wait() == 0
    until(lambda: not alive(family))
    follow([listing], home.root)
    return log.read_text()


def test_a_schedule_fires_takes_new_levels_and_leaves_no_process(home, retrained):
    assert "Retrained" in retrained
    assert len(levelsmith.model_history("match3", workspace=home.root)) == 2
    latest = levelsmith.find_model("match3", "latest", workspace=home.root)
    files = {f"gems/{path.name}" for path in home.root.glob("gems/*.json")}
    assert (len(files), files <= set(levelsmith.trained_on(latest))) == (41, True)


@needs_browser
def test_the_dashboards_compare_the_runs_and_show_the_flow(home, retrained, tmp_path):
    (_, *ui), ports = commands_of("retraining")[-1], map(str, free_ports(2))
    flags = "--mlflow-port", next(ports), "--prefect-port", next(ports)
    with command(home, log := tmp_path / "log", *ui, *flags) as served, sync_playwright() as driver:
        prefect = until(lambda: served.poll() or re.search(r"Prefect: (\S+)\n", log.read_text()))[1]
        page = driver.chromium.launch(executable_path=BROWSER).new_page()
        page.set_viewport_size({"width": 1900, "height": 900})
        page.goto(re.search(r"match3: (\S+)", log.read_text())[1])
        expect(page.get_by_role("link", name="default quick gems")).to_have_count(
            2, timeout=120_000
        )
        table = page.get_by_role("grid").or_(page.get_by_role("treegrid")).first
        for words in "error", "right_moves", "gems (":
            expect(table).to_contain_text(words)
        with httpx.Client(base_url=f"{prefect}/api", trust_env=False) as api:
            tasks, artifacts = (
                api.post(f"/{one}/filter").json() for one in ("task_runs", "artifacts")
            )
        family = psutil.Process(served.pid).children(recursive=True)
    until(lambda: not alive(family))
    assert [all(w in one["data"] for w in ("| ---", "**Champion**")) for one in artifacts] == [True]
    done = {task["id"]: task for task in tasks if task["state_type"] == "COMPLETED"}
    train = next(task for task in done.values() if task["name"].startswith("match3_train"))
    edges = {done[one["id"]]["name"].rpartition("-")[0] for one in train["task_inputs"]["wait_for"]}
    assert (edges, train["tags"]) == ({"match3_corpus", "match3_grow", "match3_draft"}, ["gpu"])
