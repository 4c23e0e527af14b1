"""Changes to the properties of a map or of an object, in its editor's own record too."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from levelsmith.maps.map import Document, MapObject
from levelsmith.maps.tiled.conversion import properties_for


def object_with(map_object: MapObject, values: Mapping[str, Any]) -> MapObject:
    """Return an object whose properties have these values."""
    native = _record_with(map_object.native, values)
    return replace(map_object, properties={**map_object.properties, **values}, native=native)


def header_with(header: Document, values: Mapping[str, Any]) -> Document:
    """Return a map's header whose properties have these values."""
    records = {key: _record_with(header[key], values) for key in ("tiled", "ldtk") if key in header}
    return header | records | {"properties": {**header.get("properties", {}), **values}}


def _record_with(record: Document, values: Mapping[str, Any]) -> Document:
    if "godot" in record:  # whose writer takes the values from the properties themselves
        return record
    record = copy.deepcopy(record)
    if "fieldInstances" in record:
        for field in record["fieldInstances"]:
            if field["__identifier"] in values:
                field["__value"] = value = values[field["__identifier"]]
                editors_type = "V_Int" if isinstance(value, int) else "V_String"
                field["realEditorValues"] = [{"id": editors_type, "params": [value]}]
        return record
    listed = record.setdefault("properties", [])
    if isinstance(listed, dict):  # as Tiled wrote them before version 1.2
        listed.update(values)
        return record
    for entry in listed:
        entry["value"] = values.get(entry["name"], entry.get("value"))
    own = {entry["name"] for entry in listed}  # any other came from its template or its tile
    listed += properties_for({name: value for name, value in values.items() if name not in own})
    return record
