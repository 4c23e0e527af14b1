"""Writing a level as a Tiled map, in the game's own layers, tilesets and dialect."""

import copy
import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from levelsmith.maps.map import Document, Map, MapObject, Stamp
from levelsmith.maps.project import Layer, Project, Sheet
from levelsmith.maps.references import References
from levelsmith.maps.tiled.conversion import for_tiled, properties_for, record_of, tileset_of
from levelsmith.maps.tiled.documents import FLIP_SHIFT, data_of
from levelsmith.maps.tiled.exports import drop_export_target
from levelsmith.maps.tiled.reading import LAYER
from levelsmith.maps.tiled.tilesets import BUILT_IN, with_images
from levelsmith.maps.tiled.xml_documents import XML, as_xml

_CHUNK = 16  # cells each way, in an infinite map
_BLANK = {"version": "1.10", "orientation": "orthogonal", "renderorder": "right-down"}


def tiled_file(project: Project, level: Map, references: References) -> tuple[str, str]:
    """Return the suffix and the text of a map's file. `references` gains the files it needs."""
    if "tiled" not in level.header:
        project, level = for_tiled(project, level)
    document = _Writer(project, level, references).document()
    suffix = level.header.get("suffix", ".tmx")
    if suffix == ".tmx":
        return suffix, as_xml(document)
    return suffix, json.dumps(_as_tiled_writes(document)) + "\n"


def _as_tiled_writes(value: Any, is_designers: bool = False) -> Any:
    """Return a document with whole numbers bare, and without our keys, which begin with `_`.

    Below a property's `value`, every key is the designer's, and stays.
    """
    if is_designers:
        return value
    if not isinstance(value, dict | list):
        # A typed loader may refuse 32.0 where Tiled writes 32.
        return int(value) if isinstance(value, float) and value.is_integer() else value
    if isinstance(value, list):
        return [_as_tiled_writes(item) if isinstance(item, dict) else item for item in value]
    return {
        key: _as_tiled_writes(item, key == "value")
        for key, item in value.items()
        if not key.startswith("_")
    }


def _records_in(group: Document) -> Iterator[Document]:
    """Yield the record of every layer and group inside a group, at any depth."""
    for record in group.get("layers", []):
        yield from (record, *_records_in(record))


def _holds_layer(record: Document, name: str) -> bool:
    """Tell whether a record is the game's layer of this name, or a group that holds it."""
    return any(inner.get(LAYER) == name for inner in (record, *_records_in(record)))


