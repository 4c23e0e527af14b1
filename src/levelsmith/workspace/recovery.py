"""Holding a workspace, and mending what a crash, a full disk or a move left in it."""

import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from levelsmith.core.errors import LevelsmithError
from levelsmith.core.writing import tidy_partial_files, write_file
from levelsmith.workspace import mlflow_store
from levelsmith.workspace.layout import Workspace
from levelsmith.workspace.processes import call_apart

HELD = "LEVELSMITH_HELD"  # names the workspace that a parent process holds for this one


@contextmanager
def holding(workspace: Workspace) -> Iterator[None]:
    """Hold the workspace against other runs. The system frees it if this process dies."""
    if os.environ.get(HELD) == str(workspace.root):
        yield
        return
    workspace.private.mkdir(exist_ok=True)
    with alone(workspace, "run", "another run"):
        # A copy of dvc.lock from before the work, which is only there while work is unfinished.
        lock, unfinished = workspace.root / "dvc.lock", workspace.private / "unfinished.lock.yaml"
        _drop_dead_claims(workspace.root / ".dvc" / "tmp" / "rwlock")
        if unfinished.exists():
            _mend(workspace, unfinished.read_bytes())
        write_file(unfinished, lock.read_bytes() if lock.exists() else b"")
        mlflow_store.follow_move(workspace)
        try:
            yield
        finally:
            with suppress(LevelsmithError, OSError):  # the next run tries again
                if mlflow_store.abandoned_marks(workspace):
                    call_apart(workspace, mlflow_store.close_abandoned_runs)
        unfinished.unlink()


class BusyError(LevelsmithError):
    """Raised when another process is doing the same work in this workspace."""


@contextmanager
def alone(workspace: Workspace, name: str, holder: str) -> Iterator[None]:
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
    """DVC takes any process with a claim's id for its owner: a zombie, or a newer one too."""
    with suppress(OSError):
        for pid in re.findall(r'"pid": (\d+)', path.read_text(errors="replace")):
            with suppress(psutil.Error):
                owner = psutil.Process(int(pid))
                is_older = owner.create_time() <= path.stat().st_mtime + 1
                if is_older and owner.status() != psutil.STATUS_ZOMBIE:
                    return
        path.unlink()


def _mend(workspace: Workspace, former_lock: bytes) -> None:
    """DVC writes dvc.lock in place, so it may have been cut short."""
    if workspace.has_stage_at_work():  # under a plain `dvc repro`
        return
    for name in "data", "levels", "reports":
        tidy_partial_files(workspace.root / name)
    lock = workspace.root / "dvc.lock"
    if lock.exists() and _is_cut_short(lock.read_bytes(), former_lock):
        shutil.copyfile(lock, kept := workspace.private / "damaged.lock.yaml")
        write_file(lock, former_lock)
        print(f"dvc.lock was damaged, and is restored. {kept} has what it held.", file=sys.stderr)


def _is_cut_short(lock: bytes, former: bytes) -> bool:
    """A whole one ends with the size of a stage's output, and has no fewer stages than before."""
    lock, former = (text.replace(b"\r\n", b"\n") for text in (lock, former))  # as on Windows
    now, before = (re.findall(rb"(?m)^  \S+:$", text) for text in (lock, former))
    last = lock.rpartition(now[-1])[2] if now else b""
    is_whole = re.search(rb"(?s)\n    outs:\n.*\n      (size|nfiles): \d+\n$", last)
    return lock != former and (not is_whole or now == before[: len(now)] != before)
