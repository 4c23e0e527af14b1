"""The conformance test of a format."""

import os
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.formats import Format
from levelsmith.core.files.reading import Paths, as_paths
from levelsmith.core.files.writing import LevelFiles, write_file
from levelsmith.extend.findings import ConformanceError, require, require_portable, unchanged
from levelsmith.maps.map import Map


def check_format(format: Format[Any], paths: Paths, game: Any = None) -> None:
    """Raise `ConformanceError` unless a format reads these good files, and writes their levels.

    Each level must come back the same from its own file. A damaged copy of each file must be read,
    or be refused with an `InputError` that names it. `game` is passed on to `read`.
    """
    suffixes = getattr(format, "suffixes", ())
    are_plain = all(suffix.startswith(".") and suffix == suffix.lower() for suffix in suffixes)
    require(suffixes and are_plain, '`suffixes` must be in lower case with dots, as in (".map",)')
    files = as_paths(paths)
    require(files, "give at least one file")
    for path in files:
        require(path.suffix.lower() in suffixes, f"{path} has none of the format's suffixes")
        require(format.holds_levels(path), f"holds_levels disowns {path}")
        levels = _levels_in(format, path, game)
        require(_levels_in(format, path, game) == levels, f"{path} is read differently each time")
        for level in levels:
            require_portable(level, "a level")
            with unchanged(level, "write"):
                written = format.write(level)
            _require_same([level], format, written, game, f"a level of {path}")
        if format.joins_packs:
            _require_same(levels, format, format.join(levels), game, f"the join of {path}")
        _check_own_copy(format, path, levels, game)
        _check_damaged_copies(format, path, game)


def _levels_in(format: Format[Any], path: Path, game: Any) -> list[Any]:
    try:
        found = format.read(path, game)
    except InputError as error:
        raise ConformanceError(f"a good file is refused: {error}") from error
    require(isinstance(found, Mapping) and found, 'read must return levels by name, as {"": level}')
    for level in found.values():
        require(not isinstance(level, InputError), f"a good level is refused: {level}")
    return list(found.values())


def _require_same(
    levels: list[Any], format: Format[Any], files: LevelFiles, game: Any, subject: str
) -> None:
    require(isinstance(files, LevelFiles) and files.contents, "a format must write LevelFiles")
    suffix = next(iter(files.contents))
    require(suffix in format.suffixes, f"the first file must be the level's, and not {suffix}")
    with tempfile.TemporaryDirectory() as scratch:
        again = _levels_in(format, files.write(scratch), game)
    is_excused = len(again) == len(levels) and any(format.losses(level) for level in levels)
    require(
        list(map(_comparable, again)) == list(map(_comparable, levels)) or is_excused,
        f"{subject} does not come back the same from its file; keep it all, or list its `losses`",
    )


def _comparable(level: Any) -> Any:
    """A new file may give a map's objects new identities, so long as their links are kept."""
    if not isinstance(level, Map):
        return level
    places = {thing.identity: str(place) for place, thing in enumerate(level.objects)}
    objects = [
        replace(thing, identity="", links=tuple(places.get(link, link) for link in thing.links))
        for thing in level.objects
    ]
    return replace(level, objects=objects)


def _check_own_copy(format: Format[Any], path: Path, levels: list[Any], game: Any) -> None:
    """Read a copy of just the files that `data add` would take into a workspace."""
    projects = [level.project for level in levels if isinstance(level, Map) and level.project]
    paths = {path.resolve(), *(file.resolve() for project in projects for file in project.files)}
    base = os.path.commonpath([file.parent for file in paths])
    with tempfile.TemporaryDirectory() as scratch:
        for file in paths:
            write_file(Path(scratch, file.relative_to(base)), file.read_bytes())
        try:
            format.read(Path(scratch, path.resolve().relative_to(base)), game)
        except (InputError, OSError) as error:
            expectation = f"a map's `project.files` must list every other file that {path} needs"
            raise ConformanceError(f"{expectation}: {error}") from error


def _check_damaged_copies(format: Format[Any], path: Path, game: Any) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, path.name)
        for damage, content in _damaged(path.read_bytes()):
            copy.write_bytes(content)
            try:
                format.holds_levels(copy)
                format.read(copy, game)
            except InputError as error:
                require(error.path, f"the error for {damage} must name its path: {error}")
            except Exception as error:
                expectation = f"{damage} must raise InputError, and raised {error!r}"
                raise ConformanceError(expectation) from error


def _damaged(content: bytes) -> Iterator[tuple[str, bytes]]:
    middle = len(content) // 2
    yield "an empty file", b""
    yield "a file that is cut short", content[:middle]
    yield "a file that lacks its start", content[middle:]
    yield "a file that is not text", bytes(range(255, -1, -1))
