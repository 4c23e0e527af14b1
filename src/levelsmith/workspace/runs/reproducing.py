"""Bringing one stage up to date, with `dvc repro`."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import AbstractContextManager, nullcontext
from importlib.metadata import version
from pathlib import Path

from levelsmith.core.base.errors import InputError, LevelsmithError
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.parameters import read_parameters
from levelsmith.workspace.home.processes import environment, python_process
from levelsmith.workspace.runs.forking import SERVER, start_fork_server
from levelsmith.workspace.runs.graph import Step
from levelsmith.workspace.versioning.repository import repository
from levelsmith.workspace.versioning.strays import set_aside, unversioned

# Set for the flows of the workspace that it names. Only they fork their stages, since a program of
# the user's own may outlive a change to the code that the fork server has imported.
IN_FLOW = "LEVELSMITH_FLOW"
# The exit statuses of a process that was told to stop, directly or through a shell.
_STOPPED_STATUSES = (-signal.SIGTERM, 128 + signal.SIGTERM, 128 + signal.SIGINT)

_is_stopping = threading.Event()
_gpu_lock = threading.Lock()


def reproduce(step: Step) -> str:
    """Bring one stage up to date, from DVC's run cache if that has it, and return what it wrote.

    Several threads may each reproduce a stage. Those that use a GPU then take turns.
    """
    workspace = Workspace.find()
    with _gpu_turn(workspace, step):
        if _is_stopping.is_set():  # or it would lose its outputs, and then be killed
            raise LevelsmithError(f"stage {step.name} did not start, as the run is stopping")
        _set_strays_aside(workspace, step)
        return _dvc_repro(workspace, step)


def _gpu_turn(workspace: Workspace, step: Step) -> AbstractContextManager[object]:
    """Return the lock by which stages take turns on the GPU, if this stage may use one."""
    if not step.gpu or version("torch").endswith("+cpu"):
        return nullcontext()
    if read_parameters(workspace.parameters).device == "cpu":
        return nullcontext()
    return _gpu_lock


def _set_strays_aside(workspace: Workspace, step: Step) -> None:
    """Move the user's files out of the stage's outputs.

    The plan's list of them may be hours old, so they are looked for again.
    """
    if step.outputs and not any(Path(output).exists() for output in step.outputs):
        return
    with repository(workspace, wait=True) as repo:
        set_aside(workspace, unversioned(workspace, repo.stage(step.name)))


def _dvc_repro(workspace: Workspace, step: Step) -> str:
    """Pass on what the stage says while it works, and return that with DVC's own words."""
    arguments = ["--wait-for-lock", "repro", "--single-item", step.name]
    variables = {}
    if step.is_task and os.environ.get(IN_FLOW) == str(workspace.root):
        variables[SERVER] = start_fork_server(workspace.root, environment(workspace))
    stderr_lines = []
    dvc_error = ""
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as output,
        python_process(
            workspace, "dvc", arguments, env=variables, stdout=output, stderr=subprocess.PIPE
        ) as process,
    ):
        for line in process.stderr or ():
            stderr_lines.append(line)
            if dvc_error or line.startswith("ERROR: "):
                dvc_error += line.removeprefix("ERROR: ")
            else:
                print(line, end="", file=sys.stderr, flush=True)
        status = process.wait()
        output.seek(0)
        log = output.read() + "".join(stderr_lines)
    if status:
        raise _failure(step, status, " ".join(dvc_error.split()))
    return log


def _failure(step: Step, dvc_status: int, dvc_error: str) -> LevelsmithError:
    """Return the error for a failed stage, and note whether the run is being stopped.

    DVC's message gives the status of the stage's command, if that is what failed.
    """
    match = re.search(r"exited with (-?\d+)", dvc_error)
    status = int(match[1]) if match else None
    if dvc_status in _STOPPED_STATUSES or status in _STOPPED_STATUSES:
        _is_stopping.set()
    if status == InputError.exit_status:  # with these two, the stage has said why
        return InputError(f"stage {step.name} failed")
    if status == LevelsmithError.exit_status:
        return LevelsmithError(f"stage {step.name} failed")
    cause = dvc_error or f"DVC ended with status {dvc_status}"
    return LevelsmithError(f"stage {step.name} failed: {cause}")
