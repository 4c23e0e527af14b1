"""Reading Tiled's maps."""

import bisect
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from levelsmith.core.errors import InputError
from levelsmith.tiles.game.editors.project import (
    MAX_TILE_SIDE,
    Layer,
    Map,
    Project,
    Sheet,
    Stamp,
    new_map,
    reading,
    whole,
)
from levelsmith.tiles.game.editors.tiled_files import numbers_of, read_document

SUFFIXES = (".tmx", ".tmj")
FLIP_SHIFT, _NUMBER_MASK = 29, 2**28 - 1

Document = dict[str, Any]


def read_map(path: Path, project: Project) -> Map:
    """The project gains the map's layers and tilesets."""
    with reading(path):
        document = read_document(path)
        if (orientation := document["orientation"]) != "orthogonal":
            raise InputError(f"is {orientation}; only orthogonal maps can be learnt", path)
        width, height = (
            whole(document[key], 2, MAX_TILE_SIDE) for key in ("tilewidth", "tileheight")
        )
        if width != height or project.size not in (0, width):
            needed = "square" if width != height else f"{project.size} pixels, like the other maps'"
            raise InputError(f"has tiles of {width}x{height}; they must be {needed}", path)
        project.size = width
        project.files.append(path)
        return _Reader(path, document, project).read()


def beside(path: Path, reference: str) -> Path:
    target = Path(os.path.normpath(path.parent / reference.replace("\\", "/")))
    if not target.is_file():
        raise InputError(f"refers to {reference!r}, which is missing; put it there", path)
    return target


