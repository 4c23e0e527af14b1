"""Bringing one stage up to date, by the steps that `dvc repro` takes."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cache, partial
from typing import Any

from levelsmith.core.errors import InputError, LevelsmithError
from levelsmith.workspace import head_start, skipping
from levelsmith.workspace.graph import Step, plan, stage_named
from levelsmith.workspace.layout import Workspace
from levelsmith.workspace.lock_file import write_entry
from levelsmith.workspace.processes import python_process
from levelsmith.workspace.repository import locked, open_repository
from levelsmith.workspace.stage import run_task
from levelsmith.workspace.stage_processes import (
    TASKS,
    UNKNOWN_STATUS,
    run_in_process_of_its_own,
    start_fork_server,
)
from levelsmith.workspace.strays import set_aside, unversioned
from levelsmith.workspace.template import is_as_shipped

# Set for the flows of the workspace that it names. A program of the user's own may outlive a change
# to the code or to its environment, so there each stage goes to a `dvc repro` of its own.
IN_FLOW = "LEVELSMITH_FLOW"
_STOPPED = (-signal.SIGTERM, 128 + signal.SIGTERM, 128 + signal.SIGINT, UNKNOWN_STATUS)

_is_stopping = threading.Event()


def reproduce(step: Step) -> str:
    """Bring one stage up to date, from DVC's run cache if that has it, and return what it wrote.

    Several threads may each reproduce a stage.
    """
    early = head_start.take_over(step.name)
    try:
        return early.result() if early else _reproduce(Workspace.find(), step)
    finally:
        head_start.note_end(step.name)


def start_early(workspace: Workspace, pipelines: Sequence[str]) -> None:
    """A flow that the user has edited may mean to do something else first, so it gets no stage."""
    start_fork_server(workspace)
    if is_as_shipped(workspace, "flows/pipelines.py"):
        steps = [step for step in plan(pipelines, workspace) if step.stale]
        head_start.begin({step.name: partial(_reproduce, workspace, step) for step in steps})


def _reproduce(home: Workspace, step: Step) -> str:
    if _is_stopping.is_set():  # or it would lose its outputs, and then be killed
        raise LevelsmithError(f"stage {step.name} did not start, as the run is stopping")
    with open_repository(home, wait=True) as repo:
        with locked(home, repo):
            stage = stage_named(home, repo, step.name)
            set_aside(home, unversioned(stage))  # the plan's list may be hours old
        is_task = stage.cmd == f"python -m {TASKS} {step.name}" and stage.wdir == repo.root_dir
        if is_task and not stage.frozen and os.environ.get(IN_FLOW) == str(home.root):
            return _reproduce_task(home, step, stage)
    return _reproduce_with_dvc(home, step)


def _reproduce_task(home: Workspace, step: Step, stage: Any) -> str:
    repo, claims = stage.repo, ExitStack()
    parameters = [needed for needed in stage.deps if hasattr(needed, "read_params")]
    for needed in parameters:  # DVC would parse their file a dozen times; before and after will do
        needed.read_params = cache(needed.read_params)
    with locked(home, repo):
        if not stage.changed():
            return "Up to date"
        stage.remove_outs(ignore_remove=False, force=False)
        is_restored = _restore(stage)
        claims.enter_context(_claim(stage))
    try:
        log = "Restored from DVC's run cache" if is_restored else _run(home, step)
    finally:
        with locked(home, repo):
            claims.close()
    for needed in parameters:
        needed.read_params.cache_clear()
    with locked(home, repo), repo.scm_context(quiet=True):
        stage.save(
            run_cache=all(out.use_cache or out.is_metric or out.is_plot for out in stage.outs)
        )
        stage.commit()
        write_entry(home, stage)
    return log


def _restore(stage: Any) -> bool:
    from dvc.stage.cache import RunCacheNotFoundError

    try:
        stage.repo.stage_cache.restore(stage)
    except RunCacheNotFoundError:
        stage.save_deps()  # which also names any that is missing
        return False
    return True


def _claim(stage: Any) -> Any:
    """So that a `dvc` command in another terminal keeps off the stage's files."""
    from dvc.rwlock import rwlock

    repo, owner = stage.repo, " ".join(sys.argv)  # as DVC names this process in its own claims
    read, written = ([one.fs_path for one in own] for own in (stage.deps, stage.outs))
    hardlink = repo.config["core"].get("hardlink_lock", False)
    return rwlock(repo.tmp_dir, repo.fs, owner, read, written, hardlink)


def _run(home: Workspace, step: Step) -> str:
    if step.switched_off or skipping.reason_upstream(home, step.name):
        run_task(home, TASKS, step.name)  # there is nothing to do that is worth a process
        return "Switched off" if step.switched_off else "Skipped"
    status, log = run_in_process_of_its_own(home, step.name, head_start.gives_way(step.name))
    if status in _STOPPED:
        _is_stopping.set()
    if status:
        raise _failure(step, status, f"it ended with status {status}")
    return log


def _reproduce_with_dvc(home: Workspace, step: Step) -> str:
    """A corpus, or a stage with a command of the user's own."""
    arguments, log, failure = ["--wait-for-lock", "repro", "--single-item", step.name], [], ""
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as output,
        python_process(home, "dvc", arguments, stdout=output, stderr=subprocess.PIPE) as process,
    ):
        for line in process.stderr or ():
            log.append(line)
            if failure or line.startswith("ERROR: "):
                failure += line.removeprefix("ERROR: ")
            else:
                print(line, end="", file=sys.stderr, flush=True)
        status = process.wait()
        output.seek(0)
        log.insert(0, output.read())
    if status:
        own = re.search(r"exited with (-?\d+)", failure)
        raise _failure(step, int(own[1]) if own else -1, " ".join(failure.split()) or str(status))
    return "".join(log)


def _failure(step: Step, status: int, cause: str) -> LevelsmithError:
    has_said_why = status in (LevelsmithError.exit_status, InputError.exit_status)
    kind = InputError if status == InputError.exit_status else LevelsmithError
    return kind(f"stage {step.name} failed" + ("" if has_said_why else f": {cause}"))
