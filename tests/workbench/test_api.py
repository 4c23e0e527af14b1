"""The API, as an engine's plug-in would call it."""

import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from benches import serving, serving_here, studio_with
from websockets.sync.client import connect

from levelsmith.core.learning.store import CARD, model_id
from levelsmith.pipelines import PIPELINES

on_maps = pytest.mark.parametrize("pipeline", ["balance"])
GAMES = {"match3": {"game": "quarry"}, "tiles": {"game": "meadow"}}


@pytest.mark.parametrize("pipeline", PIPELINES)
def test_a_level_is_made_edited_played_and_kept(pipeline, api, cli):
    path = api.new_level(pipeline, seed=4, **GAMES.get(pipeline, {}))
    first, text = api.call("GET", path), api.get(f"{path}/text").text
    assert first["verdict"]["ok"]
    assert 0 <= api.call("POST", f"{path}/verdict")["difficulty"] <= 1

    film = api.call("GET", f"{path}/film")
    assert film[0] != film[-1]
    names = {item[0] for frame in film for item in frame["items"]} - {"picture"}
    for name in names | {one["sprite"] for one in first["brushes"]}:
        asked = {"name": name} | GAMES.get(pipeline, {})
        assert api.get(f"/pipelines/{pipeline}/sprite", params=asked).content[1:4] == b"PNG"
    with connect(api.socket_url(path), proxy=None) as socket:
        assert json.loads(socket.recv())["frames"][0]["items"]
        socket.send('{"keys": "no such key"}')
        assert "keys" in json.loads(socket.recv())["ending"]

    width, height = first["size"]
    texts = set()
    for brush in first["brushes"][1:4]:  # the cell may hold any one of them already
        stroke = {"brush": brush["name"], "points": [[width * 0.7, height * 0.4]]}
        edited = api.call("POST", f"{path}/paint", stroke)
        texts.add(api.get(f"{path}/text").text)
    assert texts - {text}
    while edited["can_undo"]:
        edited = api.call("POST", f"{path}/history/undo")
    assert api.get(f"{path}/text").text == text

    kept = api.root / api.call("POST", f"{path}/keep")["kept"]
    assert cli(pipeline, "check", kept, *["--game", "meadow"] * (pipeline == "tiles")).status == 0


@pytest.mark.parametrize("pipeline", ["match3", "balance", "tiles"])
def test_what_is_locked_stays_and_the_rest_is_made_again(pipeline, api):
    path = api.new_level(pipeline, seed=1)
    width, height = map(int, api.call("GET", path)["size"])

    def rows():
        return api.get(f"{path}/text", params={"format": "text"}).text.splitlines()[-height:]

    before, third = rows(), width // 3
    api.call("PATCH", path, {"locks": [[x, y] for x in range(third) for y in range(height)]})
    api.work(f"{path}/remake", {"wish": "remake", "seed": 2})
    assert rows() != before
    assert [row[:third] for row in rows()] == [row[:third] for row in before]
    assert api.call("POST", f"{path}/verdict")["ok"]


@on_maps
def test_edits_survive_a_crash_and_a_new_model_needs_no_restart(pipeline, trained, tmp_path):
    with serving(studio_with(tmp_path, pipeline, trained)) as api:
        path = api.new_level("balance")
        for brush in ".#":
            edited = api.call("POST", f"{path}/paint", {"brush": brush, "points": [[0.5, 0.5]]})
        api.process.kill()
    with serving_here(api.root) as again:
        assert again.call("GET", path) == edited
        former, folder = again.call("GET", "/pipelines/balance"), api.root / "data/balance/model"
        (folder / CARD).write_text((folder / CARD).read_text() + "\n")
        assert (
            again.call("GET", "/pipelines/balance")["model"] == model_id(folder) != former["model"]
        )
        assert again.call("POST", f"{path}/history/undo")["revision"] < edited["revision"]


@on_maps
def test_long_work_streams_blocks_nothing_and_can_be_cancelled(api):
    jobs = [api.call("POST", "/pipelines/balance/levels", {"n": 200, "seed": at}) for at in (1, 2)]
    begun = next(one for one in api.events(jobs[0]) if one["made"])
    assert api.call("GET", f"/levels/{begun['made'][0]}")["verdict"]["ok"]
    ended = [api.call("DELETE", f"/jobs/{one['id']}") for one in jobs]
    assert [(one["state"], one["done"] < 200) for one in ended] == [("cancelled", True)] * 2
    with ThreadPoolExecutor(20) as pool:
        paths = set(pool.map(lambda seed: api.new_level("balance", seed=seed), range(20)))
    assert len(paths) == 20
    assert [api.call("GET", f"/jobs/{one['id']}") for one in jobs] == ended


@on_maps
def test_the_manuals_example_runs(api, tmp_path):
    manual = (Path(__file__).parents[2] / "docs/workbench.md").read_text()
    example = re.search(r"(?s)```python\n(.*?)```", manual)[1]
    code = example.replace("http://127.0.0.1:8765/", api.url)
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.count("1") == done.stdout.count("2") == 3  # each map's two players


@on_maps
def test_no_generated_request_gets_a_500_or_an_answer_that_is_not_described(api, tmp_path):
    level = api.new_level("balance").removeprefix("/levels/")
    (tmp_path / "schemathesis.toml").write_text(
        f'[parameters]\n"path.level" = "{level}"\n"path.pipeline" = "balance"\n'
    )
    checks = "not_a_server_error,status_code_conformance,response_schema_conformance"
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{api.url}api/openapi.json"]
    command += ["--seed", "1", "--max-examples", "12", "--checks", checks, "--phases", "fuzzing"]
    # These would start whole runs and packs, or remove the level that the others need.
    command += ["--exclude-operation-id-regex", "^(train|make_pack|remove_level)_"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-6000:]
