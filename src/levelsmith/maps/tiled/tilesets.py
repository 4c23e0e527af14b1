"""Reading Tiled's tilesets, which are kept as they are, to be written again."""

import bisect
import copy
from collections.abc import Callable
from pathlib import Path
from typing import Any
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
    """The tilesets of one map or template, by the global numbers that it gives their tiles."""

    def __init__(self, entries: list[Document], path: Path, project: Project) -> None:
        self._path = path
        self._project = project
        # Each tileset's first global number, and its sheet's key in the project.
        self.firsts = [
            (whole(entry["firstgid"], 1, NUMBER_MASK), _add_sheet(entry, path, project))
            for entry in entries
        ]
        # An empty tileset shares its first number with the next, so ties keep their order.
        self.firsts.sort(key=lambda pair: pair[0])

    def stamp(self, layer: str, number: int) -> Stamp:
        """Return the stamp for a global tile number, whose top three bits are its flips."""
        unflipped = number & NUMBER_MASK
        index = bisect.bisect_right(self.firsts, unflipped, key=lambda pair: pair[0]) - 1
        if index >= 0:
            first, key = self.firsts[index]
            tile = unflipped - first
            if self._project.has_tile(self._project.sheets[key], tile):
                return Stamp(layer, key, tile, (number >> FLIP_SHIFT) & 0b111)
        raise InputError(f"layer {layer!r} uses tile {unflipped}, which no tileset has", self._path)


def _add_sheet(entry: Document, path: Path, project: Project) -> str:
    """Add a tileset to the project, and return its key. `path` is the file that lists it."""
    is_external = "source" in entry
    tileset = entry
    if is_external:
        path, tileset = read_referred(path, entry["source"], "tileset")
    with reading(path):
        sheet = _sheet_of(tileset, path, project)
        if is_external:
            sheet.file = project.add_file(path)
        else:
            native = tileset.get(XML) or {key: tileset[key] for key in tileset if key != "firstgid"}
            sheet.native = with_images(native, lambda image: project.add_file(beside(path, image)))
    key = sheet.name
    while project.sheets.setdefault(key, sheet) != sheet:
        key += "+"
    return key


def _sheet_of(tileset: Document, path: Path, project: Project) -> Sheet:
    """Return the sheet for a tileset's record, and add its pictures to the project."""
    has_image = bool(tileset.get("image"))
    least_side = 1 if has_image else 0
    width = whole(tileset["tilewidth"], least_side, _LONGEST_SIDE)
    height = whole(tileset["tileheight"], least_side, _LONGEST_SIDE)
    image = ""
    if has_image:
        transparent = tileset.get("transparentcolor", "")
        image = project.read_asset(beside(path, tileset["image"]), transparent)
    offset = tileset.get("tileoffset", {})
    sheet = Sheet(
        name=str(tileset.get("name", path.stem)),
        tile_size=(width, height),
        image=image,
        margin=whole(tileset.get("margin", 0), 0),
        spacing=whole(tileset.get("spacing", 0), 0),
        offset=(whole(offset.get("x", 0)), whole(offset.get("y", 0))),
        alignment=str(tileset.get("objectalignment", "")),
    )
    for tile in tileset.get("tiles", []):
        number = str(whole(tile["id"], 0))
        if properties := _tile_properties(tile):
            sheet.properties[number] = properties
        if tile.get("image"):
            sheet.images[number] = project.read_asset(beside(path, tile["image"]))
            image_width, image_height = project.image(sheet.images[number]).size
            box = [
                whole(tile.get("x", 0), 0, _LONGEST_SIDE),
                whole(tile.get("y", 0), 0, _LONGEST_SIDE),
                whole(tile.get("width", image_width), 1, _LONGEST_SIDE),
                whole(tile.get("height", image_height), 1, _LONGEST_SIDE),
            ]
            if box != [0, 0, image_width, image_height]:
                sheet.boxes[number] = box
    return sheet


def _tile_properties(tile: Document) -> dict[str, Any]:
    """Return a tile's properties, with those of its collision shapes. A point is no such shape."""
    properties = properties_of(tile)
    groups = [*tile.get("layers", []), tile.get("objectgroup") or {}]
    objects = [record for group in groups for record in group.get("objects", [])]
    shapes = [record for record in objects if not record.get("point")]
    for shape in shapes:
        properties = properties_of(shape) | properties | {COLLISION: True}
    return properties


def with_images(native: str | Document, rename: Callable[[str], str]) -> str | Document:
    """Return a tileset's XML or JSON, with each image's path passed through `rename`."""
    if isinstance(native, str):
        root = fromstring(native)
        for image in root.iter("image"):
            image.set("source", rename(image.attrib["source"]))
        return tostring(root, "unicode")
    native = copy.deepcopy(native)
    for record in _records_with_images(native):
        record["image"] = rename(record["image"])
    return native


def _records_with_images(tileset: Document) -> list[Document]:
    """Return those of a tileset's record and its tiles' records that name an image."""
    return [record for record in (tileset, *tileset.get("tiles", [])) if record.get("image")]


def pictures_of(path: Path) -> list[Path]:
    """Return the pictures that a file refers to, if it is a tileset that can be read."""
    if path.suffix.lower() not in (".tsx", ".tsj"):
        return []
    try:
        with reading(path):
            tileset = read_document(path, "tileset")
            return [beside(path, record["image"]) for record in _records_with_images(tileset)]
    except InputError:
        return []
