"""Bringing one stage up to date, by the steps that `dvc repro` takes."""

import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import ExitStack
from functools import cache
from typing import Any

from levelsmith.core.errors import InputError, LevelsmithError
from levelsmith.workspace import skipping
from levelsmith.workspace.graph import Step, begun_early, plan
from levelsmith.workspace.layout import Workspace
from levelsmith.workspace.lock_file import write_entry
from levelsmith.workspace.processes import python_process
from levelsmith.workspace.repository import locked, open_repository
from levelsmith.workspace.stage import run_task
from levelsmith.workspace.stage_processes import TASKS, run_in_process_of_its_own, start_fork_server
from levelsmith.workspace.strays import set_aside

_handing_over, _head_start_is_over = threading.Lock(), threading.Event()
_before_first_level: set[str] = set()  # unfinished stages, for which the others give way


def reproduce(step: Step) -> str:
    """Bring one stage up to date, from DVC's run cache if that has it, and return what it wrote.

    Several threads may each reproduce a stage.
    """
    with _handing_over:
        _head_start_is_over.set()
        early = begun_early.pop(step.name, None)
    return early.result() if early else _reproduce(Workspace.find(), step)


def start_early(workspace: Workspace, pipelines: Sequence[str]) -> None:
    """Begin on the first stale stages, one by one, during the seconds that Prefect takes to start.

    `plan` still lists them as stale, and their tasks take them over, with their logs or errors.
    """

    def work() -> None:
        for step in steps:
            with _handing_over:
                if _head_start_is_over.is_set():
                    return
                begun_early[step.name] = future = Future[str]()
            try:
                future.set_result(_reproduce(workspace, step))
            except Exception as error:
                future.set_exception(error)
                return

    start_fork_server(workspace)
    steps = [step for step in plan(pipelines, workspace) if step.stale]
    names = [step.name for step in steps]
    delivery = next((at for at, name in enumerate(names) if name.endswith("_deliver")), -1)
    _before_first_level.update(names[: delivery + 1])
    threading.Thread(target=work, daemon=True).start()


def _reproduce(home: Workspace, step: Step) -> str:
    try:
        return _reproduce_either_way(home, step)
    except BaseException:
        _before_first_level.clear()
        raise
    finally:
        _before_first_level.discard(step.name)


def _reproduce_either_way(home: Workspace, step: Step) -> str:
    set_aside(home, step.strays)
    if re.fullmatch(r"[\w@-]+", step.name):
        with open_repository(home, wait=True) as repo:
            with locked(home, repo):
                stage = repo.stage.load_one(str(home.root / "dvc.yaml"), step.name)
            is_task = stage.cmd == f"python -m {TASKS} {step.name}" and stage.wdir == repo.root_dir
            if is_task and not stage.frozen:
                return _reproduce_task(home, step, stage)
    return _reproduce_with_dvc(home, step)


def _reproduce_task(home: Workspace, step: Step, stage: Any) -> str:
    repo, claims = stage.repo, ExitStack()
    for needed in stage.deps:
        if hasattr(needed, "read_params"):  # DVC would parse the file a dozen times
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

    repo, (read, written) = (
        stage.repo,
        ([one.fs_path for one in own] for own in (stage.deps, stage.outs)),
    )
    hardlink = repo.config["core"].get("hardlink_lock", False)
    return rwlock(repo.tmp_dir, repo.fs, "levelsmith run", read, written, hardlink)


def _run(home: Workspace, step: Step) -> str:
    if step.switched_off or skipping.reason_upstream(home, step.name):
        run_task(home, TASKS, step.name)  # there is nothing to do that is worth a process
        return "Switched off" if step.switched_off else "Skipped"
    gives_way = bool(_before_first_level) and step.name not in _before_first_level
    status, log = run_in_process_of_its_own(home, step.name, gives_way)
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
