"""The user's corpora: copied into the workspace, versioned by DVC, each with its origin."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError, LevelsmithError, as_own
from levelsmith.core.files.reading import digest_of, read_json, read_text
from levelsmith.core.files.temporaries import remove
from levelsmith.core.files.writing import new_folder, replacing, write_file, write_json
from levelsmith.core.files.yaml_files import parse_yaml, yaml_text
from levelsmith.core.levels.sources import Inspection
from levelsmith.core.pipeline import AnyPipeline
from levelsmith.judging.playtests import is_playtest_table
from levelsmith.packs.calibration import read_playtests
from levelsmith.pipelines import PIPELINES, find_pipeline, pipeline_names
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.parameters import read_parameters
from levelsmith.workspace.sources.fetching import fetched, is_url, without_password
from levelsmith.workspace.upkeep.recovery import holding
from levelsmith.workspace.versioning.repository import repository
from levelsmith.workspace.versioning.strays import CLUTTER

_ADDING = "adding.json"
_NAME = re.compile(r"\w[\w-]{0,63}")


@dataclass(frozen=True)
class Source:
    pipeline: str
    name: str
    origin: str  # a folder or a git URL
    levels: int
    skipped: tuple[str, ...] = ()  # files that are no levels, such as a licence
    refused: tuple[str, ...] = ()  # the fault of each bad file that was left out
    notes: tuple[str, ...] = ()  # what its files were taken for
    pictures: tuple[Path, ...] = ()  # that show it


def add_data(
    pipeline: str,
    source: Path | str,
    *,
    name: str | None = None,
    skip_bad: bool = False,
    workspace: Path | str | None = None,
) -> Source:
    """Copy a folder's or a git repository's levels in. Adding it again refreshes the copy.

    If any file is bad, the error names each, and the corpus stays as it was. With `skip_bad`, the
    good files are added, now and at each refresh.
    """
    kind, home = find_pipeline(pipeline), Workspace.find(workspace)
    place = str(source) if is_url(source) else str(Path(source).expanduser().resolve())
    origin = without_password(place)
    stem = re.split(r"[/:\\]", origin.rstrip("/"))[-1].removesuffix(".git")
    target = _folder_of(
        home, pipeline, name or re.sub(r"\W+", "-", stem).strip("-")[:64] or "levels"
    )
    with holding(home), fetched(place) as (folder, commit):
        finish_adding(home)
        if folder.is_relative_to(home.sources(pipeline)) or home.root.is_relative_to(folder):
            raise InputError("overlaps the workspace's own copies; give a folder of levels", origin)
        if name is None and target.exists() and _origin(home, target) != origin:
            raise InputError("is another source's name; choose one with --name", target)
        return take_in(home, kind.name, target.name, folder, origin, _facts(commit, skip_bad))


def refresh_data(
    pipelines: str | Sequence[str] = (), *, workspace: Path | str | None = None
) -> list[Source]:
    """Add each source again from its origin, and return those that changed.

    One with a fault stays as it was. The others are refreshed before the error is raised.
    """
    with holding(home := Workspace.find(workspace)):
        changed, faults = refresh_sources(home, pipeline_names(pipelines))
    if faults:
        raise InputError("\n".join(map(str, faults)))
    return changed


def refresh_sources(
    home: Workspace, pipelines: Sequence[str]
) -> tuple[list[Source], list[LevelsmithError]]:
    """In a workspace that the caller holds. Public corpora stay at their commit."""
    finish_adding(home)
    changed, faults = [], []
    for pipeline in dict.fromkeys(
        find_pipeline(one).levels_from or one for one in pipelines or PIPELINES
    ):
        for name, target in source_folders(home, pipeline).items():
            before, origin = _record(target), _origin(home, target)
            if origin is None or "corpus" in before:
                continue
            try:
                with fetched(origin) as (folder, commit):
                    facts = _facts(commit, bool(before.get("skip_bad")))
                    added = take_in(home, pipeline, name, folder, origin, facts)
                changed += [added] * (_record(target)["sha256"] != before.get("sha256"))
            except (InputError, OSError) as error:
                faults.append(as_own(error))
    return changed, faults


def _facts(commit: str | None, skip_bad: bool) -> dict[str, object]:
    facts = {"commit": commit, "skip_bad": skip_bad}
    return {name: value for name, value in facts.items() if value}


def take_in(
    home: Workspace,
    pipeline: str,
    name: str,
    folder: Path,
    origin: str,
    record: Mapping[str, object],
) -> Source:
    """Copy a folder's levels into a workspace that the caller holds, and record their origin."""
    target = _folder_of(home, pipeline, name)
    kind = find_pipeline(pipeline)
    inspection = _with_playtests(kind, kind.survey_source(folder, _settings(home, pipeline), name))
    faults = tuple(str(error).replace(str(folder), origin) for error in inspection.errors)
    if faults and not (record.get("skip_bad") and inspection.levels):
        remedy = " To add the good files alone, give --skip-bad." * bool(inspection.levels)
        raise InputError("\n".join([*faults, f"Nothing was added.{remedy}"]))
    # An editor's maps may refer to tilesets in other folders, which keep their places beside them.
    base = Path(os.path.commonpath([folder, *inspection.used]))
    if base != folder and "commit" in record:
        raise InputError("refers to files outside its repository; nothing was added", origin)
    if target.exists():
        _refuse_if_edited(target, "copy them to its source and `data remove --force` it first")
    # A folder inside the workspace moves with it.
    is_inside = not is_url(origin) and Path(origin).is_relative_to(home.root)
    place = Path(origin).relative_to(home.root).as_posix() if is_inside else origin
    with new_folder(target, then=partial(finish_adding, home)) as fresh:
        for path in inspection.used:
            write_file(fresh / path.relative_to(base), path.read_bytes())
        facts = {"source": place, "levels": inspection.levels, "sha256": digest_of(fresh), **record}
        write_json(home.private / _ADDING, {"pipeline": pipeline, "name": name, "record": facts})
    skipped = tuple(path.relative_to(folder).as_posix() for path in inspection.skipped)
    shown = home.root / "reports" / "sources" / pipeline
    pictures = {shown / name / f"{title}.png": one for title, one in inspection.pictures.items()}
    for path, content in pictures.items():
        write_file(path, content)
    found = inspection.levels, skipped, faults, inspection.notes, tuple(pictures)
    return Source(pipeline, name, origin, *found)


