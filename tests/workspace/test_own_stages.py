"""`levelsmith run` with stages of the user's own, and with a team's Prefect server."""

import base64
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from dvc.repo import Repo

pytestmark = pytest.mark.slow
STAGES = """stages:
  notes:
    cmd: echo draft > notes.txt
    outs: [notes.txt]
  announce:
    cmd: echo once >> announced.log
    deps: [notes.txt]
  late:
    cmd: test -e ready && touch late.txt
    deps: [notes.txt, announced.log]
    outs: [late.txt]
"""


@pytest.fixture
def stages(workspace, monkeypatch):
    monkeypatch.setenv("LEVELSMITH_FORK", "0")  # no stage here needs the libraries
    Path("dvc.yaml").write_text(STAGES)
    Path("announced.log").touch()


def test_a_failed_run_goes_on_and_a_frozen_stage_keeps_its_edits(stages, cli, on_prefect):
    assert cli("run").status == 1
    with Repo() as repo:
        repo.freeze("notes")
    Path("ready").touch()
    Path("notes.txt").write_text("edited")
    second = cli("run")
    assert (second.status, "damaged" in second.err, Path("late.txt").exists()) == (0, False, True)
    assert (Path("notes.txt").read_text(), Path("set-aside").exists()) == ("edited", False)


@pytest.fixture
def refusing_server():
    """Its address, and the credentials of each request that it has refused."""
    logins = []

    class Refusing(BaseHTTPRequestHandler):
        def do_GET(self):
            logins.append(self.headers["Authorization"])
            self.send_error(401)

        do_POST = do_GET  # noqa: N815

    with HTTPServer(("127.0.0.1", 0), Refusing) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/api", logins
        server.shutdown()


def test_a_saved_login_is_sent_and_a_refusal_is_one_line(
    stages, cli, refusing_server, tmp_path, monkeypatch
):
    url, logins = refusing_server
    (tmp_path / ".prefect").mkdir()
    (tmp_path / ".prefect/profiles.toml").write_text(
        f'active = "team"\n[profiles.team]\nPREFECT_API_URL = "{url}"\n'
        'PREFECT_API_AUTH_STRING = "test:test"\n'
    )
    for name, value in ("HOME", tmp_path), ("PREFECT_API_URL", url), ("NO_PROXY", "127.0.0.1"):
        monkeypatch.setenv(name, str(value))
    answer = cli("run")
    assert set(logins) == {f"Basic {base64.b64encode(b'test:test').decode()}"}
    assert (answer.status, "Traceback" in answer.err) == (2, False)
    assert "refused this login with 401" in answer.err
    assert "PREFECT_API_KEY or PREFECT_API_AUTH_STRING" in answer.err
