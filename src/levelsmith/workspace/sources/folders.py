"""The user's corpora: copied into the workspace, versioned by DVC, each with its origin."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError, LevelsmithError, as_levelsmith_error
from levelsmith.core.files.reading import digest_of, read_json, read_text
from levelsmith.core.files.temporaries import remove
from levelsmith.core.files.writing import new_folder, replacing, write_file, write_json
from levelsmith.core.files.yaml_files import parse_yaml, yaml_text
from levelsmith.core.levels.questions import Asked
from levelsmith.core.levels.sources import Inspection
from levelsmith.core.pipeline import AnyPipeline
from levelsmith.judging.players.playtests import is_playtest_table
from levelsmith.pipelines import PIPELINES, find_pipeline, pipeline_names
from levelsmith.players.tables import read_playtests
from levelsmith.workspace.home.choices import workspace_choices
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.parameters import read_parameters
from levelsmith.workspace.sources.fetching import fetched, is_url, without_password
from levelsmith.workspace.upkeep.recovery import holding
from levelsmith.workspace.versioning.repository import repository
from levelsmith.workspace.versioning.strays import CLUTTER

_ADDING = "adding.json"  # a private file that names a source which is copied but not yet versioned
_NAME = re.compile(r"\w[\w-]{0,63}")


@dataclass(frozen=True)
class Source:
    """A corpus that was added to a workspace, with what was found in its files."""

    pipeline: str
    name: str
    origin: str  # a folder or a git URL
    levels: int
    skipped: tuple[str, ...] = ()  # files that are no levels, such as a licence
    refused: tuple[str, ...] = ()  # the fault of each bad file that was left out
    notes: tuple[str, ...] = ()  # what its files were taken for
    pictures: tuple[Path, ...] = ()  # pictures that show what its files were taken for
    questions: tuple[Asked, ...] = ()  # that its levels leave open


def add_data(
    pipeline: str,
    source: Path | str,
    *,
    name: str | None = None,
    skip_bad: bool = False,
    workspace: Path | str | None = None,
) -> Source:
    """Copy a folder's or a git repository's levels in. Adding it again refreshes the copy.

    A tile game may also be one file, such as an LDtk project.

    If any file is bad, the error names each, and the corpus stays as it was. With `skip_bad`, the
    good files are added, now and at each refresh.
    """
    implementation = find_pipeline(pipeline)
    home = Workspace.find(workspace)
    address = str(source) if is_url(source) else str(Path(source).expanduser().resolve())
    origin = without_password(address)
    target = _folder_of(home, pipeline, name or _default_name(origin))
    with holding(home), fetched(address, implementation.takes_one_file) as (folder, commit):
        finish_adding(home)
        if folder.is_relative_to(home.sources(pipeline)) or home.root.is_relative_to(folder):
            raise InputError("overlaps the workspace's own copies; give a folder of levels", origin)
        if name is None and target.exists() and _origin(home, target) != origin:
            raise InputError("is another source's name; choose one with --name", target)
        return copy_source(
            home,
            implementation.name,
            target.name,
            folder,
            origin,
            _optional_entries(commit, skip_bad),
        )


def _default_name(origin: str) -> str:
    """Return a valid source name, made from the last part of a folder's path or of a git URL."""
    stem = re.split(r"[/:\\]", origin.rstrip("/"))[-1].removesuffix(".git")
    if not is_url(origin) and Path(origin).is_file():
        stem = Path(origin).stem
    return re.sub(r"\W+", "-", stem).strip("-")[:64] or "levels"


def refresh_data(
    pipelines: str | Sequence[str] = (), *, workspace: Path | str | None = None
) -> list[Source]:
    """Add each source again from its origin, and return those that changed.

    One with a fault stays as it was. The others are refreshed before the error is raised.
    """
    home = Workspace.find(workspace)
    with holding(home):
        changed, faults = refresh_sources(home, pipeline_names(pipelines))
    if faults:
        raise InputError("\n".join(map(str, faults)))
    return changed


def refresh_sources(
    workspace: Workspace, pipelines: Sequence[str]
) -> tuple[list[Source], list[LevelsmithError]]:
    """Add each source again, and return those that changed and the errors of those that failed.

    The caller must hold the workspace. Public corpora stay at their commit.
    """
    finish_adding(workspace)
    changed = []
    faults = []
    # A pipeline may learn from another's sources.
    owners = [find_pipeline(name).levels_from or name for name in pipelines or PIPELINES]
    for pipeline in dict.fromkeys(owners):
        for name, target in source_folders(workspace, pipeline).items():
            former_record = _read_record(target)
            origin = _origin(workspace, target)
            is_public = "corpus" in former_record
            if origin is None or is_public:
                continue
            try:
                with fetched(origin, find_pipeline(pipeline).takes_one_file) as (folder, commit):
                    record = _optional_entries(commit, bool(former_record.get("skip_bad")))
                    added = copy_source(workspace, pipeline, name, folder, origin, record)
                if _read_record(target)["sha256"] != former_record.get("sha256"):
                    changed.append(added)
            except (InputError, OSError) as error:
                faults.append(as_levelsmith_error(error))
    return changed, faults


