"""The hidden names that files have while they are written or replaced, and tidying after a stop."""

import os
import re
import shutil
import uuid
from pathlib import Path

_FORMER = re.compile(r"\.(.+)\.former\.partial")
_TEMPORARY = re.compile(r"\.(?:(?P<writer>\d{1,9})-)?[0-9a-f]{12}\.partial")


def temporary_beside(path: Path) -> Path:
    """Return a free hidden name in the folder of `path`. The name holds this process's id."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.with_name(f".{os.getpid()}-{uuid.uuid4().hex[:12]}.partial")


def former_beside(path: Path) -> Path:
    """Return the place where a file or folder waits while another takes its name."""
    return path.with_name(f".{path.name}.former.partial")


def remove(path: Path) -> None:
    """Remove a file or a folder, if it exists.

    A folder is first given a hidden name, so that a part of it is never left in its place.
    """
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path.rename(temporary_beside(path)), ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def settle_replacement(path: Path) -> None:
    """Finish a stopped replacement: keep the new file if it arrived, and else the former."""
    former = former_beside(path)
    if os.path.lexists(path):
        remove(former)
    elif os.path.lexists(former):
        former.rename(path)


def tidy_partial_files(folder: Path, *, deep: bool = True) -> None:
    """Put back what was being replaced, and remove what is half made. The caller holds `folder`."""
    find = folder.rglob if deep else folder.glob
    for path in sorted(find(".*.former.partial")):
        if former := _FORMER.fullmatch(path.name):
            settle_replacement(path.with_name(former[1]))
    remove_abandoned_files(folder, deep=deep)


def remove_abandoned_files(folder: Path, *, deep: bool = True) -> None:
    """Remove the temporary files of processes that have ended. Others may be at work there."""
    find = folder.rglob if deep else folder.glob
    for path in sorted(find(".*.partial")):
        temporary = _TEMPORARY.fullmatch(path.name)
        if temporary and not _is_running(temporary["writer"]):
            remove(path)


def _is_running(process_id: str | None) -> bool:
    import psutil

    if process_id is None:  # an earlier release's names had none
        return False
    try:
        return psutil.Process(int(process_id)).status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
