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
from levelsmith.maps.tiled.tilesets import with_images
from levelsmith.maps.tiled.xml_documents import XML, as_xml

_CHUNK = 16  # cells each way, in an infinite map
_BLANK = {"version": "1.10", "orientation": "orthogonal", "renderorder": "right-down"}


def tiled_file(project: Project, level: Map, references: References) -> tuple[str, str]:
    """The map's suffix and its text. `references` gains the files that it needs."""
    if "tiled" not in level.header:
        project, level = for_tiled(project, level)
    document = _Writer(project, level, references).document()
    if (suffix := level.header.get("suffix", ".tmx")) == ".tmx":
        return suffix, as_xml(document)
    return suffix, json.dumps(_without_our_keys(document)) + "\n"


def _without_our_keys(value: Any, is_users: bool = False) -> Any:
    """Below a property's `value`, every key is the designer's."""
    if is_users or not isinstance(value, dict | list):
        return value
    if isinstance(value, list):
        return [_without_our_keys(one) if isinstance(one, dict) else one for one in value]
    return {
        key: _without_our_keys(one, key == "value") for key, one in value.items() if key[:1] != "_"
    }


def _records_in(group: Document) -> Iterator[Document]:
    for own in group.get("layers", []):
        yield from (own, *_records_in(own))


class _Writer:
    def __init__(self, project: Project, level: Map, references: References) -> None:
        self._project, self._level, self._references = project, level, references
        self._is_xml = level.header.get("suffix", ".tmx") == ".tmx"
        self._document: Document = copy.deepcopy(
            level.header.get("tiled", _BLANK | {"infinite": False})
        )
        self._origin = level.header.get("origin", (0, 0))
        self._firsts = {key: first for first, key in level.header.get("tilesets", [])}

    def document(self) -> Document:
        document, (rows, columns), size = self._document, self._level.shape, self._project.size
        if not document.get("infinite"):
            document |= {"width": columns, "height": rows}
        document |= {"tilewidth": size, "tileheight": size}
        if "tiled" not in self._level.header:
            document["properties"] = properties_for(self._level.header["properties"])
        drop_export_target(document)
        self._add_layers_in_use()
        records = list(_records_in(document))
        for own in records:
            if own["type"] == "tilelayer":
                self._fill(own)
            elif own["type"] == "objectgroup":
                things = [one for one in self._level.objects if one.layer == own[LAYER]]
                own["objects"] = [self._object(one, own) for one in things]
            elif own.get("image"):
                own["image"] = self._references.to(own["image"])
        objects = [one for own in records for one in own.get("objects", [])]
        for key, numbered in ("nextlayerid", records), ("nextobjectid", objects):
            if key in document or "tiled" not in self._level.header:
                document[key] = _number_the_rest(numbered, document.get(key, 1))
        if "tiled" not in self._level.header:  # the designer may want any tile of the game
            for key in self._project.sheets:
                self._first_of(key)
        document["tilesets"] = [
            {"firstgid": first} | self._tileset(self._project.sheets[key])
            for key, first in self._firsts.items()
        ]
        return document

    def _add_layers_in_use(self) -> None:
        """A new level may use a layer that the map which lends its header lacks."""
        level, tops, place = self._level, self._document.setdefault("layers", []), 0
        used = {one.layer for stack in level.cells.values() for one in stack}
        used |= {one.layer for one in level.objects}
        for layer in self._project.layers:
            holders = [
                at
                for at, top in enumerate(tops)
                if any(own.get(LAYER) == layer.name for own in (top, *_records_in(top)))
            ]
            if holders:
                place = holders[0] + 1
            elif layer.name in used or "tiled" not in level.header:
                tops.insert(place, self._record(layer))
                place += 1

    def _record(self, layer: Layer) -> Document:
        own = copy.deepcopy(layer.native or record_of(layer))
        own.pop("id", None)
        own["_offset"] = [
            moved - cells * self._project.size
            for moved, cells in zip(layer.offset, self._origin[::-1], strict=True)
        ]
        if own["type"] == "tilelayer" and own.get("encoding") != "base64":
            own["encoding"] = "csv"
        return own | {LAYER: layer.name}

    def _first_of(self, key: str) -> int:
        if key not in self._firsts:
            ends = [
                first + self._span(self._project.sheets[one]) for one, first in self._firsts.items()
            ]
            self._firsts[key] = max(ends, default=1)
        return int(self._firsts[key])

    def _span(self, sheet: Sheet) -> int:
        """How many tile numbers it takes."""
        count = math.prod(self._project.grid_of(sheet)) if sheet.image else 1
        return max([1, count, *(int(tile) + 1 for tile in sheet.images)])

    def _number(self, stamp: Stamp) -> int:
        return self._first_of(stamp.sheet) + stamp.tile | stamp.flips << FLIP_SHIFT

    def _fill(self, own: Document) -> None:
        numbers = np.zeros(self._level.shape, np.int64)
        for cell, stamp in self._level.stamps_on(own[LAYER]):
            numbers[cell] = self._number(stamp)
        if not self._document.get("infinite"):
            own |= {"width": numbers.shape[1], "height": len(numbers)}
            own["data"] = data_of(numbers, own, self._is_xml)
            return
        before = np.mod(self._origin, _CHUNK)
        after = -(before + numbers.shape) % _CHUNK
        numbers, (top, left) = (
            np.pad(numbers, np.stack([before, after], 1)),
            (self._origin - before).tolist(),
        )
        own["chunks"] = [
            {"x": left + x, "y": top + y, "width": _CHUNK, "height": _CHUNK}
            | {"data": data_of(part, own, self._is_xml)}
            for y in range(0, len(numbers), _CHUNK)
            for x in range(0, numbers.shape[1], _CHUNK)
            if (part := numbers[y : y + _CHUNK, x : x + _CHUNK]).any()
        ]
        if not self._is_xml:
            own |= {
                "startx": left,
                "starty": top,
                "width": numbers.shape[1],
                "height": len(numbers),
            }

    def _object(self, thing: MapObject, layer: Document) -> Document:
        own, (right, down) = dict(thing.native), layer["_offset"]
        own |= {"id": int(thing.identity)} if thing.identity else {}
        own |= {"x": round(thing.x - right, 6), "y": round(thing.y - down, 6)}
        if thing.stamp and "gid" in own:
            own["gid"] = self._number(thing.stamp)
        if own.get("template"):
            own["template"] = self._references.to(own["template"])
        return own

    def _tileset(self, sheet: Sheet) -> Document:
        references = self._references
        if sheet.file:
            return {"source": references.to(sheet.file)}
        if sheet.native is None:
            return tileset_of(self._project, sheet, references)
        if isinstance(sheet.native, str) == self._is_xml:
            native = with_images(sheet.native, references.to)
            return {XML: native} if isinstance(native, str) else native
        # It lay in a map of the other dialect, so it becomes a file of its own.
        native = with_images(sheet.native, lambda image: f"../{references.to(image)}")
        text = native if isinstance(native, str) else json.dumps(native | {"type": "tileset"})
        return {"source": references.to_text(".tsx" if isinstance(native, str) else ".tsj", text)}


def _number_the_rest(records: list[Document], least: int) -> int:
    """Give an id to each that has none, and return the next that is free."""
    free = max([least, *(own["id"] + 1 for own in records if "id" in own)])
    for own in records:
        if "id" not in own:
            own["id"], free = free, free + 1
    return int(free)