def _optional_entries(commit: str | None, skip_bad: bool) -> dict[str, object]:
    """Return the entries of a source's record that say how it was added, if they are set."""
    entries = {"commit": commit, "skip_bad": skip_bad}
    return {name: value for name, value in entries.items() if value}


def copy_source(
    workspace: Workspace,
    pipeline: str,
    name: str,
    folder: Path,
    origin: str,
    record: Mapping[str, object],
) -> Source:
    """Copy a folder's levels into a workspace that the caller holds, and record their origin."""
    target = _folder_of(workspace, pipeline, name)
    implementation = find_pipeline(pipeline)
    with workspace_choices(workspace.root):  # a judge lets in what only it can play
        survey = implementation.survey_source(folder, _settings(workspace, pipeline), name)
    inspection = _with_playtests(implementation, survey)
    faults = tuple(str(error).replace(str(folder), origin) for error in inspection.errors)
    if faults and not (record.get("skip_bad") and inspection.levels):
        remedy = " To add the good files alone, give --skip-bad." if inspection.levels else ""
        raise InputError("\n".join([*faults, f"Nothing was added.{remedy}"]))
    # An editor's maps may refer to tilesets in other folders, which keep their places beside them.
    folder = folder if folder.is_dir() else folder.parent
    base = Path(os.path.commonpath([folder, *inspection.used]))
    if base != folder and "commit" in record:
        raise InputError("refers to files outside its repository; nothing was added", origin)
    if target.exists():
        _refuse_if_edited(target, "copy them to its source and `data remove --force` it first")

    # A folder inside the workspace moves with it, so it is recorded by its relative path.
    is_inside = not is_url(origin) and Path(origin).is_relative_to(workspace.root)
    recorded_origin = Path(origin).relative_to(workspace.root).as_posix() if is_inside else origin
    with new_folder(target, then=partial(finish_adding, workspace)) as fresh:
        for path in inspection.used:
            write_file(fresh / path.relative_to(base), path.read_bytes())
        full_record = {
            "source": recorded_origin,
            "levels": inspection.levels,
            "sha256": digest_of(fresh),
            **record,
        }
        adding = {"pipeline": pipeline, "name": name, "record": full_record}
        write_json(workspace.private / _ADDING, adding)

    skipped = tuple(Path(os.path.relpath(path, folder)).as_posix() for path in inspection.skipped)
    picture_folder = workspace.root / "reports" / "sources" / pipeline / name
    pictures = {
        picture_folder / f"{title}.png": content for title, content in inspection.pictures.items()
    }
    for path, content in pictures.items():
        write_file(path, content)
    questions = []
    for game, question, content in inspection.questions:
        questions.append(Asked(game, question, picture_folder / f"{game}-{question.topic}.png"))
        write_file(questions[-1].picture, content)
    return Source(
        pipeline,
        name,
        origin,
        levels=inspection.levels,
        skipped=skipped,
        refused=faults,
        notes=inspection.notes,
        pictures=tuple(pictures),
        questions=tuple(questions),
    )


def _with_playtests(pipeline: AnyPipeline, inspection: Inspection) -> Inspection:
    """Return the inspection with its playtest tables used, so that they go with the levels."""
    tables: dict[Path, str] = {}  # each table's note, which may be empty
    errors = list(inspection.errors)
    for path in filter(is_playtest_table, inspection.skipped):
        try:
            tables[path] = read_playtests(pipeline, path)[1]
        except InputError as error:
            errors.append(error)
    skipped = tuple(path for path in inspection.skipped if path not in tables)
    notes = tuple(f"{path.name} holds playtests, for `levelsmith players fit`." for path in tables)
    notes += tuple(f"{path.name}: {note}" for path, note in tables.items() if note)
    return replace(
        inspection,
        used=(*inspection.used, *tables),
        skipped=skipped,
        errors=tuple(errors),
        notes=inspection.notes + notes,
    )


