"""A copy of a designer's whole LDtk project, to which levels can be added."""

import re
from collections.abc import Sequence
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
        self._stem = stem
        self._project = project
        self._levels = levels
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
        emptied = sum(map(_count_outward_links, levels))
        if emptied:
            lost.append(f"{emptied} references to entities of other levels")
        return lost

    def write(self, folder: Path) -> Path:
        """Write the project under a free name, and return its path.

        If the designer's own art is in place for `folder`, the copy shares it.
        """
        stem = _free_stem(folder, self._stem)
        for home in self._levels[0].header["place"], "":
            with reading(Path(f"{self._stem}.ldtk")):
                references = References(self._project, home)
                document = self._document(references)
            if LevelFiles(stem, {}, references.files).has_assets_in(folder):
                break
        if document.get("externalLevels"):
            _write_external_levels(document, folder, stem)
        files = LevelFiles(stem, {".ldtk": text_of(document)}, references.files)
        return files.write(folder, try_bare=True)

    def _document(self, references: References) -> Document:
        document = whole_project(self._project, self._levels, references)
        for level in self._added:
            record = level_record(self._project, level, references)
            ldtk_world.add_level(document, record, digest_of(level))
        return document


def _count_outward_links(level: Map) -> int:
    """Count the references from a level's entities to entities of other levels."""
    identities = {entity.identity for entity in level.objects}
    return sum(link not in identities for entity in level.objects for link in entity.links)


def _free_stem(folder: Path, stem: str) -> str:
    """Return the first of `stem`, `stem-001`, ... that names no project or folder of levels."""
    name = stem
    number = 0
    while (folder / name).exists() or (folder / f"{name}.ldtk").exists():
        number += 1
        name = f"{stem}-{number:03d}"
    return name


def _write_external_levels(document: Document, folder: Path, stem: str) -> None:
    """Write each level to a file of its own, and make the document refer to those files."""
    names: set[str] = set()
    for level in ldtk.levels_in(document):
        name = re.sub(r"\W", "_", level["identifier"])
        if name.casefold() in names:  # some file systems take Cave and cave for one file
            name = f"{name}_{level['uid']}"
        names.add(name.casefold())
        write_file(folder / stem / f"{name}.ldtkl", text_of(level | {"externalRelPath": None}))
        level.pop("__header__", None)
        level |= {"layerInstances": None, "externalRelPath": f"{stem}/{name}.ldtkl"}
