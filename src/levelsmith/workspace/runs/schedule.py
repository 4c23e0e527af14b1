"""Retraining on a schedule: a Prefect server, and a process that serves the deployment on it."""

import os
import socket
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from levelsmith.core.base.errors import InputError, LevelsmithError
from levelsmith.core.compute.parallel import use_cluster
from levelsmith.pipelines import pipeline_names
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.parameters import read_parameters
from levelsmith.workspace.home.processes import call_in_subprocess, python_process
from levelsmith.workspace.runs.cron import cron_error, first_time
from levelsmith.workspace.tracking.dashboards import HOST, prefect_server, require_free


def schedule(
    cron: str,
    pipelines: str | Sequence[str] = (),
    *,
    timezone: str = "UTC",
    port: int | None = None,
    dask: str | None = None,
    workspace: Path | str | None = None,
) -> None:
    """Refresh the sources and run the pipelines at each of `cron`'s times, until interrupted.

    Unless `PREFECT_API_URL` names a server, one is started on `port`, or on any that is free.
    """
    names = pipeline_names(pipelines)
    home = Workspace.find(workspace)
    read_parameters(home.parameters)
    home.prepare()
    start_time = _first_time(home, cron, timezone)
    with ExitStack() as stack:
        stack.enter_context(use_cluster(dask))
        server = None
        url = os.environ.get("PREFECT_API_URL")
        if not url:
            print("Starting Prefect, which takes about half a minute", flush=True)
            server = stack.enter_context(prefect_server(home, _free_port(port)))
            server.wait_until_ready()
            print(f"Prefect: {server.url}", flush=True)
            url = f"{server.url}/api"
        arguments = ["schedule", cron, timezone, *names]
        settings = {"PREFECT_API_URL": url}
        serving = stack.enter_context(python_process(home, "flows", arguments, env=settings))
        print(f"Retraining from {start_time} {timezone} on, until Ctrl-C", flush=True)
        while serving.poll() is None:
            time.sleep(1)
            if server:
                server.require_running()
    raise LevelsmithError("the schedule stopped")


def _first_time(workspace: Workspace, cron: str, timezone: str) -> str:
    """Check the cron expression and the time zone, and return the time of the first run."""
    try:
        ZoneInfo(timezone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"unknown time zone {timezone!r}; give one such as Europe/Paris") from None
    if len(cron.split()) != 5:
        raise cron_error(cron)
    return str(call_in_subprocess(workspace, first_time, cron, timezone))


def _free_port(port: int | None) -> int:
    """Return `port` after checking that it is free, or any free port if it is None."""
    if port is None:
        with socket.create_server((HOST, 0)) as probe:
            return int(probe.getsockname()[1])
    require_free("--port", port)
    return port
