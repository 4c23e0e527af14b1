"""Reading Tiled's maps."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.maps.layer_matching import Contents, contents_of, match_layers
from levelsmith.maps.limits import (
    MAX_TILE_SIDE,
    MissingFileError,
    beside,
    finite,
    reading,
    require_size,
    whole,
)
from levelsmith.maps.map import Document, Map
from levelsmith.maps.project import Layer, Project
from levelsmith.maps.tiled.documents import XML_FILE, numbers_of, properties_of, read_document
from levelsmith.maps.tiled.objects import ObjectReader
from levelsmith.maps.tiled.tilesets import Tilesets

LAYER = "_layer"  # in a header's record of a layer, the game's name for it
_RULE_LAYER = re.compile(r"input(not)?\d*_|output\d*_|regions(_input|_output)?$", re.IGNORECASE)
_CHUNK_KEYS = ("y", "x", "height", "width")


def is_automapping_rule(path: Path) -> bool:
    """Tiled keeps its rules in maps, whose layers are named for what goes in and comes out."""

    def names(group: Document) -> Iterator[str]:
        for own in group.get("layers", []):
            yield from (str(own.get("name", "")), *names(own))

    with reading(path):
        roles = {
            one[:2].lower() for one in names(read_document(path, "map")) if _RULE_LAYER.match(one)
        }
    return {"in", "ou"} <= roles


def read_map(path: Path, project: Project, held: Contents | None = None) -> Map:
    """The project gains the map's layers and tilesets. `held` is what the project's layers hold in
    the maps so far, and gains this one's."""
    with reading(path):
        document = read_document(path, "map")
        if (orientation := document["orientation"]) != "orthogonal":
            raise InputError(f"is {orientation}; only orthogonal maps can be learnt", path)
        width, height = (
            whole(document[key], 2, MAX_TILE_SIDE) for key in ("tilewidth", "tileheight")
        )
        if width != height or project.size not in (0, width):
            needed = "square" if width != height else f"{project.size} pixels, like the other maps'"
            raise InputError(f"has tiles of {width}x{height}; they must be {needed}", path)
        project.size = width
        return _Reader(path, document, project).read({} if held is None else held)