def _with_playtests(pipeline: AnyPipeline, found: Inspection) -> Inspection:
    """Tables of playtests go with the levels that they name."""
    tables, errors = dict[Path, str](), list(found.errors)  # each table has its note
    for path in filter(is_playtest_table, found.skipped):
        try:
            tables[path] = read_playtests(pipeline, path)[1]
        except InputError as error:
            errors.append(error)
    skipped = tuple(path for path in found.skipped if path not in tables)
    notes = tuple(f"{path.name} holds playtests, for --player-difficulty." for path in tables)
    notes += tuple(f"{path.name}: {note}" for path, note in tables.items() if note)
    return replace(
        found,
        used=(*found.used, *tables),
        skipped=skipped,
        errors=tuple(errors),
        notes=found.notes + notes,
    )


def finish_adding(home: Workspace) -> None:
    """Version the source that was copied in last. After a crash, the next command does."""
    if not (note := home.private / _ADDING).exists():
        return
    adding = read_json(note)
    target = _folder_of(home, adding["pipeline"], adding["name"])
    try:
        if digest_of(target) == adding["record"]["sha256"]:
            with replacing(_pointer(target)):  # DVC may have left half of it
                with repository(home) as repo:
                    repo.add(target)
                _write_record(target, adding["record"])
    except LevelsmithError:  # DVC would refuse again; after a stop or a full disk the note stays
        note.unlink()
        raise
    note.unlink()


def list_data(*, workspace: Path | str | None = None) -> list[Source]:
    """The sources that were added to the workspace, each with its origin and number of levels."""
    home = Workspace.find(workspace)
    return [
        Source(
            pipeline,
            name,
            _origin(home, at) or str(at),
            find_pipeline(pipeline).inspect_source(at, _settings(home, pipeline), name).levels,
        )
        for pipeline in PIPELINES
        for name, at in source_folders(home, pipeline).items()
    ]


def remove_data(
    pipeline: str, name: str, *, force: bool = False, workspace: Path | str | None = None
) -> None:
    """Drop the workspace's copy of a source. `force` drops it even if it was edited there."""
    home = Workspace.find(workspace)
    target = _folder_of(home, find_pipeline(pipeline).name, name)
    with holding(home):
        finish_adding(home)
        if not target.exists() and not _pointer(target).exists():
            raise InputError(f"{pipeline} has no source named {name!r}; see `levelsmith data list`")
        if target.exists() and not force:
            _refuse_if_edited(target, "add --force to drop them")
        remove(target)
        remove(_pointer(target))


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


def _settings(home: Workspace, pipeline: str) -> Any:
    return getattr(read_parameters(home.parameters), pipeline, None)


def _folder_of(workspace: Workspace, pipeline: str, name: str) -> Path:
    if not _NAME.fullmatch(name):
        raise InputError(f"name is {name!r}; use up to 64 letters, digits, '-' and '_'")
    return workspace.sources(pipeline) / name


def _pointer(folder: Path) -> Path:
    return folder.with_name(f"{folder.name}.dvc")


def _record(folder: Path) -> dict[str, Any]:
    pointer = _pointer(folder)
    document = parse_yaml(read_text(pointer), pointer) if pointer.exists() else None
    return dict(document.get("meta") or {}) if isinstance(document, dict) else {}


def _origin(home: Workspace, folder: Path) -> str | None:
    source = _record(folder).get("source")
    return source if source is None or is_url(source) else str(home.root / source)


def _write_record(folder: Path, record: dict[str, object]) -> None:
    pointer = _pointer(folder)
    document = parse_yaml(read_text(pointer), pointer, keep_comments=True)
    document["meta"] = record
    write_file(pointer, yaml_text(document))


def _refuse_if_edited(folder: Path, remedy: str) -> None:
    # We copy no hidden file, and the digest passes over them.
    hidden = [one for one in folder.rglob(".*") if one.is_file() and one.name not in CLUTTER]
    if hidden or _record(folder).get("sha256") != digest_of(folder):
        raise InputError(f"holds changes that its source does not; {remedy}", folder)
