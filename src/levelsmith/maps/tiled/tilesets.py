"""Reading Tiled's tilesets, which are kept as they are, to be written again."""

import bisect
import copy
from collections.abc import Callable
from pathlib import Path
from xml.etree.ElementTree import fromstring, tostring

from levelsmith.core.base.errors import InputError
from levelsmith.maps.limits import beside, reading, whole
from levelsmith.maps.map import Document, Stamp
from levelsmith.maps.project import COLLISION, Project, Sheet
from levelsmith.maps.tiled.documents import (
    FLIP_SHIFT,
    NUMBER_MASK,
    properties_of,
    read_document,
    read_referred,
)
from levelsmith.maps.tiled.xml_documents import XML

_LONGEST_SIDE = 8192  # pixels, of a tile


class Tilesets:
    """Those of one map or template, by the global numbers that it gives their tiles."""

    def __init__(self, entries: list[Document], path: Path, project: Project) -> None:
        self._path, self._project = path, project
        # An empty tileset shares its first number with the next, so ties keep their order.
        self.firsts = sorted(
            (
                (whole(one["firstgid"], 1, NUMBER_MASK), _add_sheet(one, path, project))
                for one in entries
            ),
            key=lambda pair: pair[0],
        )

    def stamp(self, layer: str, number: int) -> Stamp:
        at = bisect.bisect_right(self.firsts, number & NUMBER_MASK, key=lambda pair: pair[0]) - 1
        first, key = self.firsts[at] if at >= 0 else (0, "")
        tile = (number & NUMBER_MASK) - first
        if at < 0 or not self._project.has_tile(self._project.sheets[key], tile):
            raise InputError(
                f"layer {layer!r} uses tile {number & NUMBER_MASK}, which no tileset has",
                self._path,
            )
        return Stamp(layer, key, tile, number >> FLIP_SHIFT & 7)


def _add_sheet(entry: Document, path: Path, project: Project) -> str:
    """Returns its key in the project. `path` is the file that lists it."""
    is_apart = "source" in entry
    path, own = read_referred(path, entry["source"], "tileset") if is_apart else (path, entry)
    with reading(path):
        sheet = _sheet_of(own, path, project)
        if is_apart:
            sheet.file = project.add_file(path)
        else:
            native = own.get(XML) or {key: own[key] for key in own if key != "firstgid"}
            sheet.native = with_images(native, lambda image: project.add_file(beside(path, image)))
    key = sheet.name
    while project.sheets.setdefault(key, sheet) != sheet:
        key += "+"
    return key


def _sheet_of(own: Document, path: Path, project: Project) -> Sheet:
    moved, least = own.get("tileoffset", {}), 1 if own.get("image") else 0
    width, height = (whole(own[key], least, _LONGEST_SIDE) for key in ("tilewidth", "tileheight"))
    clear = own.get("transparentcolor", "")
    sheet = Sheet(
        str(own.get("name", path.stem)),
        (width, height),
        project.read_asset(beside(path, own["image"]), clear) if least else "",
        whole(own.get("margin", 0), 0),
        whole(own.get("spacing", 0), 0),
        (whole(moved.get("x", 0)), whole(moved.get("y", 0))),
        alignment=str(own.get("objectalignment", "")),
    )
    for tile in own.get("tiles", []):
        number, told = str(whole(tile["id"], 0)), properties_of(tile)
        groups = [*tile.get("layers", []), tile.get("objectgroup") or {}]
        shapes = [shape for group in groups for shape in group.get("objects", [])]
        for shape in [one for one in shapes if not one.get("point")]:
            told = properties_of(shape) | told | {COLLISION: True}
        if told:
            sheet.properties[number] = told
        if tile.get("image"):
            sheet.images[number] = project.read_asset(beside(path, tile["image"]))
            entire = (0, 0, *project.image(sheet.images[number]).size)
            sides = zip(("x", "y", "width", "height"), entire, (0, 0, 1, 1), strict=True)
            box = [whole(tile.get(key, usual), low, _LONGEST_SIDE) for key, usual, low in sides]
            sheet.boxes |= {number: box} if tuple(box) != entire else {}
    return sheet


def with_images(native: str | Document, rename: Callable[[str], str]) -> str | Document:
    """A tileset's XML or JSON, with another path for each of its images."""
    if isinstance(native, str):
        for image in (root := fromstring(native)).iter("image"):
            image.set("source", rename(image.attrib["source"]))
        return tostring(root, "unicode")
    native = copy.deepcopy(native)
    for own in [one for one in (native, *native.get("tiles", [])) if one.get("image")]:
        own["image"] = rename(own["image"])
    return native


def pictures_of(path: Path) -> list[Path]:
    """The pictures that a file refers to, if it is a tileset that can be read."""
    if path.suffix.lower() not in (".tsx", ".tsj"):
        return []
    try:
        with reading(path):
            own = read_document(path, "tileset")
            return [
                beside(path, one["image"])
                for one in (own, *own.get("tiles", []))
                if one.get("image")
            ]
    except InputError:
        return []
