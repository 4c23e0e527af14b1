"""A game that is brought through the page: its files, a look at them, and the run."""

import re
import shutil
import subprocess
import tempfile
import unicodedata
from contextlib import suppress
from pathlib import Path, PurePosixPath

from levelsmith.core.base.errors import InputError, LevelsmithError
from levelsmith.core.files.reading import confined_to, require_within_reach
from levelsmith.core.files.writing import new_folder, write_file
from levelsmith.core.levels.sources import Inspection
from levelsmith.pipelines import find_pipeline
from levelsmith.workbench.errors import MissingError
from levelsmith.workbench.jobs import Job
from levelsmith.workspace.champions.lookup import LocalLookup
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.processes import python_process
from levelsmith.workspace.sources.folders import add_data

MOST_FILES = 5000  # in one game
MOST_BYTES = 512 << 20  # in one game
_CODE_SUFFIXES = ".py", ".pyc", ".pyw", ".pyd", ".pth", ".so"
_MOST_PARTS = 12  # in a file's path
_LONGEST_PART = 200  # bytes
_POLL_SECONDS = 0.3


class Tally:
    """An uploaded game's folder, whose files are measured once and then counted as they come."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        files = (path for path in folder.rglob("[!.]*") if path.is_file())
        self._sizes = {path: path.stat().st_size for path in files}
        self._bytes = sum(self._sizes.values())

    def put(self, name: str, content: bytes) -> None:
        """Write a file into the folder, after checking its path, type and size."""
        if not _is_plain_path(name):
            raise InputError("is no plain path within the game's folder", repr(name))
        if PurePosixPath(name).suffix.lower() in _CODE_SUFFIXES:
            raise InputError("is code, which a game that is brought this way cannot hold", name)
        path = self._folder.joinpath(*name.split("/"))
        total = self._bytes - self._sizes.get(path, 0) + len(content)
        if len(self._sizes) + (path not in self._sizes) > MOST_FILES or total > MOST_BYTES:
            raise InputError(
                f"a game may have {MOST_FILES:,} files and {MOST_BYTES >> 20} MB", name
            )
        write_file(path, content)
        self._sizes[path] = len(content)
        self._bytes = total


def _is_plain_path(name: str) -> bool:
    """Tell whether a path is relative, short, not hidden, and means the same on every system."""
    parts = name.split("/")
    is_printable = all(one.isprintable() or unicodedata.category(one) == "Zs" for one in name)
    if not is_printable or len(parts) > _MOST_PARTS:
        return False
    # Windows reads these its own way: a backslash, a colon, and a part's final dot or space.
    if "\\" in name or ":" in name or re.search(r"[. ](/|$)", name):
        return False
    if any(part.startswith(".") for part in parts):
        return False
    return all(0 < len(part.encode()) <= _LONGEST_PART for part in parts)


def inspect(workspace: Workspace, pipeline: str, folder: Path) -> Inspection:
    """Inspect an uploaded folder as a source of levels.

    Nothing outside the folder is read, and a description that names code is a fault.
    """
    if not folder.is_dir():
        raise MissingError("no files were sent under this name")
    settings = LocalLookup(pipeline, workspace.root).settings
    with confined_to(folder):
        inspection = find_pipeline(pipeline).inspect_source(folder, settings, folder.name)
        for path in inspection.used:
            require_within_reach(path)
    return inspection


def add(workspace: Workspace, pipeline: str, folder: Path, origin: Path) -> None:
    """Copy an uploaded folder to `origin`, and add that to the workspace as a source.

    A refresh reads a source's origin unconfined, so the copy stays only if it passes inspection.
    """

    def add_if_sound() -> None:
        if errors := inspect(workspace, pipeline, origin).errors:
            raise InputError("\n".join(map(str, errors)))
        add_data(pipeline, origin, workspace=workspace.root)

    with new_folder(origin, then=add_if_sound) as fresh:
        shutil.copytree(folder, fresh, dirs_exist_ok=True)


def train(workspace: Workspace, pipeline: str, job: Job) -> None:
    """Run `levelsmith run`, and keep its latest line as the job's note."""
    workspace.private.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory(dir=workspace.private) as folder,
        Path(folder, "run.log").open("wb") as log,
    ):
        options = {"stdout": log, "stderr": log, "env": {"PYTHONUNBUFFERED": "1"}}
        with python_process(workspace, "levelsmith", ["run", pipeline], **options) as process:
            while process.returncode is None:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_SECONDS)
                lines = Path(log.name).read_text("utf-8", errors="replace").strip().splitlines()
                job.update(note=lines[-1].strip() if lines else "Starting the run")
    if process.returncode:
        errors = [line.removeprefix("error: ") for line in lines if "error" in line.lower()]
        raise LevelsmithError("; ".join(errors[-3:] or lines[-1:]) or "the run was stopped")
