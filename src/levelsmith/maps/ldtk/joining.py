"""One LDtk project for several new levels, in which rooms lie side by side as neighbours."""

import re
from collections.abc import Sequence
from itertools import pairwise

from levelsmith.core.files.writing import LevelFiles
from levelsmith.maps.ldtk import world as ldtk_world
from levelsmith.maps.ldtk.writing import digest_of, empty_project, level_record, text_of
from levelsmith.maps.map import Cell, Document, Map
from levelsmith.maps.project import Project
from levelsmith.maps.references import References, files_with_references


def identifier_of(stem: str) -> str:
    """Return the name by which LDtk knows the level of a file."""
    name = re.sub(r"\W", "_", stem, flags=re.ASCII)
    return name[0].upper() + name[1:] if name[0].isalpha() else f"Level_{name}"


def joined_project(
    levels: Sequence[Map], stems: Sequence[str], corners: Sequence[Cell] | None = None
) -> LevelFiles:
    """Return a project with these levels of one game, in this order.

    With `corners`, the row and the column of each level's top left cell in the world, each level
    becomes a neighbour of the next one if they touch.
    """

    def write(project: Project, first: Map, references: References) -> tuple[str, str]:
        document = empty_project(project, "".join(map(digest_of, levels)), references)
        if corners:
            document["worldLayout"] = "Free"  # as a world's grid would part the openings
        for level, stem in zip(levels, stems, strict=True):
            record = level_record(project, level, references) | {"identifier": identifier_of(stem)}
            corner = corners and corners[len(document["levels"])]
            place = (corner[1] * project.size, corner[0] * project.size) if corner else None
            ldtk_world.add_level(document, record, digest_of(level), place)
        if corners:
            _join_neighbours(document["levels"])
        return ".ldtk", text_of(document)

    return files_with_references(levels[0], write, "ldtk")


def _join_neighbours(records: Sequence[Document]) -> None:
    for west, east in pairwise(records):
        if west["worldX"] + west["pxWid"] == east["worldX"]:
            west["__neighbours"].append({"levelIid": east["iid"], "dir": "e"})
            east["__neighbours"].append({"levelIid": west["iid"], "dir": "w"})