def finish_adding(workspace: Workspace) -> None:
    """Version the source that was copied in last. After a crash, the next command does."""
    note = workspace.private / _ADDING
    if not note.exists():
        return
    adding = read_json(note)
    target = _folder_of(workspace, adding["pipeline"], adding["name"])
    try:
        if digest_of(target) == adding["record"]["sha256"]:
            with replacing(_dvc_file(target)):  # DVC may have left half of it
                with repository(workspace) as repo:
                    repo.add(target)
                _write_record(target, adding["record"])
    except LevelsmithError:  # DVC would refuse again; after a stop or a full disk the note stays
        note.unlink()
        raise
    note.unlink()


def list_data(*, workspace: Path | str | None = None) -> list[Source]:
    """Return the sources that were added, each with its origin and its number of levels."""
    home = Workspace.find(workspace)
    sources = []
    for pipeline in PIPELINES:
        for name, folder in source_folders(home, pipeline).items():
            origin = _origin(home, folder) or str(folder)
            implementation = find_pipeline(pipeline)
            with workspace_choices(home.root):
                inspection = implementation.inspect_source(folder, _settings(home, pipeline), name)
            sources.append(Source(pipeline, name, origin, inspection.levels))
    return sources


def remove_data(
    pipeline: str, name: str, *, force: bool = False, workspace: Path | str | None = None
) -> None:
    """Drop the workspace's copy of a source. `force` drops it even if it was edited there."""
    home = Workspace.find(workspace)
    target = _folder_of(home, find_pipeline(pipeline).name, name)
    with holding(home):
        finish_adding(home)
        if not target.exists() and not _dvc_file(target).exists():
            raise InputError(f"{pipeline} has no source named {name!r}; see `levelsmith data list`")
        if target.exists() and not force:
            _refuse_if_edited(target, "add --force to drop them")
        remove(target)
        remove(_dvc_file(target))


def origins_of(workspace: Workspace, pipeline: str) -> dict[str, str]:
    """Return the folder, file or git URL that each of a pipeline's sources came from."""
    folders = source_folders(workspace, pipeline)
    return {name: _origin(workspace, folder) or str(folder) for name, folder in folders.items()}


def source_folders(workspace: Workspace, pipeline: str) -> dict[str, Path]:
    """Return a pipeline's source folders by name. A missing folder or a loose file is an error."""
    entries = [
        path for path in sorted(workspace.sources(pipeline).glob("*")) if path.name[0] != "."
    ]
    for path in entries:
        if path.suffix == ".dvc" and not path.with_suffix("").is_dir():
            raise InputError("its levels are missing; run `dvc checkout` or `dvc pull`", path)
        if path.suffix != ".dvc" and not path.is_dir():
            raise InputError("lies in no source; bring levels with `levelsmith data add`", path)
    return {path.name: path for path in entries if path.is_dir()}


def _settings(workspace: Workspace, pipeline: str) -> Any:
    """Return the pipeline's settings that lie outside the profiles, or None if it has none."""
    return getattr(read_parameters(workspace.parameters), pipeline, None)


def _folder_of(workspace: Workspace, pipeline: str, name: str) -> Path:
    if not _NAME.fullmatch(name):
        raise InputError(f"name is {name!r}; use up to 64 letters, digits, '-' and '_'")
    return workspace.sources(pipeline) / name


def _dvc_file(folder: Path) -> Path:
    """Return the path of the .dvc file by which DVC versions a source's folder."""
    return folder.with_name(f"{folder.name}.dvc")


def _read_record(folder: Path) -> dict[str, Any]:
    """Return a source's record, which is kept under `meta` in its .dvc file."""
    dvc_file = _dvc_file(folder)
    document = parse_yaml(read_text(dvc_file), dvc_file) if dvc_file.exists() else None
    return dict(document.get("meta") or {}) if isinstance(document, dict) else {}


def _origin(workspace: Workspace, folder: Path) -> str | None:
    """Return the git URL or the absolute path that a source came from, if that is recorded."""
    source: str | None = _read_record(folder).get("source")
    if source is None or is_url(source):
        return source
    return str(workspace.root / source)


def _write_record(folder: Path, record: dict[str, object]) -> None:
    dvc_file = _dvc_file(folder)
    document = parse_yaml(read_text(dvc_file), dvc_file, keep_comments=True)
    document["meta"] = record
    write_file(dvc_file, yaml_text(document))


def _refuse_if_edited(folder: Path, remedy: str) -> None:
    # We copy no hidden file, and the digest passes over them.
    hidden = [path for path in folder.rglob(".*") if path.is_file() and path.name not in CLUTTER]
    if hidden or _read_record(folder).get("sha256") != digest_of(folder):
        raise InputError(f"holds changes that its source does not; {remedy}", folder)
