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
    written = journal.read_text().split() if journal.exists() else []
    digests = {path: _md5(path) for output in stage.altered_outputs() for path in files_in(output)}
    return tuple(
        str(path)
        for path, digest in digests.items()
        if digest not in written and not stage.is_in_cache(digest)
    )


def _md5(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "md5").hexdigest()


def undelivered(levels: Path) -> list[Path]:
    """The files in a folder of delivered levels that go with none of those that it lists."""

    @cache
    def stems(folder: Path) -> set[str]:
        try:
            return {Path(row["path"]).stem for row in read_json(folder / LEVELS_FILE)["levels"]}
        except (InputError, KeyError, TypeError):
            return stems(levels) if folder != levels else set()

    return [
        path
        for path in files_in(levels)
        if path.name not in (LEVELS_FILE, "skipped")
        and not stems(path.parent) & {path.stem, Path(path.stem).stem}
    ]


def set_aside(workspace: Workspace, paths: Iterable[Path | str]) -> None:
    present = [Path(path) for path in paths if Path(path).exists()]
    folder = workspace.root / "set-aside" / f"{datetime.now():%Y-%m-%d-%H%M%S-%f}"
    for path in present:
        target = folder / _place_of(path, workspace)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(path, target)
    if present:
        others = f" and {len(present) - 1} more" * (len(present) > 1)
        first = _place_of(present[0], workspace)
        print(f"  Moved {first}{others} to {folder}, as a run makes that anew.", file=sys.stderr)


def _place_of(path: Path, workspace: Workspace) -> Path:
    """A stage of the user's own may have an output outside the workspace."""
    is_inside = path.is_relative_to(workspace.root)
    return path.relative_to(workspace.root if is_inside else path.anchor)
