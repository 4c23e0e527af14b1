"""A copy of a designer's whole LDtk project, to which levels can be added."""

import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Self

from levelsmith.core.errors import InputError
from levelsmith.core.writing import LevelFiles, write_file
from levelsmith.tiles.game.editors import ldtk, ldtk_world
from levelsmith.tiles.game.editors.ldtk_writing import (
    digest_of,
    level_record,
    text_of,
    whole_project,
)
from levelsmith.tiles.game.editors.limits import reading
from levelsmith.tiles.game.editors.maps import Document, Map
from levelsmith.tiles.game.editors.project import Project
from levelsmith.tiles.game.editors.references import References


class ProjectCopy:
    def __init__(self, stem: str, project: Project, levels: Sequence[Map]) -> None:
        self._stem, self._project, self._levels = stem, project, levels
        self._added: list[Map] = []

    @classmethod
    def of(cls, path: Path) -> Self:
        if path.suffix.lower() not in ldtk.SUFFIXES:
            raise InputError("is no LDtk project", path)
        project, levels = ldtk.read_project(path)
        return cls(path.stem, project, list(levels.values()))

    def add(self, source: Project, levels: Sequence[Map], path: Path) -> int:
        """Returns how many references lead out of the levels, and so are emptied."""
        lacking = _definitions(source) - _definitions(self._project)
        if lacking or not source.native:
            cause = (
                f"has {min(lacking)[1]!r}, which the project lacks"
                if lacking
                else "is of another game"
            )
            raise InputError(f"{cause}; only levels of its own game can be added to it", path)
        self._added += levels
        return sum(
            link not in {one.identity for one in level.objects}
            for level in levels
            for thing in level.objects
            for link in thing.links
        )

    def write(self, folder: Path) -> Path:
        """Under a free name. Beside the designer's own project, it shares that one's art."""
        names = (f"{self._stem}-{at:03d}" if at else self._stem for at in count())
        stem = next(
            one
            for one in names
            if not any((folder / f"{one}{end}").exists() for end in ("", ".ldtk"))
        )
        for home in self._levels[0].header["place"], "":
            with reading(Path(f"{self._stem}.ldtk")):
                document = self._document(references := References(self._project, home))
            if LevelFiles(stem, {}, references.files).has_assets_in(folder):
                break
        if document.get("externalLevels"):
            _set_levels_apart(document, folder, stem)
        return LevelFiles(stem, {".ldtk": text_of(document)}, references.files).write(
            folder, try_bare=True
        )

    def _document(self, references: References) -> Document:
        document = whole_project(self._project, self._levels, references)
        for level in self._added:
            ldtk_world.add_level(
                document, level_record(self._project, level, references), digest_of(level)
            )
        return document


def _definitions(project: Project) -> set[tuple[int, str]]:
    own = (project.native or {}).get("defs", {})
    return {
        (one["uid"], one["identifier"])
        for kind in ("layers", "entities", "tilesets")
        for one in own.get(kind, [])
    }


def _set_levels_apart(document: Document, folder: Path, stem: str) -> None:
    names = set[str]()
    for level in ldtk.levels_in(document):
        name = re.sub(r"\W", "_", level["identifier"])
        names.add(name := f"{name}_{level['uid']}" if name in names else name)
        write_file(folder / stem / f"{name}.ldtkl", text_of(level | {"externalRelPath": None}))
        level.pop("__header__", None)
        level |= {"layerInstances": None, "externalRelPath": f"{stem}/{name}.ldtkl"}
