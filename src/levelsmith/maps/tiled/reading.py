"""Reading Tiled's maps."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import chain
from pathlib import Path

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.maps.layer_matching import Contents, contents_of, match_layers, renamed
from levelsmith.maps.limits import (
    MAX_TILE_SIDE,
    MissingFileError,
    beside,
    finite,
    reading,
    require_size,
    whole,
)
from levelsmith.maps.map import IS_ROOM, Document, Map, Point
from levelsmith.maps.project import Layer, Project
from levelsmith.maps.tiled.documents import XML_FILE, numbers_of, properties_of, read_document
from levelsmith.maps.tiled.objects import ObjectReader
from levelsmith.maps.tiled.surroundings import classes_for, touches_others, with_defaults
from levelsmith.maps.tiled.tilesets import Tilesets

LAYER = "_layer"  # in a header's record of a layer, the game's name for it
_RULE_LAYER = re.compile(r"input(not)?\d*_|output\d*_|regions(_input|_output)?$", re.IGNORECASE)
_COLOUR = re.compile(r"#([0-9a-fA-F]{2}){3,4}")  # #rrggbb or #aarrggbb
_KIND_BY_TYPE = {"objectgroup": "objects", "imagelayer": "image"}
_CHUNK_KEYS = ("y", "x", "height", "width")


def is_automapping_rule(path: Path) -> bool:
    """Tell whether a map holds Tiled's automapping rules, by its input and output layers."""

    def names(group: Document) -> Iterator[str]:
        for layer in group.get("layers", []):
            yield from (str(layer.get("name", "")), *names(layer))

    with reading(path):
        document = read_document(path, "map")
        rule_layers = [name.lower() for name in names(document) if _RULE_LAYER.match(name)]
    has_input = any(name.startswith("in") for name in rule_layers)
    has_output = any(name.startswith("ou") for name in rule_layers)
    return has_input and has_output


def read_map(
    path: Path, project: Project, layer_contents: Contents | None = None, needs_art: bool = True
) -> Map:
    """Read a map, and add its layers and tilesets to the project.

    `layer_contents` is what the project's layers hold in the maps so far, and gains this map's.
    """
    with reading(path):
        document = read_document(path, "map")
        orientation = document["orientation"]
        if orientation != "orthogonal":
            raise InputError(f"is {orientation}; only orthogonal maps can be learnt", path)
        width, height = (
            whole(document[key], 2, MAX_TILE_SIDE) for key in ("tilewidth", "tileheight")
        )
        if width != height or project.size not in (0, width):
            needed = "square" if width != height else f"{project.size} pixels, like the other maps'"
            raise InputError(f"has tiles of {width}x{height}; they must be {needed}", path)
        project.size = width
        return _Reader(path, document, project, needs_art).read(
            {} if layer_contents is None else layer_contents
        )


