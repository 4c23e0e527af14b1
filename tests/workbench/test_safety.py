"""What the workbench refuses, in a workspace with no model."""

import json
import shutil
import subprocess
from urllib.parse import urlsplit

import psutil
import pytest
from benches import serving
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

import levelsmith
from levelsmith.workbench.app import PAGE

UPLOAD, LEVEL = "/uploads/tiles/game", "/levels/" + "0" * 16


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(levelsmith.init(tmp_path_factory.mktemp("bench") / "studio").root) as client:
        yield client


def send(server, files):
    server.call("DELETE", UPLOAD)
    for path, text in files.items():
        server.put(f"{UPLOAD}/file", params={"path": path}, content=text).raise_for_status()
    return server.post(f"{UPLOAD}/survey")


def test_it_listens_on_loopback_alone(server):
    own = psutil.Process(server.process.pid).net_connections()
    assert [one.laddr.ip for one in own if one.status == "LISTEN"] == ["127.0.0.1"]


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "game.example"},
        {"Host": "127.0.0.1.example"},
        {"Origin": "http://game.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
    ids=str,
)
def test_other_names_and_sites_are_refused(server, headers):
    assert server.get("/pipelines").status_code == 200
    assert server.get("/pipelines", headers=headers).status_code == 403


def test_another_sites_socket_is_refused(server):
    with connect(server.socket_url(LEVEL), origin=server.url[:-1], proxy=None) as socket:
        assert json.loads(socket.recv())["ending"] == "there is no such level"
    with pytest.raises(InvalidStatus, match="403"):
        connect(server.socket_url(LEVEL), origin="http://game.example", proxy=None)


@pytest.mark.parametrize(
    "path", ["../a.txt", "/a.txt", "a/../../b", ".git/a", "a\\b", "", "a.PY", "D:/a.txt", "a.py."]
)
def test_a_file_is_no_code_and_stays_in_its_folder(server, path):
    before = set(server.root.parent.rglob("*"))
    assert server.put(f"{UPLOAD}/file", params={"path": path}, content="x").status_code == 422
    assert set(server.root.parent.rglob("*")) == before


def test_a_description_cannot_name_code(server):
    (server.root / "games/tiles").mkdir(parents=True, exist_ok=True)
    (server.root / "games/tiles/own.py").write_text("open('ran', 'w')")
    description = "movement: {kind: function, function: 'games/tiles/own.py:play'}"
    answer = send(server, {"game.yaml": description, "a.txt": "--\nXX\n"})
    assert "names code" in answer.text
    *_, last = server.events(server.call("POST", f"{UPLOAD}/train"))
    assert (last["state"], "names code" in last["note"]) == ("failed", True)
    assert not (server.root / "ran").exists()
    assert not (server.root / "workbench/games/tiles/game").exists()


def test_a_brought_game_replaces_no_source_from_elsewhere(server, tmp_path):
    (folder := tmp_path / "game").mkdir()
    (folder / "a.txt").write_text("--------\n" * 7 + "XXXXXXXX\n")
    levelsmith.add_data("tiles", folder, workspace=server.root)
    send(server, {"b.txt": (folder / "a.txt").read_text()})
    *_, last = server.events(server.call("POST", f"{UPLOAD}/train"))
    assert "another source's name" in last["note"]
    assert (server.root / "data/sources/tiles/game/a.txt").exists()


def test_a_map_cannot_refer_to_a_file_outside_its_folder(server):
    (outside := server.root.parent / "other.tsx").write_text("<tileset/>")
    level = f"""<map orientation="orthogonal" width="1" height="1" tilewidth="8" tileheight="8">
        <tileset firstgid="1" source="{outside}"/>
        <layer name="a" width="1" height="1"><data encoding="csv">1</data></layer></map>"""
    assert "outside the folder" in send(server, {"a.tmx": level}).text


@pytest.mark.parametrize(
    ("path", "body", "status", "cause"),
    [
        ("/pipelines/tiles/levels", {"keep": "params.yaml"}, 422, "keep"),
        ("/pipelines/tiles/packs", {"curve": [0.1], "request": {"keep": "a"}}, 422, "kept cells"),
        ("/pipelines/tiles/packs", {"curve": [2]}, 422, "curve"),
        ("/pipelines/tiles/levels", {"sise": "9x9"}, 422, "did you mean 'size'"),
        ("/pipelines/tiles/levels", {}, 422, "no tiles model yet"),
        ("/pipelines/tiles/levels", {"game": "x" * 2**20}, 413, "limit of 1 MB"),
        (f"{LEVEL}/keep", None, 404, "no such level"),
    ],
    ids=range(7),
)
def test_bad_input_gets_its_cause(server, path, body, status, cause):
    answer = server.post(path, json=body)
    assert (answer.status_code, cause in answer.json()["detail"]) == (status, True), answer.text


def test_a_port_that_is_taken_is_named(server, cli, monkeypatch):
    monkeypatch.chdir(server.root)
    answer = cli("workbench", "--port", port := urlsplit(server.url).port)
    assert (answer.status, f"port {port}" in answer.err) == (2, True)


@pytest.mark.skipif(not shutil.which("tsc"), reason="needs TypeScript's compiler")
def test_the_pages_scripts_pass_strict_type_checking():
    done = subprocess.run(["tsc", "-p", PAGE], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout
