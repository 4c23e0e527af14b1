"""A game that is brought through the page: its files, a look at them, and the run."""

import re
import shutil
import subprocess
import tempfile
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

MOST_FILES, MOST_BYTES = 5000, 512 << 20  # of one game
_CODE = ".py", ".pyc", ".pyw", ".pyd", ".pth", ".so"
_MOST_PARTS, _LONGEST_PART, _SECONDS_BETWEEN_LOOKS = 12, 200, 0.3


def put_file(folder: Path, name: str, content: bytes) -> None:
    parts = name.split("/")
    is_plain = name.isprintable() and "\\" not in name and len(parts) <= _MOST_PARTS
    is_plain &= ":" not in name and not re.search(
        r"[. ](/|$)", name
    )  # Windows reads these its own way
    if not is_plain or any(not 0 < len(p.encode()) <= _LONGEST_PART or p[0] == "." for p in parts):
        raise InputError("is no plain path within the game's folder", repr(name))
    if PurePosixPath(name).suffix.lower() in _CODE:
        raise InputError("is code, which a game that is brought this way cannot hold", name)
    sizes = [path.stat().st_size for path in folder.rglob("[!.]*") if path.is_file()]
    if len(sizes) >= MOST_FILES or sum(sizes) + len(content) > MOST_BYTES:
        raise InputError(f"a game may have {MOST_FILES:,} files and {MOST_BYTES >> 20} MB", name)
    write_file(folder.joinpath(*parts), content)


def inspect(home: Workspace, pipeline: str, folder: Path) -> Inspection:
    """Nothing outside the folder is read, and a description that names code is a fault."""
    if not folder.is_dir():
        raise MissingError("no files were sent under this name")
    settings = LocalLookup(pipeline, home.root).settings
    with confined_to(folder):
        found = find_pipeline(pipeline).inspect_source(folder, settings, folder.name)
        for path in found.used:
            require_within_reach(path)
    return found


def add(home: Workspace, pipeline: str, folder: Path, origin: Path) -> None:
    """A refresh reads a source's `origin` unconfined, so it gets only files that have passed."""

    def add_if_sound() -> None:
        if errors := inspect(home, pipeline, origin).errors:
            raise InputError("\n".join(map(str, errors)))
        add_data(pipeline, origin, workspace=home.root)

    with new_folder(origin, then=add_if_sound) as fresh:
        shutil.copytree(folder, fresh, dirs_exist_ok=True)


def train(home: Workspace, pipeline: str, job: Job) -> None:
    """`levelsmith run`, whose latest line is the job's note."""
    home.private.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory(dir=home.private) as folder,
        Path(folder, "run.log").open("wb") as log,
    ):
        options = {"stdout": log, "stderr": log, "env": {"PYTHONUNBUFFERED": "1"}}
        with python_process(home, "levelsmith", ["run", pipeline], **options) as process:
            while process.returncode is None:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_SECONDS_BETWEEN_LOOKS)
                lines = Path(log.name).read_text("utf-8", errors="replace").strip().splitlines()
                job.go_on(note=lines[-1].strip() if lines else "Starting the run")
    if process.returncode:
        errors = [one.removeprefix("error: ") for one in lines if "error" in one.lower()]
        raise LevelsmithError("; ".join(errors[-3:] or lines[-1:]) or "the run was stopped")