class _Reader:
    def __init__(self, path: Path, document: Document, project: Project) -> None:
        self._path, self._document, self._project = path, document, project
        self._tilesets = Tilesets(document.get("tilesets", []), path, project)
        self._layers = list(self._flatten(document, Layer(""), set()))

    def read(self, held: Contents) -> Map:
        project, document = self._project, self._document
        level, origin = self._read_tiles()
        objects = ObjectReader(self._path, project, self._tilesets)
        for layer, own in self._layers:
            own["_offset"] = offset = [
                moved - cells * project.size
                for moved, cells in zip(layer.offset, origin[::-1], strict=True)
            ]
            things = [
                objects.read(one, layer.name, (offset[0], offset[1]))
                for one in own.get("objects", [])
            ]
            level.objects += [one for one in things if one]
            for content in "objects", "data", "chunks":
                own.pop(content, None)
        layers = [layer for layer, _ in self._layers]
        names = match_layers(layers, contents_of(level), project.layers, held)
        level = _renamed(level, names)
        for layer, own in self._layers:
            own[LAYER], layer.native = names[layer.name], own
            layer.aliases, layer.name = [layer.name] * (own[LAYER] != layer.name), own[LAYER]
        project.add_layers(layers)
        for name, counts in contents_of(level).items():
            held.setdefault(name, Counter()).update(counts)
        colour = str(document.get("backgroundcolor") or "")
        level.header = {
            "tiled": {key: value for key, value in document.items() if key != "tilesets"},
            "tilesets": self._tilesets.firsts,
            "origin": origin,
            "suffix": ".tmx" if XML_FILE in document else self._json_suffix(),
            "place": project.add_place(self._path),
            "colour": f"#{colour[-6:]}" if re.fullmatch(r"#([0-9a-fA-F]{2}){3,4}", colour) else "",
            "properties": properties_of({"properties": document.get("properties", [])}),
        }
        return level

    def _json_suffix(self) -> str:
        return ".json" if self._path.suffix.lower() == ".json" else ".tmj"

    def _flatten(
        self, group: Document, parent: Layer, names: set[str]
    ) -> Iterator[tuple[Layer, Document]]:
        """Each layer with what its groups give it, and its record."""
        for own in group.get("layers", []):
            name = stem = f"{parent.name}/{own.get('name', '')}".removeprefix("/") or "Layer"
            while name in names:
                name = f"{stem} {len(names)}" + "+" * (name != stem)
            names.add(name)
            kinds = {"objectgroup": "objects", "imagelayer": "image"}
            tint = str(own.get("tintcolor") or parent.tint)
            layer = Layer(
                name,
                kinds.get(own["type"], "values" if own.get("class") == "values" else "tiles"),
                parent.opacity * finite(own.get("opacity", 1), 0, 1),
                parent.visible and bool(own.get("visible", True)),
                (
                    parent.offset[0] + whole(own.get("offsetx", 0)),
                    parent.offset[1] + whole(own.get("offsety", 0)),
                ),
                tint=tint if re.fullmatch(r"#([0-9a-fA-F]{2}){3,4}", tint) else "",
                properties=parent.properties | properties_of(own),
            )
            if own["type"] == "group":
                yield from self._flatten(own, layer, names)
                continue
            if own.get("image"):
                self._keep_image(layer, own)
            yield layer, own

    def _keep_image(self, layer: Layer, own: Document) -> None:
        try:
            path = beside(self._path, own.pop("image"))
        except MissingFileError as error:
            self._project.missing.append(error)
            self._project.leave_out("pictures of image layers that are missing")
        else:
            layer.image = self._project.read_asset(path, own.get("transparentcolor", ""))
            own["image"] = self._project.add_file(path)

    def _read_tiles(self) -> tuple[Map, list[int]]:
        """Also gives the row and column, in Tiled, of the level's top left."""
        grids = [(layer, own) for layer, own in self._layers if own["type"] == "tilelayer"]
        if is_endless := self._document.get("infinite"):
            chunks = {layer.name: own.get("chunks") or [] for layer, own in grids}
            boxes = np.array(
                [[whole(one[key]) for key in _CHUNK_KEYS] for own in chunks.values() for one in own]
            )
            if not len(boxes):
                raise InputError("has no tiles", self._path)
            origin = boxes[:, :2].min(axis=0).tolist()
            rows, columns = ((boxes[:, :2] + boxes[:, 2:]).max(axis=0) - origin).tolist()
        else:
            origin = [0, 0]
            rows, columns = (whole(self._document[key], 1) for key in ("height", "width"))
            entire = {"x": 0, "y": 0, "height": rows, "width": columns}
            chunks = {layer.name: [entire | {"data": own["data"]}] for layer, own in grids}
        objects = sum(len(own.get("objects", [])) for _, own in self._layers)
        require_size(rows, columns, len(self._layers), objects, self._path)
        level, stamp = Map((rows, columns)), cache(self._tilesets.stamp)
        for layer, own in grids:
            areas = (whole(one["height"], 1) * whole(one["width"], 1) for one in chunks[layer.name])
            if sum(areas) > rows * columns:
                raise ValueError("its chunks overlap")
            for chunk in chunks[layer.name]:
                top, left, high, wide = (whole(chunk[key]) for key in _CHUNK_KEYS)
                numbers = numbers_of(chunk["data"], own, high * wide, self._path)
                for at in np.flatnonzero(numbers).tolist():
                    cell = top + at // wide - origin[0], left + at % wide - origin[1]
                    level.put(*cell, stamp(layer.name, int(numbers[at])))
        return _cropped(level, origin) if is_endless else (level, origin)


def _cropped(level: Map, origin: list[int]) -> tuple[Map, list[int]]:
    """An infinite map is as large as its tiles reach."""
    rows, columns = zip(*level.cells, strict=True)
    top, left = min(rows), min(columns)
    cells = {(row - top, column - left): stamps for (row, column), stamps in level.cells.items()}
    cropped = Map((max(rows) - top + 1, max(columns) - left + 1), cells)
    return cropped, [origin[0] + top, origin[1] + left]


def _renamed(level: Map, names: dict[str, str]) -> Map:
    if all(own == name for own, name in names.items()):
        return level
    cells = {
        cell: [one._replace(layer=names[one.layer]) for one in stack]
        for cell, stack in level.cells.items()
    }
    objects = [replace(one, layer=names[one.layer]) for one in level.objects]
    return Map(level.shape, cells, objects=objects)
