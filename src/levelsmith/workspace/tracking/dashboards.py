"""The MLflow and Prefect dashboards, on loopback."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from urllib.parse import urlsplit

from levelsmith.core.base.errors import InputError, LevelsmithError, require_range
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.processes import call_in_subprocess, python_process
from levelsmith.workspace.tracking import mlflow_store
from levelsmith.workspace.tracking.comparison import comparison_path
from levelsmith.workspace.tracking.mlflow_store import tracking_uri
from levelsmith.workspace.tracking.prefect_database import remove_if_half_made

HOST = "127.0.0.1"
_STARTUP_SECONDS = 240
_HEALTH_PATHS = {"MLflow": "/health", "Prefect": "/api/health"}


@dataclass(frozen=True)
class Dashboard:
    """A dashboard that we started on this machine, or that a team's server offers."""

    name: str
    port: int
    log: Path
    process: "subprocess.Popen[str] | None"  # None for a team's server
    address: str = ""  # the URL of a team's server
    links: Mapping[str, str] = field(default_factory=dict)  # by pipeline, to compare its runs

    @property
    def url(self) -> str:
        return self.address or f"http://{HOST}:{self.port}"

    def require_running(self) -> None:
        if self.process and self.process.poll() is not None:
            raise LevelsmithError(f"{self.name} stopped; {self.log} says why")

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + _STARTUP_SECONDS
        while self.process:
            if time.monotonic() > deadline:
                raise LevelsmithError(f"{self.name} did not start in time; see {self.log}")
            self.require_running()
            connection = HTTPConnection(HOST, self.port, timeout=5)
            try:
                connection.request("GET", _HEALTH_PATHS[self.name])
                if connection.getresponse().status == 200:
                    return
            except (OSError, HTTPException):
                pass  # not listening yet
            finally:
                connection.close()
            time.sleep(0.5)


@contextmanager
def serve_dashboards(
    *, mlflow_port: int = 5000, prefect_port: int = 4200, workspace: Path | str | None = None
) -> Iterator[list[Dashboard]]:
    """Start MLflow's and Prefect's dashboards on these ports, and give both once they answer.

    Each has a `name` and a `url`, and MLflow's has `links` that compare each pipeline's runs.
    Where the environment names a team's server, that is given instead. Leaving the block
    stops those that it started.
    """
    home = Workspace.find(workspace)
    mlflow = _team_dashboard(home, "MLflow", tracking_uri(home))
    prefect_url = os.environ.get("PREFECT_API_URL", "").rstrip("/").removesuffix("/api")
    prefect = _team_dashboard(home, "Prefect", prefect_url)
    if not mlflow:
        require_free("--mlflow-port", mlflow_port)
    if not prefect:
        require_free("--prefect-port", prefect_port)
    if mlflow_port == prefect_port:
        raise InputError(f"both ports are {mlflow_port}; give two different ones")
    home.prepare()
    with ExitStack() as stack:
        prefect = prefect or stack.enter_context(prefect_server(home, prefect_port))
        experiments = {}
        try:
            experiments = call_in_subprocess(home, mlflow_store.prepare)
        except LevelsmithError as error:
            if not mlflow:
                raise
            print(f"The team's server gave no links: {error}", file=sys.stderr)
        mlflow = mlflow or stack.enter_context(_mlflow_server(home, mlflow_port))
        mlflow.wait_until_ready()
        prefect.wait_until_ready()
        links = {
            name: mlflow.url + comparison_path(experiment_id)
            for name, experiment_id in experiments.items()
        }
        yield [replace(mlflow, links=links), prefect]


def _team_dashboard(workspace: Workspace, name: str, address: str) -> Dashboard | None:
    """Return the dashboard of a team's server, or None if `address` is not an HTTP URL."""
    parts = urlsplit(address)
    if parts.scheme not in ("http", "https"):
        return None
    url = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()  # with no password
    return Dashboard(name, parts.port or 0, workspace.private, None, url.rstrip("/"))


def _mlflow_server(workspace: Workspace, port: int) -> AbstractContextManager[Dashboard]:
    # One worker and no job runner take 0.4 GB, where MLflow's defaults take 2.6.
    arguments = ["ui", "--backend-store-uri", tracking_uri(workspace), "--workers", "1"]
    return _server(
        workspace, "MLflow", port, arguments, {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    )


def prefect_server(workspace: Workspace, port: int) -> AbstractContextManager[Dashboard]:
    remove_if_half_made(workspace)
    settings = {
        "PREFECT_API_URL": f"http://{HOST}:{port}/api",
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    }
    return _server(workspace, "Prefect", port, ["server", "start"], settings)


@contextmanager
def _server(
    workspace: Workspace, name: str, port: int, arguments: list[str], settings: dict[str, str]
) -> Iterator[Dashboard]:
    """Run MLflow's or Prefect's server on loopback during the block, with its output in a log."""
    log = workspace.private / f"{name.lower()}.log"
    command = [*arguments, "--host", HOST, "--port", str(port)]
    with (
        log.open("w") as output,
        python_process(
            workspace, name.lower(), command, stdout=output, stderr=output, env=settings
        ) as process,
    ):
        yield Dashboard(name, port, log, process)


def require_free(flag: str, port: int) -> None:
    """Refuse a port that is out of range or taken, and name the `flag` that sets it."""
    require_range(flag, port, 1, 65_535)
    try:
        socket.create_server((HOST, port)).close()
    except OSError:
        raise InputError(f"port {port} is taken; give another with {flag}") from None
