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
    """Refresh the sources, and run the stages that are stale.

    The workspace's lock, which a crash frees, keeps this from overlapping any other run.
    """
    try:
        with refreshed_workspace(pipelines) as faults:
            stale_count = run_stages(pipelines)
    except BusyError as error:
        return Cancelled(name="Skipped", message=_announce(f"Skipped: {error}"))
    except (LevelsmithError, OSError) as error:
        return Failed(message=_announce(f"Failed: {error}"))
    if faults:
        message = "\n".join(["Ran on the former levels, as:", *faults])
        return Failed(message=_announce(message))
    message = f"Retrained: {stale_count} stages" if stale_count else "Nothing to do"
    return Completed(message=_announce(message))


def _announce(message: str) -> str:
    """Write a message to Prefect's log and to the terminal, and return it."""
    get_run_logger().info(message)
    print(message, file=sys.stderr, flush=True)
    return message


def serve(arguments: list[str]) -> None:
    """Serve `retrain` on a schedule, given the cron, the time zone and the pipelines."""
    cron, timezone, *pipelines = arguments
    # Workspaces of one name may share a server.
    digest = hashlib.sha256(f"{socket.gethostname()} {Path.cwd()}".encode()).hexdigest()[:6]
    name = "-".join([Path.cwd().name, *pipelines, digest])
    retrain.serve(
        re.sub(r"[^\w-]+", "-", name),
        schedule=Cron(cron, timezone=timezone),
        parameters={"pipelines": pipelines},
        entrypoint_type=EntrypointType.MODULE_PATH,
        print_starting_message=False,
    )
