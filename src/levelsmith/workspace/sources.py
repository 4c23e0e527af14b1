"""The user's corpora: copied into the workspace, versioned by DVC, each with its origin."""

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from levelsmith.core.errors import InputError
from levelsmith.core.files import new_folder, read_text, write_file
from levelsmith.core.yaml_files import parse_yaml, yaml_text
from levelsmith.workspace.graph import repository
from levelsmith.workspace.layout import Workspace
from levelsmith.workspace.parameters import read_parameters
from levelsmith.workspace.pipelines import PIPELINES, Pipeline

_GIT_URL = re.compile(r"(https?|ssh|git|file)://|[\w.-]+@[\w.-]+:")
_NAME = re.compile(r"\w[\w-]{0,63}")


@dataclass(frozen=True)
class Source:
    pipeline: str
    name: str
    origin: str  # a folder or a git URL
    levels: int
    skipped: tuple[str, ...] = ()  # files that are no levels, such as a licence


def add_data(
    pipeline: str,
    source: Path | str,
    *,
    name: str | None = None,
    workspace: Path | str | None = None,
) -> Source:
    """Copy a folder's or a git repository's levels in. Adding it again refreshes the copy.

    If any file is bad, the error names each, and the corpus stays as it was.
    """
    kind, home = Pipeline(pipeline), Workspace.find(workspace)
    is_url = bool(_GIT_URL.match(str(source)))
    origin = without_password(str(source)) if is_url else str(Path(source).expanduser().resolve())
    stem = re.split(r"[/:\\]", origin.rstrip("/"))[-1].removesuffix(".git")
    target = _folder_of(
        home, pipeline, name or re.sub(r"\W+", "-", stem).strip("-")[:64] or "levels"
    )
    with home.locked(), _fetched(str(source) if is_url else origin, is_url) as (folder, commit):
        if folder.is_relative_to(home.sources(pipeline)) or home.root.is_relative_to(folder):
            raise InputError("overlaps the workspace's own copies; give a folder of levels", origin)
        if name is None and target.exists() and _record(target).get("source") != origin:
            raise InputError("is another source's name; choose one with --name", target)
        return take_in(
            home, kind.name, target.name, folder, origin, {"commit": commit} if commit else {}
        )


def take_in(
    home: Workspace, pipeline: str, name: str, folder: Path, origin: str, record: Mapping[str, str]
) -> Source:
    """Copy a folder's levels into a workspace that the caller holds, and record their origin."""
    if pipeline == "blend":
        raise InputError("blend takes its games from tiles; use `levelsmith data add tiles`")
    target = _folder_of(home, pipeline, name)
    inspection = Pipeline(pipeline).inspect_source(folder, read_parameters(home.parameters), name)
    if inspection.errors:
        faults = "\n".join(str(error).replace(str(folder), origin) for error in inspection.errors)
        raise InputError(f"{faults}\nNothing was added.")
    # An editor's maps may refer to tilesets in other folders, which keep their places beside them.
    base = Path(os.path.commonpath([folder, *inspection.used]))
    if base != folder and "commit" in record:
        raise InputError("refers to files outside its repository; nothing was added", origin)
    if target.exists():
        _refuse_if_edited(target, "copy them to its source and `data remove --force` it first")
    with repository(home) as repo:
        with new_folder(target) as fresh:
            for path in inspection.used:
                write_file(fresh / path.relative_to(base), path.read_bytes())
        repo.scm_context.quiet = True
        repo.add(str(target.relative_to(home.root)))
    _write_record(
        target, {"source": origin, "levels": inspection.levels, "sha256": _digest(target), **record}
    )
    skipped = tuple(path.relative_to(folder).as_posix() for path in inspection.skipped)
    return Source(pipeline, name, origin, inspection.levels, skipped)


def list_data(*, workspace: Path | str | None = None) -> list[Source]:
    home = Workspace.find(workspace)
    return [
        Source(
            pipeline,
            name,
            _record(at).get("source", str(at)),
            Pipeline(pipeline).inspect_source(at, read_parameters(home.parameters), name).levels,
        )
        for pipeline in PIPELINES
        for name, at in source_folders(home, pipeline).items()
    ]


