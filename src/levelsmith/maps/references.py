"""The files that a written map refers to, and where they go."""

import hashlib
import posixpath
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import PurePosixPath, PureWindowsPath

from PIL import Image

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.writing import LevelFiles
from levelsmith.maps.map import Map
from levelsmith.maps.project import Project

FOLDER = "tilesets"


class References:
    """The designer's files are copied as they are, and in the same places towards each other.

    They go into a folder that is named by their digest. With `home`, which names one of the
    designer's maps, they are where that map has them instead.
    """

    def __init__(self, project: Project, home: str = "") -> None:
        self._project, self._home, self._layout = project, home, project.layout
        self.files: dict[str, bytes] = {}  # by their path from the written map

    @cached_property
    def _originals(self) -> dict[str, str]:
        assets = self._project.assets
        places = {name: place for name, place in self._layout.items() if name in assets}
        if self._home:
            start = posixpath.dirname(f"/{self._layout[self._home]}")
            return {name: posixpath.relpath(f"/{at}", start) for name, at in places.items()}
        base = posixpath.commonpath([posixpath.dirname(at) for at in places.values()])
        inside = {name: PurePosixPath(at).relative_to(base) for name, at in places.items()}
        digest = hashlib.sha256()
        for name in sorted(inside, key=inside.__getitem__):
            digest.update(f"{inside[name]}\0".encode() + hashlib.sha256(assets[name]).digest())
        return {name: f"{FOLDER}/{digest.hexdigest()[:8]}/{at}" for name, at in inside.items()}

    def to(self, asset: str) -> str:
        """The path to write for an asset."""
        assets = self._project.assets
        if asset not in self._layout:
            self.files[path := f"{FOLDER}/{PurePosixPath(asset).name}"] = assets[asset]
            return path
        if self._originals[asset] not in self.files:  # they refer to each other, so all go
            self.files |= {path: assets[name] for name, path in self._originals.items()}
        return self._originals[asset]

    def to_picture(self, stem: str, picture: Image.Image) -> str:
        """The path to write for a picture that we made."""
        scratch = Project()
        name = scratch.add_picture(stem, picture)
        self.files[f"{FOLDER}/{name}"] = scratch.assets[name]
        return f"{FOLDER}/{name}"

    def to_text(self, suffix: str, text: str) -> str:
        """The path to write for a file that we made."""
        path = f"{FOLDER}/{hashlib.sha256(text.encode()).hexdigest()[:8]}{suffix}"
        self.files[path] = text.encode()
        return path


def files_with_references(
    level: Map, write: Callable[[Project, Map, References], tuple[str, str]], key: str
) -> LevelFiles:
    """Return the file that `write` makes of a map, with the files that it refers to.

    A map whose header has the writer's `key` came from the designer's own folder. It gets a second
    form, for that folder, which refers to the designer's files where they lie.
    """
    project = level.project
    if project is None:
        raise InputError("has no tiles to write; give a game that has art for its symbols")

    def files(home: str) -> LevelFiles:
        references = References(project, home)
        suffix, text = write(project, level, references)
        return LevelFiles("level", {suffix: text}, references.files)

    home = level.header.get("place") if key in level.header else None
    return replace(files(""), at_home=files(home) if home else None)


def uncopied_files(level: Map) -> list[str]:
    """List in words the files that a map's properties name, which no writer copies."""
    documents = [level.header, *(thing.native for thing in level.objects)]
    return [
        f"the file {path!r}, which a property names, is not copied" for path in paths_in(documents)
    ]


def paths_in(value: object) -> Iterator[str]:
    """The relative paths in a document's properties and fields, whose files we do not copy."""
    if isinstance(value, dict):
        is_path = value.get("type") == "file" or "FilePath" in str(value.get("__type"))
        own = value.get("value", value.get("__value")) if is_path else None
        for path in own if isinstance(own, list) else [own]:
            if isinstance(path, str) and path and not PureWindowsPath(path).root:
                yield path
        value = list(value.values())
    for inner in value if isinstance(value, list) else ():
        yield from paths_in(inner) if isinstance(inner, dict | list) else ()
