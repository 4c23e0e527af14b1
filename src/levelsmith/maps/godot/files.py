"""The files of one Godot project, as its scenes refer to them. No script is ever run."""

import os
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import read_text
from levelsmith.maps.godot.documents import SceneFile, Section, parse
from levelsmith.maps.godot.values import parsed, quoted
from levelsmith.maps.limits import MAX_ASSET_BYTES, MissingFileError, beside, reading
from levelsmith.maps.project import Project

SETTINGS = "project.godot"
PREFIX = "res://"
# Beside a scene that lies outside its project, this holds what is needed to read it again. Godot
# passes over a hidden folder.
ART_FOLDER = ".levelsmith-art"
BINARY_SUFFIXES = ".scn", ".res"

_TEXT_SUFFIXES = ".tscn", ".tres"
_UID = re.compile(rb"uid://\w+")
_LAYER_NAME = re.compile(r'(?m)^2d_physics/layer_([1-9]\d?)="(.+)"')
_CLEAR_COLOUR = re.compile(r"^environment/defaults/default_clear_color ?= ?(Color\(.*\))", re.M)
_FIRST_OF_GODOT_4 = 3  # the `format` in a file's heading


class Resource(NamedTuple):
    """A resource's own section, and the file in which its references are listed."""

    section: Section
    file: SceneFile


def project_folder_of(path: Path) -> Path | None:
    """Return the folder of the Godot project that holds a file or folder, if any does."""
    absolute = Path(os.path.normpath(path.absolute()))
    folders = (folder for folder in (absolute, *absolute.parents) if (folder / SETTINGS).is_file())
    folder = next(folders, None)
    return folder if path.is_absolute() or not folder else Path(os.path.relpath(folder))


def visible_files(folder: Path) -> Iterator[Path]:
    """Yield the files that Godot sees in a project's folder."""
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith(".") and not Path(parent, name, ".gdignore").exists()
        )
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def read_document(path: Path) -> SceneFile:
    """Return a scene or a resource. A binary file, or one of Godot 3, is refused."""
    if path.suffix.lower() in BINARY_SUFFIXES:
        kind, suffix = ("scene", "tscn") if path.suffix.lower() == ".scn" else ("resource", "tres")
        raise InputError(f"is a binary Godot {kind}; save it as text, in a .{suffix} file", path)
    with reading(path):
        document = parse(read_text(path, MAX_ASSET_BYTES))
        if not document.sections or document.sections[0].tag not in ("gd_scene", "gd_resource"):
            raise InputError("is no Godot scene, as it does not begin with [gd_scene]", path)
        if int(document.sections[0].attribute("format") or _FIRST_OF_GODOT_4) < _FIRST_OF_GODOT_4:
            raise InputError("is of Godot 3; open its project in Godot 4, which converts it", path)
    return document


