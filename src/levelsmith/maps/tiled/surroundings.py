"""The files around a Tiled map that speak of it: its project's classes, and its world."""

import os
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import list_files, read_json, require_within_reach
from levelsmith.maps.limits import finite, reading
from levelsmith.maps.map import Box, Document
from levelsmith.maps.project import Project

PROJECT_SUFFIX = ".tiled-project"
WORLD_SUFFIX = ".world"
_HIGHEST = 4  # folders above a map, in which these files are sought
_DEEPEST = 10  # classes within classes
_MOST_MEMBERS = 1000  # of one tile or object, over all of those classes
_MOST_MAPS = 10_000
# A pattern with more choices, or with a repeated group, may take for ever to match.
_MOST_CHOICES = 6
_REPEATED_GROUP = re.compile(r"\)[*+{]")

Classes = dict[str, list[Document]]  # the members of each class, with their defaults


def _files_around(path: Path, suffix: str) -> Iterator[Path]:
    """Yield the files with a suffix beside a map and above it, the nearest first."""
    for folder in Path(os.path.normpath(path.absolute())).parents[: _HIGHEST + 1]:
        try:
            require_within_reach(folder)
        except InputError:
            return
        yield from sorted(file for file in folder.glob(f"*{suffix}") if file.is_file())


def _is_among(path: Path, folders: list[Path]) -> bool:
    return any(path.resolve().is_relative_to(folder.resolve()) for folder in folders)


def classes_for(path: Path, project: Project) -> Classes:
    """Return the classes of the nearest project that a map is in, as a map holds no default."""
    for file in _files_around(path, PROJECT_SUFFIX):
        with reading(file):
            document = read_json(file)
            folders = [file.parent / folder for folder in document.get("folders") or ["."]]
            classes = {
                str(entry["name"]): [
                    member | {"name": str(member["name"])} for member in entry.get("members", [])
                ]
                for entry in document.get("propertyTypes", [])
                if entry.get("type") == "class"
            }
        if _is_among(path, folders):
            if classes:
                project.files.append(file)
            return classes
    return {}


def with_defaults(record: Document, properties: dict[str, Any], classes: Classes) -> dict[str, Any]:
    """Return a record's properties over its class's defaults, and those of classes within it."""
    if not classes:
        return properties
    filled = dict(properties)
    budget = iter(range(_MOST_MEMBERS))

    def members_of(name: object, given: Any, depth: int) -> dict[str, Any]:
        values = dict(given) if isinstance(given, dict) else {}
        members = classes.get(str(name), []) if depth < _DEEPEST else []
        for member, _ in zip(members, budget, strict=False):
            default = member.get("value")
            value = values.get(member["name"], default)
            if member.get("type") == "class" and isinstance(value, dict):
                inherited = default if isinstance(default, dict) else {}
                value = members_of(member.get("propertyType"), inherited | value, depth + 1)
            values[member["name"]] = value
        return values

    for entry in record.get("properties", []):
        if entry.get("type") == "class":
            filled[str(entry["name"])] = members_of(entry.get("propertytype"), entry["value"], 0)
    return members_of(properties.get("class"), filled, 0)


def files_of_project(path: Path, suffixes: Collection[str]) -> list[Path]:
    """Return the files that one file stands for: a world's maps, a project's, or just itself."""
    if path.suffix.lower() == WORLD_SUFFIX:
        return list(maps_of_world(path))
    if path.suffix == PROJECT_SUFFIX:
        return list_files(path.parent, suffixes)[0]
    if path.suffix.lower() not in suffixes:
        raise InputError(f"is of no format that we read; save it as {', '.join(suffixes)}", path)
    return [path]


def maps_of_world(world: Path) -> dict[Path, Box]:
    """Return where each of a world's maps lies, in pixels. A size that is not given is 0."""
    boxes: dict[Path, Box] = {}
    with reading(world):
        document = read_json(world)
        for entry in document.get("maps", []):
            x, y, width, height = (
                finite(entry.get(key, 0)) for key in ("x", "y", "width", "height")
            )
            file = os.path.normpath(world.parent / entry["fileName"].replace("\\", "/"))
            boxes[Path(file)] = x, y, width, height
        for pattern in document.get("patterns", []):
            boxes |= _maps_of_pattern(pattern, world)
    if len(boxes) > _MOST_MAPS:
        raise InputError(f"has over the limit of {_MOST_MAPS:,} maps", world)
    return boxes


def _maps_of_pattern(pattern: Document, world: Path) -> dict[Path, Box]:
    """Return the maps beside a world whose names give their places."""
    text = pattern["regexp"]
    if _REPEATED_GROUP.search(text) or sum(map(text.count, "*+?{|")) > _MOST_CHOICES:
        raise InputError(f"its pattern {text!r:.40} repeats too much; list its maps", world)
    try:
        matches = {file: re.search(text, file.name) for file in world.parent.iterdir()}
    except re.error as error:
        raise ValueError(str(error)) from None
    across, down = (finite(pattern.get(f"multiplier{axis}", 1)) for axis in "XY")
    width = finite(pattern.get("mapWidth", abs(across)))
    height = finite(pattern.get("mapHeight", abs(down)))
    left, top = (finite(pattern.get(f"offset{axis}", 0)) for axis in "XY")
    return {
        file: (left + int(match[1]) * across, top + int(match[2]) * down, width, height)
        for file, match in matches.items()
        if match
    }


def touches_others(path: Path, size: tuple[int, int], project: Project) -> bool:
    """Tell whether a world lays a map, of this width and height in pixels, beside another."""
    own_path = Path(os.path.normpath(path.absolute()))
    for world in _files_around(path, WORLD_SUFFIX):
        try:
            boxes = maps_of_world(world)
        except InputError:  # other programs use the suffix too
            continue
        if own_path in boxes:
            project.files.append(world)
            x, y, _, _ = boxes.pop(own_path)
            return any(_touch((x, y, *size), other) for other in boxes.values())
    return False


def _touch(box: Box, other: Box) -> bool:
    """Tell whether two boxes share an edge. One with no size is taken to be as large as `box`."""
    overlaps = [
        min(box[axis] + box[axis + 2], other[axis] + (other[axis + 2] or box[axis + 2]))
        - max(box[axis], other[axis])
        for axis in (0, 1)
    ]
    return min(overlaps) >= 0 and max(overlaps) > 0