class _Writer:
    def __init__(self, project: Project, level: Map, references: References) -> None:
        self._project = project
        self._level = level
        self._references = references
        self._is_from_tiled = "tiled" in level.header
        self._is_xml = level.header.get("suffix", ".tmx") == ".tmx"
        self._document: Document = copy.deepcopy(
            level.header.get("tiled", _BLANK | {"infinite": False})
        )
        self._origin = level.header.get("origin", (0, 0))
        self._firsts = {key: first for first, key in level.header.get("tilesets", [])}

    def document(self) -> Document:
        document = self._document
        rows, columns = self._level.shape
        size = self._project.size
        if not document.get("infinite"):
            document |= {"width": columns, "height": rows}
        document |= {"tilewidth": size, "tileheight": size}
        if not self._is_from_tiled:
            document["properties"] = properties_for(self._level.header["properties"])
        drop_export_target(document)
        self._add_layers_in_use()
        records = list(_records_in(document))
        for record in records:
            if record["type"] == "tilelayer":
                self._fill(record)
            elif record["type"] == "objectgroup":
                record["objects"] = [
                    self._object(map_object, record)
                    for map_object in self._level.objects
                    if map_object.layer == record[LAYER]
                ]
            elif record.get("image"):
                record["image"] = self._references.to(record["image"])
        objects = [entry for record in records for entry in record.get("objects", [])]
        for key, numbered in ("nextlayerid", records), ("nextobjectid", objects):
            if key in document or not self._is_from_tiled:
                document[key] = _number_the_rest(numbered, document.get(key, 1))
        if not self._is_from_tiled:  # the designer may want any tile of the game
            for key in self._project.sheets:
                self._first_number(key)
        document["tilesets"] = [
            {"firstgid": first} | self._tileset(self._project.sheets[key])
            for key, first in self._firsts.items()
        ]
        return document

    def _add_layers_in_use(self) -> None:
        """Add any layer that a new level uses and that the map which lent its header lacks.

        A level that did not come from Tiled gets all of the project's layers.
        """
        level = self._level
        top_records = self._document.setdefault("layers", [])
        used = {stamp.layer for stack in level.cells.values() for stamp in stack}
        used |= {map_object.layer for map_object in level.objects}
        insert_at = 0
        for layer in self._project.layers:
            holders = [
                index for index, top in enumerate(top_records) if _holds_layer(top, layer.name)
            ]
            if holders:
                insert_at = holders[0] + 1
            elif layer.name in used or not self._is_from_tiled:
                top_records.insert(insert_at, self._record(layer))
                insert_at += 1

    def _record(self, layer: Layer) -> Document:
        record = copy.deepcopy(layer.native or record_of(layer))
        record.pop("id", None)
        top, left = self._origin
        size = self._project.size
        record["_offset"] = [layer.offset[0] - left * size, layer.offset[1] - top * size]
        if record["type"] == "tilelayer" and record.get("encoding") != "base64":
            record["encoding"] = "csv"
        return record | {LAYER: layer.name}

    def _first_number(self, key: str) -> int:
        """Return a sheet's first global number, giving it the next free one if it has none."""
        if key not in self._firsts:
            ends = [
                first + self._number_count(self._project.sheets[other_key])
                for other_key, first in self._firsts.items()
            ]
            self._firsts[key] = max(ends, default=1)
        return int(self._firsts[key])

    def _number_count(self, sheet: Sheet) -> int:
        """Return how many global tile numbers a sheet takes."""
        count = math.prod(self._project.grid_of(sheet)) if sheet.image else 1
        return max([1, count, *(int(tile) + 1 for tile in sheet.images)])

    def _number(self, stamp: Stamp) -> int:
        unflipped = self._first_number(stamp.sheet) + stamp.tile
        return unflipped | (stamp.flips << FLIP_SHIFT)

    def _fill(self, record: Document) -> None:
        """Put a layer's tiles into its record, as data or, in an infinite map, as chunks."""
        numbers = np.zeros(self._level.shape, np.int64)
        for cell, stamp in self._level.stamps_on(record[LAYER]):
            numbers[cell] = self._number(stamp)
        if not self._document.get("infinite"):
            record |= {"width": numbers.shape[1], "height": len(numbers)}
            record["data"] = data_of(numbers, record, self._is_xml)
            return
        # The grid is padded so that its edges lie on those of chunks.
        before = np.mod(self._origin, _CHUNK)
        after = -(before + numbers.shape) % _CHUNK
        numbers = np.pad(numbers, np.stack([before, after], 1))
        top, left = (self._origin - before).tolist()
        record["chunks"] = []
        for y in range(0, len(numbers), _CHUNK):
            for x in range(0, numbers.shape[1], _CHUNK):
                part = numbers[y : y + _CHUNK, x : x + _CHUNK]
                if part.any():
                    chunk = {"x": left + x, "y": top + y, "width": _CHUNK, "height": _CHUNK}
                    record["chunks"].append(chunk | {"data": data_of(part, record, self._is_xml)})
        if not self._is_xml:
            record |= {
                "startx": left,
                "starty": top,
                "width": numbers.shape[1],
                "height": len(numbers),
            }

    def _object(self, map_object: MapObject, layer: Document) -> Document:
        record = dict(map_object.native)
        right, down = layer["_offset"]
        if map_object.identity:
            record["id"] = int(map_object.identity)
        record |= {"x": round(map_object.x - right, 6), "y": round(map_object.y - down, 6)}
        if map_object.stamp and "gid" in record:
            record["gid"] = self._number(map_object.stamp)
        if record.get("template"):
            record["template"] = self._references.to(record["template"])
        return record

    def _tileset(self, sheet: Sheet) -> Document:
        """Return a sheet's entry in the map: the tileset itself, or the path of its file."""
        references = self._references
        if sheet.file.startswith(BUILT_IN):
            return {"source": sheet.file}
        if sheet.file:
            return {"source": references.to(sheet.file)}
        if sheet.native is None:
            return tileset_of(self._project, sheet, references)
        if isinstance(sheet.native, str) == self._is_xml:
            native = with_images(sheet.native, references.to)
            return {XML: native} if isinstance(native, str) else native
        # It lay in a map of the other dialect, so it becomes a file of its own.
        native = with_images(sheet.native, lambda image: f"../{references.to(image)}")
        if isinstance(native, str):
            return {"source": references.to_text(".tsx", native)}
        return {"source": references.to_text(".tsj", json.dumps(native | {"type": "tileset"}))}


def _number_the_rest(records: list[Document], least: int) -> int:
    """Give an id to each record that has none, and return the next id that is free."""
    free = max([least, *(record["id"] + 1 for record in records if "id" in record)])
    for record in records:
        if "id" not in record:
            record["id"] = free
            free += 1
    return int(free)