class ProjectFiles:
    """The files that one scene refers to. Those that are read join the `project`'s assets."""

    def __init__(self, scene: Path, project: Project) -> None:
        self.project = project
        self._scene = scene
        self._folder = project_folder_of(scene)
        self._paths: dict[SceneFile, Path] = {}
        self._documents: dict[Path, SceneFile] = {}
        self.assets: dict[str, str] = {}  # the name of each, by the path that scenes give
        self.document = self._read(scene)
        self._folder = self._folder or self._folder_of_art()
        if self._folder:
            self.assets[PREFIX + SETTINGS] = project.add_file(self._folder / SETTINGS)

    @property
    def clear_colour(self) -> object:
        """The `Color` that the project shows behind everything, or None if it names none."""
        found = _CLEAR_COLOUR.search(self._settings)
        return parsed(found[1]) if found else None

    def names_of_layers(self, bits: int) -> list[str]:
        """Return what the project calls those of some layers of collision that it has named."""
        named = _LAYER_NAME.findall(self._settings)
        return [name for number, name in named if bits >> int(number) - 1 & 1]

    @property
    def _settings(self) -> str:
        content = self.project.assets.get(self.assets.get(PREFIX + SETTINGS, ""), b"")
        return content.decode(errors="replace")

    def _folder_of_art(self) -> Path | None:
        """Return the copy of a project's files, beside the scene, that has most of those in use."""
        wanted = [
            section.attribute("path").removeprefix(PREFIX)
            for section in self.document.tagged("ext_resource")
        ]
        copies = [
            settings.parent
            for settings in sorted(self._scene.parent.glob(f"{ART_FOLDER}/*/{SETTINGS}"))
        ]
        return max(
            copies, key=lambda copy: sum((copy / name).is_file() for name in wanted), default=None
        )

    def _read(self, path: Path) -> SceneFile:
        if path not in self._documents:
            sections = [self._from_the_root(one, path) for one in read_document(path).sections]
            self._documents[path] = document = SceneFile(sections)
            self._paths[document] = path
        return self._documents[path]

    def _from_the_root(self, section: Section, owner: Path) -> Section:
        """Return a section whose file, if it names one, is named by where it now lies in res://."""
        if section.tag != "ext_resource" or not self._folder:
            return section
        reference = section.attribute("path")
        is_rooted = reference.startswith(PREFIX)
        named = (self._folder if is_rooted else owner.parent) / reference.removeprefix(PREFIX)
        found = self._file_with(section.attribute("uid"), named)
        if is_rooted and found == named:
            return section
        rooted = section.copy()
        rooted.attributes["path"] = quoted(self._name_of(found))
        return rooted

    def _file_with(self, uid: str, named: Path) -> Path:
        """Return the file that a reference means. As in Godot, a known uid beats the path."""
        if not uid:
            return named
        if os.path.isfile(named):  # noqa: PTH113 (a name may be too long for Path)
            own = _uid_of(named)
            # Godot gives a uid to every picture or script, so this one's sidecar was left behind.
            if own == uid or (not own and named.suffix not in _TEXT_SUFFIXES):
                return named
        found = self._by_uid.get(uid, named)
        if found != named and (sidecar := _sidecar_of(found)) != found:
            self.project.add_file(sidecar)
        return found

    def _name_of(self, path: Path) -> str:
        return PREFIX + Path(os.path.relpath(path, self._folder)).as_posix()

    def path_of(self, entry: Section, owner: SceneFile) -> Path:
        """Return the file of an `ext_resource`, which must exist."""
        reference = entry.attribute("path")
        referrer = self._paths[owner]
        if not reference.startswith(PREFIX):
            return beside(referrer, reference)
        if not self._folder:
            cause = f"refers to {reference!r}, and lies in no Godot project"
            raise MissingFileError(f"{cause}; put it in the folder with {SETTINGS}", referrer)
        try:
            return beside(self._folder / SETTINGS, reference.removeprefix(PREFIX).lstrip("/"))
        except MissingFileError:
            cause = f"refers to {reference!r}, which is missing; put it there"
            raise MissingFileError(cause, referrer) from None

    @cached_property
    def _by_uid(self) -> dict[str, Path]:
        assert self._folder
        files = (
            path for path in visible_files(self._folder) if path.suffix not in (".import", ".uid")
        )
        return {_uid_of(path): path for path in files}

    def keep(self, entry: Section, owner: SceneFile) -> Path:
        """Make an `ext_resource` one of the assets, and return its file."""
        path = self.path_of(entry, owner)
        self.assets[entry.attribute("path")] = self.project.add_file(path)
        return path

    def document_of(self, entry: Section, owner: SceneFile) -> SceneFile:
        return self._read(self.keep(entry, owner))

    def resource(self, reference: object, owner: SceneFile) -> Resource | None:
        """Return the resource that a value refers to. One of another format is only its entry."""
        section = owner.resource(reference)
        if section is None:
            return None
        suffix = Path(section.attribute("path")).suffix.lower()
        is_a_tileset = section.attribute("type") == "TileSet"
        if section.tag == "sub_resource" or (suffix != ".tres" and not is_a_tileset):
            return Resource(section, owner)
        return main_resource(self.document_of(section, owner))

    def script_text(self, reference: object, owner: SceneFile) -> str:
        """Return a script's source, or nothing if it is not at hand."""
        section = owner.resource(reference)
        if section is None or section.tag == "sub_resource":
            return str(section.value("script/source", "")) if section else ""
        try:
            return read_text(self.keep(section, owner))
        except InputError:
            return ""


def main_resource(document: SceneFile) -> Resource:
    """Return what a .tres file holds, with its type."""
    (section,) = document.tagged("resource")
    attributes = {"type": document.sections[0].attributes["type"]}
    return Resource(Section("resource", attributes, section.values), document)


def _sidecar_of(path: Path) -> Path:
    """Return the file that holds another's uid."""
    sidecars = (Path(f"{path}{suffix}") for suffix in (".import", ".uid"))
    return next(filter(Path.is_file, sidecars), path)


def _uid_of(path: Path) -> str:
    holder = _sidecar_of(path)
    if holder == path and path.suffix not in _TEXT_SUFFIXES:
        return ""
    with holder.open("rb") as file:
        found = _UID.search(file.readline(500) if holder == path else file.read(500))
    return found[0].decode() if found else ""