class _Reader:
    def __init__(self, path: Path, document: Document, project: Project, needs_art: bool) -> None:
        self._path = path
        self._document = document
        self._project = project
        self._classes = classes_for(path, project)
        self._tilesets = Tilesets(document.get("tilesets", []), path, project, self._classes)
        if not (needs_art or self._tilesets.firsts):
            self._tilesets.add_blanks()
        self._layers = list(self._flatten(document, Layer(""), set()))

    def read(self, layer_contents: Contents) -> Map:
        project = self._project
        document = self._document
        level, origin = self._read_tiles()
        object_reader = ObjectReader(self._path, project, self._tilesets)
        for layer, record in self._layers:
            right = layer.offset[0] - origin[1] * project.size
            down = layer.offset[1] - origin[0] * project.size
            record["_offset"] = [right, down]
            for object_record in record.get("objects", []):
                if map_object := object_reader.read(object_record, layer.name, (right, down)):
                    level.objects.append(map_object)
            for content in "objects", "data", "chunks":
                record.pop(content, None)
        layers = [layer for layer, _ in self._layers]
        names = match_layers(layers, contents_of(level), project.layers, layer_contents)
        level = renamed(level, names)
        for layer, record in self._layers:
            name = names[layer.name]
            record[LAYER] = name
            layer.native = record
            layer.aliases = [] if name == layer.name else [layer.name]
            layer.name = name
        project.add_layers(layers)
        for name, counts in contents_of(level).items():
            layer_contents.setdefault(name, Counter()).update(counts)
        colour = str(document.get("backgroundcolor") or "")
        level.header = {
            "tiled": {key: value for key, value in document.items() if key != "tilesets"},
            "tilesets": self._tilesets.firsts,
            "origin": origin,
            "suffix": ".tmx" if XML_FILE in document else self._json_suffix(),
            "place": project.add_place(self._path),
            "colour": f"#{colour[-6:]}" if _COLOUR.fullmatch(colour) else "",
            "properties": properties_of({"properties": document.get("properties", [])}),
        }
        size = level.shape[1] * project.size, level.shape[0] * project.size
        if touches_others(self._path, size, project):
            level.header[IS_ROOM] = True
        return level

    def _json_suffix(self) -> str:
        return ".json" if self._path.suffix.lower() == ".json" else ".tmj"

    def _flatten(
        self, group: Document, parent: Layer, names: set[str]
    ) -> Iterator[tuple[Layer, Document]]:
        """Yield each layer in a group, with what it inherits from its groups, and its record.

        `names` holds the names that are taken, and gains each new one.
        """
        for record in group.get("layers", []):
            stem = f"{parent.name}/{record.get('name', '')}".removeprefix("/") or "Layer"
            name = stem
            while name in names:
                name = f"{stem} {len(names)}" if name == stem else f"{name}+"
            names.add(name)
            grid_kind = "values" if record.get("class") == "values" else "tiles"
            tint = str(record.get("tintcolor") or parent.tint)
            layer = Layer(
                name=name,
                kind=_KIND_BY_TYPE.get(record["type"], grid_kind),
                opacity=parent.opacity * finite(record.get("opacity", 1), 0, 1),
                visible=parent.visible and bool(record.get("visible", True)),
                offset=(
                    parent.offset[0] + whole(record.get("offsetx", 0)),
                    parent.offset[1] + whole(record.get("offsety", 0)),
                ),
                tint=tint if _COLOUR.fullmatch(tint) else "",
                properties=parent.properties
                | with_defaults(record, properties_of(record), self._classes),
            )
            if record["type"] == "group":
                yield from self._flatten(record, layer, names)
                continue
            if record.get("image"):
                self._keep_image(layer, record)
            yield layer, record

    def _keep_image(self, layer: Layer, record: Document) -> None:
        try:
            path = beside(self._path, record.pop("image"))
        except MissingFileError as error:
            self._project.missing.append(error)
            self._project.leave_out("pictures of image layers that are missing")
        else:
            layer.image = self._project.read_asset(path, record.get("transparentcolor", ""))
            record["image"] = self._project.add_file(path)

    def _read_tiles(self) -> tuple[Map, list[int]]:
        """Return a map of the tiles, and the row and column that its top left has in Tiled."""
        grids = [(layer, record) for layer, record in self._layers if record["type"] == "tilelayer"]
        is_infinite = self._document.get("infinite")
        if is_infinite:
            chunks = {layer.name: record.get("chunks") or [] for layer, record in grids}
            boxes = np.array([_box_of(chunk) for chunk in chain.from_iterable(chunks.values())])
            if not len(boxes):
                raise InputError("has no tiles", self._path)
            origin = boxes[:, :2].min(axis=0).tolist()
            rows, columns = ((boxes[:, :2] + boxes[:, 2:]).max(axis=0) - origin).tolist()
        else:
            origin = [0, 0]
            rows, columns = (whole(self._document[key], 1) for key in ("height", "width"))
            entire = {"x": 0, "y": 0, "height": rows, "width": columns}
            chunks = {layer.name: [entire | {"data": record["data"]}] for layer, record in grids}
        object_count = sum(len(record.get("objects", [])) for _, record in self._layers)
        require_size(rows, columns, len(self._layers), object_count, self._path)
        level = Map((rows, columns))
        stamp_for = cache(self._tilesets.stamp)
        for layer, record in grids:
            areas = (
                whole(chunk["height"], 1) * whole(chunk["width"], 1) for chunk in chunks[layer.name]
            )
            if sum(areas) > rows * columns:
                raise ValueError("its chunks overlap")
            for chunk in chunks[layer.name]:
                top, left, height, width = _box_of(chunk)
                numbers = numbers_of(chunk["data"], record, height * width, self._path)
                for index in np.flatnonzero(numbers).tolist():
                    row = top + index // width - origin[0]
                    column = left + index % width - origin[1]
                    level.put(row, column, stamp_for(layer.name, int(numbers[index])))
        return _cropped(level, origin) if is_infinite else (level, origin)


def layer_offsets(level: Map) -> dict[str, Point]:
    """Return each layer's offset in one map, as it may differ in the game's others."""
    assert level.project
    size = level.project.size
    offsets: dict[str, Point] = {
        layer.name: (layer.offset[0], layer.offset[1]) for layer in level.project.layers
    }
    top, left = level.header.get("origin", (0, 0))
    records = list(level.header.get("tiled", {}).get("layers", []))
    for record in records:
        records += record.get("layers", [])
        if LAYER in record and "_offset" in record:
            right, down = record["_offset"]
            offsets[record[LAYER]] = right + left * size, down + top * size
    return offsets


def _box_of(chunk: Document) -> list[int]:
    """Return a chunk's top, left, height and width, in cells."""
    return [whole(chunk[key]) for key in _CHUNK_KEYS]


def _cropped(level: Map, origin: list[int]) -> tuple[Map, list[int]]:
    """Crop an infinite map to its tiles, and return it with its new origin."""
    rows, columns = zip(*level.cells, strict=True)
    top, left = min(rows), min(columns)
    cells = {(row - top, column - left): stamps for (row, column), stamps in level.cells.items()}
    cropped = Map((max(rows) - top + 1, max(columns) - left + 1), cells)
    return cropped, [origin[0] + top, origin[1] + left]
