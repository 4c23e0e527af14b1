"""The MLflow and Prefect dashboards, on loopback."""

import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from levelsmith.core.errors import InputError, LevelsmithError, require_range
from levelsmith.workspace.layout import Workspace
from levelsmith.workspace.pipelines import PIPELINES
from levelsmith.workspace.processes import python_process
from levelsmith.workspace.tracking import connect, tracking_uri

HOST = "127.0.0.1"
_STARTUP_SECONDS = 240


@dataclass(frozen=True)
class Dashboard:
    name: str
    url: str
    log: Path
    process: "subprocess.Popen[str]"

    def require_running(self) -> None:
        if self.process.poll() is not None:
            raise LevelsmithError(f"{self.name} stopped; {self.log} says why")


@contextmanager
def serve_dashboards(
    *, mlflow_port: int = 5000, prefect_port: int = 4200, workspace: Path | str | None = None
) -> Iterator[list[Dashboard]]:
    """Both dashboards, once they answer. Leaving the block stops them."""
    home = Workspace.find(workspace)
    _require_free("--mlflow-port", mlflow_port)
    _require_free("--prefect-port", prefect_port)
    if mlflow_port == prefect_port:
        raise InputError(f"both ports are {mlflow_port}; give two different ones")
    home.prepare()
    connect(home, PIPELINES[0])  # makes the database under its lock
    servers = {
        # One worker and no job runner take 0.4 GB, where MLflow's defaults take 2.6.
        "MLflow": (
            mlflow_port,
            ["ui", "--backend-store-uri", tracking_uri(home), "--workers", "1"],
        ),
        "Prefect": (prefect_port, ["server", "start"]),
    }
    settings = {
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        "PREFECT_API_URL": f"http://{HOST}:{prefect_port}/api",
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    }
    with ExitStack() as stack:
        dashboards = []
        for name, (port, arguments) in servers.items():
            log = home.private / f"{name.lower()}.log"
            output = stack.enter_context(log.open("w"))
            command = [*arguments, "--host", HOST, "--port", str(port)]
            process = stack.enter_context(
                python_process(
                    home, name.lower(), command, stdout=output, stderr=output, env=settings
                )
            )
            dashboards.append(Dashboard(name, f"http://{HOST}:{port}", log, process))
        _await(dashboards[0], mlflow_port, "/health")
        _await(dashboards[1], prefect_port, "/api/health")
        yield dashboards


def _require_free(flag: str, port: int) -> None:
    require_range(flag, port, 1, 65_535)
    try:
        socket.create_server((HOST, port)).close()
    except OSError:
        raise InputError(f"port {port} is taken; give another with {flag}") from None


def _await(dashboard: Dashboard, port: int, path: str) -> None:
    deadline = time.monotonic() + _STARTUP_SECONDS
    while time.monotonic() < deadline:
        dashboard.require_running()
        connection = HTTPConnection(HOST, port, timeout=5)
        try:
            connection.request("GET", path)
            if connection.getresponse().status == 200:
                return
        except (OSError, HTTPException):
            pass  # not listening yet
        finally:
            connection.close()
        time.sleep(0.5)
    raise LevelsmithError(f"{dashboard.name} did not start in time; see {dashboard.log}")