class _Reader:
    def __init__(self, path: Path, document: Document, project: Project) -> None:
        self._path, self._document, self._project = path, document, project
        sheets = sorted(
            (whole(one["firstgid"], 1, _NUMBER_MASK), self._sheet(one))
            for one in document.get("tilesets", [])
        )
        self._firsts, self._sheets = [first for first, _ in sheets], [key for _, key in sheets]
        self._stamps: dict[tuple[str, int], Stamp] = {}

    def read(self) -> Map:
        layers = list(self._layers(self._document, Layer(""), set()))
        chunks = {layer.name: own.get("chunks") or [] for layer, own in layers}
        if _is_true(self._document.get("infinite", False)):
            boxes = np.array(
                [
                    [whole(one[key]) for key in ("y", "x", "height", "width")]
                    for own in chunks.values()
                    for one in own
                ]
            )
            if not len(boxes):
                raise InputError("has no tiles", self._path)
            origin = boxes[:, :2].min(axis=0)
            shape = (boxes[:, :2] + boxes[:, 2:]).max(axis=0) - boxes[:, :2].min(axis=0)
        else:
            origin = np.zeros(2, int)
            shape = np.array([whole(self._document[key], 1) for key in ("height", "width")])
            entire = {"x": 0, "y": 0, "height": shape[0], "width": shape[1]}
            chunks = {
                layer.name: [] if layer.kind == "objects" else [entire | {"data": own["data"]}]
                for layer, own in layers
            }
        level = new_map(int(shape[0]), int(shape[1]), layers, self._path)
        for layer, own in layers:
            if (
                sum(whole(one["height"], 1) * whole(one["width"], 1) for one in chunks[layer.name])
                > shape.prod()
            ):
                raise ValueError("its chunks overlap")
            for chunk in chunks[layer.name]:
                top, left, rows, columns = (
                    whole(chunk[key]) for key in ("y", "x", "height", "width")
                )
                numbers = numbers_of(chunk["data"], own, rows * columns, self._path)
                for at in np.flatnonzero(numbers).tolist():
                    cell = (
                        top + at // columns - int(origin[0]),
                        left + at % columns - int(origin[1]),
                    )
                    level.put(*cell, self._stamp(layer.name, int(numbers[at])))
            for thing in own.get("objects", []):
                self._put_object(level, layer, thing, origin.tolist())
        self._project.add_layers([layer for layer, _ in layers])
        return _cropped(level) if _is_true(self._document.get("infinite", False)) else level

    def _layers(
        self, group: Document, parent: Layer, names: set[str]
    ) -> Iterator[tuple[Layer, Document]]:
        for own in group.get("layers", []):
            name = stem = f"{parent.name}/{own.get('name', '')}".removeprefix("/") or "Layer"
            while name in names:
                name = f"{stem} {len(names)}" + "+" * (name != stem)
            names.add(name)
            offset = (
                parent.offset[0] + whole(own.get("offsetx", 0)),
                parent.offset[1] + whole(own.get("offsety", 0)),
            )
            opacity = parent.opacity * whole(1000 * float(own.get("opacity", 1)), 0, 1000) / 1000
            layer = Layer(
                name,
                "tiles",
                opacity,
                parent.visible and _is_true(own.get("visible", True)),
                offset,
            )
            if own["type"] == "group":
                yield from self._layers(own, layer, names)
            elif own["type"] == "imagelayer":
                self._project.leave_out("image layers")
            elif own["type"] == "objectgroup":
                yield replace(layer, kind="objects"), own
            else:
                yield replace(layer, kind="values") if own.get("class") == "values" else layer, own

    def _put_object(self, level: Map, layer: Layer, thing: Document, origin: list[int]) -> None:
        """A tile object belongs to the cell under the middle of its foot."""
        project, size = self._project, self._project.size
        if "gid" not in thing:
            return project.leave_out(f"free objects on {layer.name!r}")
        if whole(thing.get("rotation", 0)) or not _is_true(thing.get("visible", True)):
            return project.leave_out("turned or hidden objects")
        stamp = self._stamp(layer.name, int(thing["gid"]))
        x, y = whole(thing["x"]) - origin[1] * size, whole(thing["y"]) - origin[0] * size
        row = (y - 1 - size // 8) // size
        column = (x + project.picture_of(stamp).width // 2) // size
        moved = stamp._replace(
            right=x - column * size, down=y - (row + 1) * size, note=str(thing.get("name", ""))
        )
        if not level.put(row, column, moved):
            project.leave_out("objects off the map")
        elif thing.get("properties"):
            project.leave_out("objects' own properties")
        return None

    def _stamp(self, layer: str, number: int) -> Stamp:
        if (layer, number) not in self._stamps:
            at = bisect.bisect_right(self._firsts, number & _NUMBER_MASK) - 1
            tile = (number & _NUMBER_MASK) - self._firsts[at] if at >= 0 else -1
            if tile < 0 or not self._project.has_tile(self._project.sheets[self._sheets[at]], tile):
                raise InputError(
                    f"layer {layer!r} uses tile {number & _NUMBER_MASK}, which no tileset has",
                    self._path,
                )
            self._stamps[layer, number] = Stamp(
                layer, self._sheets[at], tile, number >> FLIP_SHIFT & 7
            )
        return self._stamps[layer, number]

    def _sheet(self, entry: Document) -> str:
        project = self._project
        path = beside(self._path, entry["source"]) if "source" in entry else self._path
        project.files.append(path)
        with reading(path):
            own = read_document(path) if "source" in entry else entry
            tiles, moved = own.get("tiles", []), own.get("tileoffset", {})
            least = 1 if own.get("image") else 0
            sheet = Sheet(
                str(own.get("name", path.stem)),
                (whole(own["tilewidth"], least, 8192), whole(own["tileheight"], least, 8192)),
                project.read_asset(beside(path, own["image"]), own.get("transparentcolor", ""))
                if least
                else "",
                whole(own.get("margin", 0), 0),
                whole(own.get("spacing", 0), 0),
                (whole(moved.get("x", 0)), whole(moved.get("y", 0))),
                {
                    str(whole(one["id"], 0)): project.read_asset(beside(path, one["image"]))
                    for one in tiles
                    if one.get("image")
                },
                {str(whole(one["id"], 0)): told for one in tiles if (told := _properties(one))},
            )
        key = sheet.name
        while project.sheets.setdefault(key, sheet) != sheet:
            key += "+"
        return key


def _properties(tile: Document) -> dict[str, Any]:
    told = {
        str(one["name"]): _is_true(one["value"]) if one.get("type") == "bool" else str(one["value"])
        for one in tile.get("properties", [])
    }
    return told | ({"class": str(kind)} if (kind := tile.get("class") or tile.get("type")) else {})


def _is_true(value: object) -> bool:
    return str(value).lower() in ("1", "true")


def _cropped(level: Map) -> Map:
    """An infinite map is as large as what is on it."""
    rows, columns = zip(*level.cells, strict=True)
    top, left = min(rows), min(columns)
    cells = {(row - top, column - left): stamps for (row, column), stamps in level.cells.items()}
    return Map((max(rows) - top + 1, max(columns) - left + 1), cells)
