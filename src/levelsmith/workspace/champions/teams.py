"""A guard that keeps a clone from replacing the team's champion before it has pulled it."""

from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.writing import write_file
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.versioning.lock_file import read_entry
from levelsmith.workspace.versioning.repository import has_remote


def require_pulled(workspace: Workspace, pipeline: str) -> None:
    """Refuse champions that are neither those of dvc.lock nor derived from them in this clone.

    The check applies only where DVC has a remote.
    """
    locked = _locked_output(workspace, pipeline)
    if not locked or not has_remote(workspace):
        return
    folder = workspace.champions(pipeline)
    sizes = [path.stat().st_size for path in folder.rglob("*") if path.is_file()]
    # The record grows with every decision, so other champions have another size.
    is_same = (sum(sizes), len(sizes)) == (locked.get("size"), locked.get("nfiles"))
    if is_same:
        return
    note = _base_note_path(workspace, pipeline)
    is_derived = bool(sizes) and note.exists() and note.read_text() == locked.get("md5")
    if not is_derived:
        raise InputError(
            "is not what dvc.lock names; run `dvc pull` or `dvc checkout`. "
            f"To go on without it, run `levelsmith models promote {pipeline}`",
            folder,
        )


def note_base(workspace: Workspace, pipeline: str) -> None:
    """Note which version of the champions in dvc.lock a change starts from.

    Call this before changing them, since DVC may never learn of the change.
    """
    write_file(
        _base_note_path(workspace, pipeline), _locked_output(workspace, pipeline).get("md5", "")
    )


def _base_note_path(workspace: Workspace, pipeline: str) -> Path:
    return workspace.private / f"{pipeline}-champion-base"


def _locked_output(workspace: Workspace, pipeline: str) -> dict[str, Any]:
    """Return what dvc.lock records of the champions' folder, which may be nothing."""
    return dict(read_entry(workspace, f"{pipeline}_promote").get("outs", [{}])[0])
