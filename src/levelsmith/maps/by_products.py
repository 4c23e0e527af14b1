"""The files that an editor writes by itself, such as backups and exports of its levels."""

import os
import re
from collections.abc import Collection
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.maps.godot.surroundings import no_levels
from levelsmith.maps.limits import reading
from levelsmith.maps.tiled.documents import SUFFIXES, read_document
from levelsmith.maps.tiled.exports import export_target

_LDTK_BACKUP = re.compile(r".+_\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d(_crash)?")  # names its folder
_LDTK_FOLDERS = "backups", "tiled", "simplified", "png"  # within the folder of a project's name


def ldtk_origin(path: Path) -> str:
    """Say what a file is if LDtk wrote it beside a project, or else return an empty text."""
    if path.suffix.lower() == ".ldtk" and _LDTK_BACKUP.fullmatch(path.parent.name):
        return "a backup by LDtk"
    for folder in path.parents[:3]:
        project = Path(f"{folder.parent}.ldtk")
        if folder.name in _LDTK_FOLDERS and project.is_file():
            return f"written by LDtk from {project.name}"
    return ""


def by_products(files: Collection[Path]) -> dict[Path, str]:
    """Return those of a game's files that an editor wrote from others, each with what it is."""
    origins = {path: origin for path in files if (origin := ldtk_origin(path))}
    origins |= no_levels(files)
    for path in files:
        if path.suffix.lower() in SUFFIXES and path not in origins:
            origins |= dict.fromkeys(_exports_of(path, files), f"the export of {path.name}")
    return origins


def _exports_of(path: Path, files: Collection[Path]) -> list[Path]:
    """Return the export of a Tiled map, if it lies among the files and bears the map's name.

    A map that was copied from another still names that one's target, so the name must agree.
    """
    try:
        with reading(path):
            reference = export_target(read_document(path, "map"))
    except InputError:  # its reader will say why
        return []
    target = Path(os.path.normpath(path.parent / reference))
    is_its_own = target != path and target.stem.casefold() == path.stem.casefold()
    return [target] if is_its_own and target in files else []
