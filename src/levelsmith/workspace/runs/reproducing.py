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
_STOPPED = (-signal.SIGTERM, 128 + signal.SIGTERM, 128 + signal.SIGINT)

_is_stopping = threading.Event()
_gpu = threading.Lock()


def reproduce(step: Step) -> str:
    """Bring one stage up to date, from DVC's run cache if that has it, and return what it wrote.

    Several threads may each reproduce a stage. Those that use a GPU then take turns.
    """
    home = Workspace.find()
    with _turn_on_gpu(home, step):
        if _is_stopping.is_set():  # or it would lose its outputs, and then be killed
            raise LevelsmithError(f"stage {step.name} did not start, as the run is stopping")
        _set_strays_aside(home, step)
        return _dvc_repro(home, step)


def _turn_on_gpu(home: Workspace, step: Step) -> AbstractContextManager[object]:
    if not step.gpu or version("torch").endswith("+cpu"):
        return nullcontext()
    return nullcontext() if read_parameters(home.parameters).device == "cpu" else _gpu


def _set_strays_aside(home: Workspace, step: Step) -> None:
    """The plan's list of them may be hours old, so they are looked for again."""
    if step.outputs and not any(Path(output).exists() for output in step.outputs):
        return
    with repository(home, wait=True) as repo:
        set_aside(home, unversioned(home, repo.stage(step.name)))


def _dvc_repro(home: Workspace, step: Step) -> str:
    """Pass on what the stage says while it works, and return that with DVC's own words."""
    arguments = ["--wait-for-lock", "repro", "--single-item", step.name]
    variables = {}
    if step.is_task and os.environ.get(IN_FLOW) == str(home.root):
        variables[SERVER] = start_fork_server(home.root, environment(home))
    lines, complaint = [], ""
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as output,
        python_process(
            home, "dvc", arguments, env=variables, stdout=output, stderr=subprocess.PIPE
        ) as process,
    ):
        for line in process.stderr or ():
            lines.append(line)
            if complaint or line.startswith("ERROR: "):
                complaint += line.removeprefix("ERROR: ")
            else:
                print(line, end="", file=sys.stderr, flush=True)
        status = process.wait()
        output.seek(0)
        log = output.read() + "".join(lines)
    if status:
        raise _failure(step, status, " ".join(complaint.split()))
    return log


def _failure(step: Step, dvc_status: int, complaint: str) -> LevelsmithError:
    """DVC's complaint gives the status of the stage's command, if that is what failed."""
    found = re.search(r"exited with (-?\d+)", complaint)
    status = int(found[1]) if found else None
    if dvc_status in _STOPPED or status in _STOPPED:
        _is_stopping.set()
    if status == InputError.exit_status:  # with these two, the stage has said why
        return InputError(f"stage {step.name} failed")
    if status == LevelsmithError.exit_status:
        return LevelsmithError(f"stage {step.name} failed")
    cause = complaint or f"DVC ended with status {dvc_status}"
    return LevelsmithError(f"stage {step.name} failed: {cause}")