def remove_data(
    pipeline: str, name: str, *, force: bool = False, workspace: Path | str | None = None
) -> None:
    """Drop the workspace's copy of a source. `force` drops it even if it was edited there."""
    home = Workspace.find(workspace)
    target = _folder_of(home, Pipeline(pipeline).name, name)
    with home.locked():
        if not target.exists() and not _pointer(target).exists():
            raise InputError(f"{pipeline} has no source named {name!r}; see `levelsmith data list`")
        if target.exists():
            if not force:
                _refuse_if_edited(target, "add --force to drop them")
            shutil.rmtree(target)
        _pointer(target).unlink(missing_ok=True)


def source_folders(workspace: Workspace, pipeline: str) -> dict[str, Path]:
    entries = [
        path for path in sorted(workspace.sources(pipeline).glob("*")) if path.name[0] != "."
    ]
    for path in entries:
        if path.suffix == ".dvc" and not path.with_suffix("").is_dir():
            raise InputError("its levels are missing; run `dvc checkout` or `dvc pull`", path)
        if path.suffix != ".dvc" and not path.is_dir():
            raise InputError("lies in no source; bring levels with `levelsmith data add`", path)
    return {path.name: path for path in entries if path.is_dir()}


def _folder_of(workspace: Workspace, pipeline: str, name: str) -> Path:
    if not _NAME.fullmatch(name):
        raise InputError(f"name is {name!r}; use up to 64 letters, digits, '-' and '_'")
    return workspace.sources(pipeline) / name


def without_password(url: str) -> str:
    """The record is committed to git, so it must hold no token."""
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or "@" not in parts.netloc:
        return url
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


@contextmanager
def _fetched(source: str, is_url: bool) -> Iterator[tuple[Path, str | None]]:
    """A folder with the source's files, and its commit if it is a repository."""
    if not is_url:
        if not Path(source).is_dir():
            raise InputError("is not a folder; give a folder of levels, or a git URL", source)
        yield Path(source), None
        return
    with tempfile.TemporaryDirectory() as folder:
        # With no links, a repository cannot have files outside it read as its levels.
        git(source, "clone", "-q", "--depth=1", "-c", "core.symlinks=false", "--", source, folder)
        yield Path(folder).resolve(), git(source, "-C", folder, "rev-parse", "HEAD")


def git(source: str, *arguments: str) -> str:
    """What git prints. A failure is put down to `source`."""
    if not shutil.which("git"):
        raise InputError("needs git, which is not installed", without_password(source))
    unasked = os.environ | {"GIT_TERMINAL_PROMPT": "0"}
    done = subprocess.run(["git", *arguments], capture_output=True, text=True, env=unasked)
    if done.returncode:
        cause = done.stderr.strip().partition("\n")[0].removeprefix("fatal: ")
        raise InputError(f"cannot be cloned: {cause}", without_password(source))
    return done.stdout.strip()


def _pointer(folder: Path) -> Path:
    return folder.with_name(f"{folder.name}.dvc")


def _record(folder: Path) -> dict[str, Any]:
    pointer = _pointer(folder)
    document = parse_yaml(read_text(pointer), pointer) if pointer.exists() else None
    return dict(document.get("meta") or {}) if isinstance(document, dict) else {}


def _write_record(folder: Path, record: dict[str, object]) -> None:
    pointer = _pointer(folder)
    document = parse_yaml(read_text(pointer), pointer, keep_comments=True)
    document["meta"] = record
    write_file(pointer, yaml_text(document))


def _digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*")):
        if path.is_file() and not path.name.startswith("."):
            digest.update(f"{path.relative_to(folder).as_posix()}\0".encode())
            digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def _refuse_if_edited(folder: Path, remedy: str) -> None:
    if _record(folder).get("sha256") != _digest(folder):
        raise InputError(f"holds changes that its source does not; {remedy}", folder)
