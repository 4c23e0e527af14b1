"""Files of the user's among a stage's outputs. DVC clears those, so we move them out first."""

import hashlib
import shutil
import sys
from collections.abc import Iterable
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

from levelsmith.core.errors import InputError
from levelsmith.core.files import read_json
from levelsmith.workspace.layout import Workspace

CLUTTER = (".DS_Store", "Thumbs.db")  # what a file browser leaves behind
LEVELS_FILE = "levels.json"


def files_in(output: Path) -> list[Path]:
    return [
        path
        for path in sorted([output, *output.rglob("*")])
        if path.is_file() and path.name not in CLUTTER
    ]


def unversioned(stage: Any) -> tuple[str, ...]:
    """The files among a DVC stage's changed outputs that DVC's cache could not give back."""
    changed = [out for out in stage.outs if not out.persist and out.workspace_status()]
    return tuple(
        str(path)
        for out in changed
        for path in files_in(Path(out.fs_path))
        if not stage.repo.cache.local.exists(hashlib.md5(path.read_bytes()).hexdigest())
    )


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
        target = folder / path.relative_to(workspace.root)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(path, target)
    if present:
        others = f" and {len(present) - 1} more" * (len(present) > 1)
        first = present[0].relative_to(workspace.root)
        print(f"  Moved {first}{others} to {folder}, as a run makes that anew.", file=sys.stderr)
