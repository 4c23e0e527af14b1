"""Reading dvc.lock, which only DVC writes."""

import re
from pathlib import Path
from typing import Any

from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.versioning.repository import is_valid_lock, repository

_STAGE_HEADING = re.compile(rb"(?m)^  \S+:$")


def is_whole(path: Path, former: bytes = b"") -> bool:
    """Tell whether DVC can read this lock, and nothing shows that it was cut short.

    A cut may leave valid YAML, so the lock is also held against the `former` one's content.
    """
    if not is_valid_lock(path):
        return False
    lock = path.read_bytes().replace(b"\r\n", b"\n")
    former = former.replace(b"\r\n", b"\n")
    stages = _STAGE_HEADING.findall(lock)
    former_stages = _STAGE_HEADING.findall(former)
    has_lost_stages = len(stages) < len(former_stages) and stages == former_stages[: len(stages)]
    has_lost_lines = len(lock) < len(former) and former.startswith(lock)
    return lock.endswith(b"\n") and not has_lost_stages and not has_lost_lines


def read_entry(workspace: Workspace, stage: str) -> dict[str, Any]:
    """Return what the lock records of a stage, which is empty if that has never run."""
    path = workspace.root / "dvc.lock"
    if not path.exists():
        return {}
    with repository(workspace, wait=True) as repo:  # DVC may be rewriting it for another stage
        return repo.locked_entry(stage)
