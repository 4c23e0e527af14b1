"""Reading Tiled's tilesets, which are kept as they are, to be written again."""

import bisect
import copy
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import fromstring, tostring

from PIL import Image

from levelsmith.core.base.errors import InputError
from levelsmith.maps.limits import beside, finite, reading, whole
from levelsmith.maps.map import Document, Stamp
from levelsmith.maps.project import COLLISION, Project, Sheet
from levelsmith.maps.shapes import Shape, outline_of
from levelsmith.maps.tiled.documents import (
    FLIP_SHIFT,
    NUMBER_MASK,
    properties_of,
    read_document,
    read_referred,
)
from levelsmith.maps.tiled.surroundings import Classes, with_defaults
from levelsmith.maps.tiled.xml_documents import XML

BUILT_IN = ":/"  # begins the path of a file that lies inside Tiled
_BUILT_IN_TILES = 5  # in its tileset for automapping
_BLANKS = 64  # tiles, for a map that has no tileset
_LONGEST_SIDE = 8192  # pixels, of a tile
_MOST_CORNERS = 1000  # in the collision shapes of one tile


class Tilesets:
    """The tilesets of one map or template, by the global numbers that it gives their tiles."""

    def __init__(
        self, entries: list[Document], path: Path, project: Project, classes: Classes
    ) -> None:
        self._path = path
        self._project = project
        self.classes = classes
        # Each tileset's first global number, and its sheet's key in the project.
        self.firsts = [
            (whole(entry["firstgid"], 1, NUMBER_MASK), _add_sheet(entry, path, project, classes))
            for entry in entries
        ]
        # An empty tileset shares its first number with the next, so ties keep their order.
        self.firsts.sort(key=lambda pair: pair[0])

    def add_blanks(self) -> None:
        """Number some blank tiles from 1, for a map that has no tileset."""
        size = self._project.size
        picture = self._project.add_picture("blank", Image.new("RGBA", (_BLANKS * size, size)))
        self._project.sheets["blank"] = Sheet("blank", (size, size), picture)
        self.firsts.append((1, "blank"))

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


def _add_sheet(entry: Document, path: Path, project: Project, classes: Classes) -> str:
    """Add a tileset to the project, and return its key. `path` is the file that lists it."""
    is_external = "source" in entry
    if is_external and entry["source"].startswith(BUILT_IN):
        return _add_built_in_sheet(entry["source"], project)
    tileset = entry
    if is_external:
        path, tileset = read_referred(path, entry["source"], "tileset")
    with reading(path):
        sheet = _sheet_of(tileset, path, project, classes)
        if is_external:
            sheet.file = project.add_file(path)
        else:
            native = tileset.get(XML) or {key: tileset[key] for key in tileset if key != "firstgid"}
            sheet.native = with_images(native, lambda image: project.add_file(beside(path, image)))
    key = sheet.name
    while project.sheets.setdefault(key, sheet) != sheet:
        key += "+"
    return key


def _add_built_in_sheet(source: str, project: Project) -> str:
    """Add a sheet of blank tiles for a tileset that lies inside Tiled, and return its key."""
    size = project.size
    blanks = project.add_picture("built-in", Image.new("RGBA", (_BUILT_IN_TILES * size, size)))
    project.sheets[source] = Sheet(source, (size, size), blanks, file=source)
    return source


def _sheet_of(tileset: Document, path: Path, project: Project, classes: Classes) -> Sheet:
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
    if tileset.get("tilerendersize") == "grid":
        sheet.fit = str(tileset.get("fillmode", "stretch"))
    for tile in tileset.get("tiles", []):
        number = str(whole(tile["id"], 0))
        if properties := _tile_properties(tile, classes):
            sheet.properties[number] = properties
        if shapes := [_shape_of(record) for record in _shape_records(tile)]:
            if sum(len(shape.points) for shape in shapes) > _MOST_CORNERS:
                cause = f"tile {number} has over the limit of {_MOST_CORNERS:,} corners"
                raise InputError(cause, path)
            sheet.shapes[number] = [[list(map(list, points)), closed] for points, closed in shapes]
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


def _shape_records(tile: Document) -> list[Document]:
    """Return the records of a tile's collision shapes. A point, or a stray click, is none."""
    groups = [*tile.get("layers", []), tile.get("objectgroup") or {}]
    records = [record for group in groups for record in group.get("objects", [])]
    keys = "width", "height", "polygon", "polyline"
    return [record for record in records if any(map(record.get, keys))]


def _shape_of(record: Document) -> Shape:
    kind = next((name for name in ("ellipse", "polyline") if record.get(name)), "")
    x, y, width, height, rotation = (
        finite(record.get(key, 0)) for key in ("x", "y", "width", "height", "rotation")
    )
    corners = record.get("polygon") or record.get("polyline") or []
    points = tuple((finite(corner["x"]), finite(corner["y"])) for corner in corners)
    return outline_of(kind, (0, 0, width, height), points).turned(rotation).moved(x, y)


def _tile_properties(tile: Document, classes: Classes) -> dict[str, Any]:
    """Return a tile's properties, with those of its collision shapes."""
    properties = with_defaults(tile, properties_of(tile), classes)
    for shape in _shape_records(tile):
        own = with_defaults(shape, properties_of(shape), classes)
        properties = own | properties | {COLLISION: True}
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
