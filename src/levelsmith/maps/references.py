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
    """The files that one written map refers to, which are collected as it is written.

    The designer's files are copied as they are, and keep their places relative to each other. They
    go into a folder that is named by their digest. With `home`, which names one of the designer's
    maps, they are where that map has them instead.
    """

    def __init__(self, project: Project, home: str = "") -> None:
        self._project = project
        self._home = home
        self._layout = project.layout
        self.files: dict[str, bytes] = {}  # by their path from the written map

    @cached_property
    def _originals(self) -> dict[str, str]:
        """The path from the written map to each of the designer's files, by asset name."""
        assets = self._project.assets
        places = {name: place for name, place in self._layout.items() if name in assets}
        if self._home:
            start = posixpath.dirname(f"/{self._layout[self._home]}")
            return {name: posixpath.relpath(f"/{place}", start) for name, place in places.items()}
        base = posixpath.commonpath([posixpath.dirname(place) for place in places.values()])
        relative = {name: PurePosixPath(place).relative_to(base) for name, place in places.items()}
        digest = hashlib.sha256()
        for name in sorted(relative, key=relative.__getitem__):
            digest.update(f"{relative[name]}\0".encode() + hashlib.sha256(assets[name]).digest())
        return {
            name: f"{FOLDER}/{digest.hexdigest()[:8]}/{place}" for name, place in relative.items()
        }

    def to(self, asset: str) -> str:
        """Return the path to write for an asset, and add what it needs to `files`."""
        assets = self._project.assets
        if asset not in self._layout:
            path = f"{FOLDER}/{PurePosixPath(asset).name}"
            self.files[path] = assets[asset]
            return path
        if self._originals[asset] not in self.files:  # they refer to each other, so all go
            self.files |= {path: assets[name] for name, path in self._originals.items()}
        return self._originals[asset]

    def to_picture(self, stem: str, picture: Image.Image) -> str:
        """Add a picture that we made to `files`, and return the path to write for it."""
        scratch = Project()
        name = scratch.add_picture(stem, picture)
        self.files[f"{FOLDER}/{name}"] = scratch.assets[name]
        return f"{FOLDER}/{name}"

    def to_text(self, suffix: str, text: str) -> str:
        """Add a text that we made to `files`, and return the path to write for it."""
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
    documents = [level.header, *(map_object.native for map_object in level.objects)]
    return [
        f"the file {path!r}, which a property names, is not copied" for path in paths_in(documents)
    ]


def paths_in(value: object) -> Iterator[str]:
    """Yield the relative paths in a document's properties and fields, however deep they lie."""
    if isinstance(value, list):
        for item in value:
            yield from paths_in(item)
    elif isinstance(value, dict):
        is_path = value.get("type") == "file" or "FilePath" in str(value.get("__type"))
        if is_path:
            content = value.get("value", value.get("__value"))
            paths = content if isinstance(content, list) else [content]
            for path in paths:
                if isinstance(path, str) and path and not PureWindowsPath(path).root:
                    yield path
        for item in value.values():
            yield from paths_in(item)
