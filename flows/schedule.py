"""Scheduled retraining, which `levelsmith schedule` serves."""

import hashlib
import re
import socket
import sys
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger
from prefect.client.schemas.objects import State
from prefect.schedules import Cron
from prefect.states import Cancelled, Completed, Failed
from prefect.types.entrypoint import EntrypointType

from flows.pipelines import limited_runner, run_stages
from levelsmith import LevelsmithError
from levelsmith.workspace import BusyError, refreshed_workspace


@flow(name="levelsmith-retrain", task_runner=limited_runner())
def retrain(pipelines: list[str]) -> State[Any]:
    """The workspace's lock, which a crash frees, keeps it from overlapping any other run."""
    try:
        with refreshed_workspace(pipelines) as faults:
            stale = run_stages(pipelines)
    except BusyError as error:
        return Cancelled(name="Skipped", message=_said(f"Skipped: {error}"))
    except (LevelsmithError, OSError) as error:
        return Failed(message=_said(f"Failed: {error}"))
    if faults:
        return Failed(message=_said("\n".join(["Ran on the former levels, as:", *faults])))
    return Completed(message=_said(f"Retrained: {stale} stages" if stale else "Nothing to do"))


def _said(message: str) -> str:
    get_run_logger().info(message)
    print(message, file=sys.stderr, flush=True)
    return message


def serve(arguments: list[str]) -> None:
    cron, timezone, *pipelines = arguments
    # Workspaces of one name may share a server.
    place = hashlib.sha256(f"{socket.gethostname()} {Path.cwd()}".encode()).hexdigest()[:6]
    retrain.serve(
        re.sub(r"[^\w-]+", "-", "-".join([Path.cwd().name, *pipelines, place])),
        schedule=Cron(cron, timezone=timezone),
        parameters={"pipelines": pipelines},
        entrypoint_type=EntrypointType.MODULE_PATH,
        print_starting_message=False,
    )
