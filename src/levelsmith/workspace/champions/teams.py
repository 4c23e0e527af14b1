"""Keeps a clone that has not pulled the team's champion from replacing it unjudged."""

from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.writing import write_file
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.versioning.lock_file import read_entry
from levelsmith.workspace.versioning.repository import has_remote


def require_pulled(workspace: Workspace, pipeline: str) -> None:
    """With a DVC remote, the champions must be those of dvc.lock, or have come from those here."""
    locked = _locked(workspace, pipeline)
    if not locked or not has_remote(workspace):
        return
    folder, note = workspace.champions(pipeline), _note(workspace, pipeline)
    sizes = [path.stat().st_size for path in folder.rglob("*") if path.is_file()]
    # The record grows with every decision, so other champions have another size.
    is_same = (sum(sizes), len(sizes)) == (locked.get("size"), locked.get("nfiles"))
    if not is_same and not (sizes and note.exists() and note.read_text() == locked.get("md5")):
        raise InputError(
            "is not what dvc.lock names; run `dvc pull` or `dvc checkout`. "
            f"To go on without it, run `levelsmith models promote {pipeline}`",
            folder,
        )


def note_base(workspace: Workspace, pipeline: str) -> None:
    """Call this before changing the champions, since DVC may never learn of the change."""
    write_file(_note(workspace, pipeline), _locked(workspace, pipeline).get("md5", ""))


def _note(workspace: Workspace, pipeline: str) -> Path:
    return workspace.private / f"{pipeline}-champion-base"


def _locked(workspace: Workspace, pipeline: str) -> dict[str, Any]:
    return dict(read_entry(workspace, f"{pipeline}_promote").get("outs", [{}])[0])
