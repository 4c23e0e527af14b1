"""A copy of a designer's whole LDtk project, to which levels can be added."""

import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Self

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.writing import LevelFiles, write_file
from levelsmith.maps.ldtk import reading as ldtk
from levelsmith.maps.ldtk import world as ldtk_world
from levelsmith.maps.ldtk.fitting import misfit, with_fields_of
from levelsmith.maps.ldtk.writing import digest_of, level_record, text_of, whole_project
from levelsmith.maps.limits import reading
from levelsmith.maps.map import Document, Map
from levelsmith.maps.project import Project
from levelsmith.maps.references import References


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

    def add(self, source: Project, levels: Sequence[Map], path: Path) -> list[str]:
        """Add the levels that were read from `path`, and return what they lose on the way."""
        for level in levels:
            if cause := misfit(source, level, self._project):
                raise InputError(f"{cause}; only levels of its own game can be added to it", path)
        with reading(path):
            fitted = [with_fields_of(self._project, level) for level in levels]
        for level, _ in fitted:
            if picture := level.header.get("picture"):  # the project may have none like it
                self._project.assets.setdefault(picture, source.assets[picture])
            self._added.append(level)
        lost = list(dict.fromkeys(loss for _, losses in fitted for loss in losses))
        emptied = sum(
            link not in {one.identity for one in level.objects}
            for level in levels
            for thing in level.objects
            for link in thing.links
        )
        return [*lost, f"{emptied} references to entities of other levels"] if emptied else lost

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


def _set_levels_apart(document: Document, folder: Path, stem: str) -> None:
    names = set[str]()
    for level in ldtk.levels_in(document):
        name = re.sub(r"\W", "_", level["identifier"])
        if name.casefold() in names:  # some file systems take Cave and cave for one file
            name = f"{name}_{level['uid']}"
        names.add(name.casefold())
        write_file(folder / stem / f"{name}.ldtkl", text_of(level | {"externalRelPath": None}))
        level.pop("__header__", None)
        level |= {"layerInstances": None, "externalRelPath": f"{stem}/{name}.ldtkl"}
