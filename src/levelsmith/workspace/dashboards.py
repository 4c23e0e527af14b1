"""The MLflow and Prefect dashboards, on loopback."""

import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from levelsmith.core.errors import InputError, LevelsmithError, require_range
from levelsmith.workspace import mlflow_store
from levelsmith.workspace.layout import Workspace
from levelsmith.workspace.mlflow_store import tracking_uri
from levelsmith.workspace.processes import call_apart, python_process

HOST = "127.0.0.1"
_STARTUP_SECONDS = 240
_HEALTH = {"MLflow": "/health", "Prefect": "/api/health"}


@dataclass(frozen=True)
class Dashboard:
    name: str
    port: int
    log: Path
    process: "subprocess.Popen[str]"

    @property
    def url(self) -> str:
        return f"http://{HOST}:{self.port}"

    def require_running(self) -> None:
        if self.process.poll() is not None:
            raise LevelsmithError(f"{self.name} stopped; {self.log} says why")

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + _STARTUP_SECONDS
        while time.monotonic() < deadline:
            self.require_running()
            connection = HTTPConnection(HOST, self.port, timeout=5)
            try:
                connection.request("GET", _HEALTH[self.name])
                if connection.getresponse().status == 200:
                    return
            except (OSError, HTTPException):
                pass  # not listening yet
            finally:
                connection.close()
            time.sleep(0.5)
        raise LevelsmithError(f"{self.name} did not start in time; see {self.log}")


@contextmanager
def serve_dashboards(
    *, mlflow_port: int = 5000, prefect_port: int = 4200, workspace: Path | str | None = None
) -> Iterator[list[Dashboard]]:
    """Start MLflow's and Prefect's dashboards on these ports, and give both once they answer.

    Each has a `name` and a `url`. Leaving the block stops them.
    """
    home = Workspace.find(workspace)
    require_free("--mlflow-port", mlflow_port)
    require_free("--prefect-port", prefect_port)
    if mlflow_port == prefect_port:
        raise InputError(f"both ports are {mlflow_port}; give two different ones")
    home.prepare()
    call_apart(home, mlflow_store.prepare)
    # One worker and no job runner take 0.4 GB, where MLflow's defaults take 2.6.
    arguments = ["ui", "--backend-store-uri", tracking_uri(home), "--workers", "1"]
    settings = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    with (
        _server(home, "MLflow", mlflow_port, arguments, settings) as mlflow,
        prefect_server(home, prefect_port) as prefect,
    ):
        mlflow.wait_until_ready()
        prefect.wait_until_ready()
        yield [mlflow, prefect]


def prefect_server(home: Workspace, port: int) -> AbstractContextManager[Dashboard]:
    settings = {
        "PREFECT_API_URL": f"http://{HOST}:{port}/api",
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    }
    return _server(home, "Prefect", port, ["server", "start"], settings)


@contextmanager
def _server(
    home: Workspace, name: str, port: int, arguments: list[str], settings: dict[str, str]
) -> Iterator[Dashboard]:
    log = home.private / f"{name.lower()}.log"
    command = [*arguments, "--host", HOST, "--port", str(port)]
    with (
        log.open("w") as output,
        python_process(
            home, name.lower(), command, stdout=output, stderr=output, env=settings
        ) as process,
    ):
        yield Dashboard(name, port, log, process)


def require_free(flag: str, port: int) -> None:
    require_range(flag, port, 1, 65_535)
    try:
        socket.create_server((HOST, port)).close()
    except OSError:
        raise InputError(f"port {port} is taken; give another with {flag}") from None
