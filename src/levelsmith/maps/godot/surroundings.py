"""The files of a Godot project that are none of its levels."""

from collections import Counter
from collections.abc import Collection
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.maps.godot.files import PREFIX, project_folder_of, read_document
from levelsmith.maps.godot.format import GodotFormat
from levelsmith.maps.godot.values import parsed
from levelsmith.maps.limits import reading


def no_levels(files: Collection[Path]) -> dict[Path, str]:
    """Return the files that only serve some Godot levels among them, each with what it is.

    Nothing is said of those that are no scenes, as nobody would take them for levels.
    """
    scenes = [path for path in files if path.suffix.lower() == ".tscn" and _has_tiles(path)]
    by_folder = {folder: project_folder_of(folder) for folder in {path.parent for path in files}}
    projects = {by_folder[path.parent] for path in scenes} - {None}
    found = {
        path: ""
        for path in files
        if by_folder[path.parent] in projects and path.suffix.lower() not in GodotFormat.suffixes
    }
    uses = Counter(use for path in scenes for use in _scenes_in(path, by_folder[path.parent]))
    for path in scenes:
        if uses["instanced", path.resolve()]:
            found[path] = "a scene that levels have instances of"
        elif uses["inherited", path.resolve()] >= max(2, len(scenes) / 2):
            found[path] = "the scene that the levels inherit"
    return found


def _has_tiles(path: Path) -> bool:
    try:
        return GodotFormat().holds_levels(path)
    except InputError:  # its reader will say why
        return False


def _scenes_in(path: Path, project: Path | None) -> set[tuple[str, Path]]:
    """Return each scene that a level inherits or has an instance of, with which of those it is."""
    uses = set()
    try:
        with reading(path):
            document = read_document(path)
            for section in document.tagged("node"):
                entry = document.resource(parsed(section.attributes.get("instance", "")))
                if entry and project:
                    scene = project / entry.attribute("path").removeprefix(PREFIX)
                    uses.add(("inherited" if section.path == "." else "instanced", scene.resolve()))
    except InputError:
        return set()
    return uses
