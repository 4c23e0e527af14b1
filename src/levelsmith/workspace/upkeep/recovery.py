"""Holding a workspace, and mending what a crash, a full disk or a move left in it."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from levelsmith.core.base.errors import LevelsmithError
from levelsmith.core.files.temporaries import tidy_partial_files
from levelsmith.core.files.writing import write_file, write_new
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.processes import call_in_subprocess
from levelsmith.workspace.tracking import mlflow_store
from levelsmith.workspace.tracking.mlflow_database import follow_move
from levelsmith.workspace.versioning.lock_file import is_whole

HELD = "LEVELSMITH_HELD"  # names the workspace that a parent process holds for this one
_WRITTEN_FOLDERS = "data", "levels", "reports", "packs", "flows", "tasks", ".levelsmith"
_CONFLICT = re.compile(rb"(?m)^<{7} ")


@contextmanager
def holding(workspace: Workspace) -> Iterator[None]:
    """Hold the workspace against other runs. The system frees it if this process dies."""
    if os.environ.get(HELD) == str(workspace.root):
        yield
        return
    workspace.private.mkdir(exist_ok=True)
    with exclusive_lock(workspace, "run", "another run"):
        lock = workspace.root / "dvc.lock"
        # A copy of dvc.lock from before the work, which is only there while work is unfinished.
        unfinished = workspace.private / "unfinished.lock.yaml"
        _drop_dead_claims(workspace.root / ".dvc" / "tmp" / "rwlock")
        was_interrupted = unfinished.exists() or _is_empty(lock)
        # A stage that is at work now belongs to a plain `dvc repro`.
        if was_interrupted and not workspace.has_stage_at_work():
            _tidy(workspace)
            _mend_lock(lock, unfinished)
        write_file(unfinished, lock.read_bytes() if lock.exists() else b"")
        follow_move(mlflow_store.store_folder(workspace))
        try:
            yield
        finally:
            with suppress(LevelsmithError, OSError):  # the next run tries again
                if mlflow_store.abandoned_marks(workspace):
                    call_in_subprocess(workspace, mlflow_store.close_abandoned_runs)
        unfinished.unlink()


class BusyError(LevelsmithError):
    """Raised when another process is doing the same work in this workspace."""


@contextmanager
def exclusive_lock(workspace: Workspace, name: str, holder: str) -> Iterator[None]:
    """Hold the workspace's lock called `name`, or raise a `BusyError` that names `holder`."""
    lock = FileLock(workspace.private / f"{name}.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise BusyError(f"{workspace.root}: {holder} is at work; wait for it to end") from None
    try:
        yield
    finally:
        lock.release()


def _drop_dead_claims(path: Path) -> None:
    """Delete DVC's file of claims on paths, unless a process that made one is still alive.

    DVC takes any process with a claim's id for its owner, even a zombie or a newer process.
    """
    with suppress(OSError):
        for pid in re.findall(r'"pid": (\d+)', path.read_text(errors="replace")):
            with suppress(psutil.Error):
                owner = psutil.Process(int(pid))
                predates_claim = owner.create_time() <= path.stat().st_mtime + 1
                if predates_claim and owner.status() != psutil.STATUS_ZOMBIE:
                    return
        path.unlink()


def _is_empty(path: Path) -> bool:
    return path.exists() and not path.stat().st_size


def _tidy(workspace: Workspace) -> None:
    """Clear away the half-written files of an interrupted run."""
    for name in _WRITTEN_FOLDERS:
        tidy_partial_files(workspace.root / name)
    for name in ".", ".dvc", "mlruns":
        tidy_partial_files(workspace.root / name, deep=False)


def _mend_lock(lock: Path, former: Path) -> None:
    """Restore a damaged dvc.lock from the `former` copy, or remove it if that is no good.

    DVC writes dvc.lock in place, so a stop or a full disk may have cut it short.
    """
    former_content = former.read_bytes() if former.exists() and is_whole(former) else b""
    if not lock.exists() or is_whole(lock, former_content):
        return
    damaged = lock.read_bytes()
    if _CONFLICT.search(damaged):  # a merge conflict is the user's to settle
        return
    message = "dvc.lock was damaged"
    if damaged:
        backup = write_new(former.parent, "damaged", {".lock.yaml": damaged}, try_bare=True)
        message = f"{message} ({backup} has what it held)"
    if former_content:
        write_file(lock, former_content)
        print(f"{message}, and is restored.", file=sys.stderr)
    else:
        lock.unlink()
        print(f"{message}, and is removed. The next run writes it anew.", file=sys.stderr)
