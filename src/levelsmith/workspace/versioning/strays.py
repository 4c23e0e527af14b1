"""Files of the user's among a stage's outputs. DVC clears those, so we move them out first."""

import hashlib
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import cache
from pathlib import Path
from urllib.parse import quote

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import read_json
from levelsmith.core.files.writing import announcing_writes
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.versioning.repository import DvcStage

CLUTTER = (".DS_Store", "Thumbs.db")  # what a file browser leaves behind
LEVELS_FILE = "levels.json"


def files_in(output: Path) -> list[Path]:
    """Return an output's files at any depth, without clutter. The output may be a file itself."""
    return [
        path
        for path in sorted([output, *output.rglob("*")])
        if path.is_file() and path.name not in CLUTTER
    ]


@contextmanager
def recording_outputs(workspace: Workspace, stage: str) -> Iterator[None]:
    """Note the digest of each file that a stage writes, since it may stop before DVC learns of it.

    So the next run does not take those files for the user's.
    """
    journal = _journal(workspace, stage)
    journal.parent.mkdir(parents=True, exist_ok=True)
    with (
        journal.open("w", buffering=1) as lines,
        announcing_writes(lambda content: print(hashlib.md5(content).hexdigest(), file=lines)),
    ):
        yield


def _journal(workspace: Workspace, stage: str) -> Path:
    return workspace.private / "written" / quote(stage, safe="@")


def unversioned(workspace: Workspace, stage: DvcStage) -> tuple[str, ...]:
    """Return the files that DVC would clear from a stage's outputs, and could not bring back."""
    journal = _journal(workspace, stage.name)
    written_digests = journal.read_text().split() if journal.exists() else []
    digests = {}
    for output in stage.altered_outputs():
        for path in files_in(output):
            digests[path] = _md5(path)
    return tuple(
        str(path)
        for path, digest in digests.items()
        if digest not in written_digests and not stage.is_in_cache(digest)
    )


def _md5(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "md5").hexdigest()


def undelivered(levels: Path) -> list[Path]:
    """Return the files in a folder of delivered levels that belong to no level that it lists."""

    @cache
    def listed_stems(folder: Path) -> set[str]:
        try:
            return {Path(row["path"]).stem for row in read_json(folder / LEVELS_FILE)["levels"]}
        except (InputError, KeyError, TypeError):
            return listed_stems(levels) if folder != levels else set()

    def is_delivered(path: Path) -> bool:
        if path.name in (LEVELS_FILE, "skipped"):
            return True
        possible_stems = {path.stem, Path(path.stem).stem}  # a file may have two suffixes
        return bool(listed_stems(path.parent) & possible_stems)

    return [path for path in files_in(levels) if not is_delivered(path)]


def set_aside(workspace: Workspace, paths: Iterable[Path | str]) -> None:
    """Move these files into a new, dated folder under set-aside/, and tell the user."""
    present = [Path(path) for path in paths if Path(path).exists()]
    folder = workspace.root / "set-aside" / f"{datetime.now():%Y-%m-%d-%H%M%S-%f}"
    for path in present:
        target = folder / _relative_path(path, workspace)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(path, target)
    if present:
        others = f" and {len(present) - 1} more" if len(present) > 1 else ""
        first = _relative_path(present[0], workspace)
        print(f"  Moved {first}{others} to {folder}, as a run makes that anew.", file=sys.stderr)


def _relative_path(path: Path, workspace: Workspace) -> Path:
    """Return a path relative to the workspace or, if it lies outside, to the file system's root.

    A stage of the user's own may have an output outside the workspace.
    """
    is_inside = path.is_relative_to(workspace.root)
    return path.relative_to(workspace.root if is_inside else path.anchor)
