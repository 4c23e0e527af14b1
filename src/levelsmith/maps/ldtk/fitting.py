"""Fitting a level to an LDtk project whose definitions may have changed since it was made.

LDtk does not open a project in which a level names a definition that the project lacks.
"""

import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from levelsmith.maps.ldtk.reading import values_layer
from levelsmith.maps.map import Document, Map
from levelsmith.maps.project import Project

# What a level's cells and tile numbers depend on, by the kind of definition.
_GEOMETRY = {
    "layers": ("type", "gridSize"),
    "entities": (),
    "tilesets": ("tileGridSize", "spacing", "padding", "__cWid"),
}


def misfit(source: Project, level: Map, target: Project) -> str:
    """Say why a level of `source` cannot be added to `target`, or return an empty text."""
    if not source.native or not target.native:
        return "is of another game"
    for kind, keys in _GEOMETRY.items():
        known = {
            (one["uid"], one["identifier"]): one for one in target.native["defs"].get(kind, [])
        }
        for own in source.native["defs"].get(kind, []):
            name = own["identifier"]
            if not (theirs := known.get((own["uid"], name))):
                return f"has {name!r}, which the project lacks"
            for key in keys:
                if key in own and key in theirs and own[key] != theirs[key]:
                    return f"has {name!r} with the {key} {own[key]}, and the project {theirs[key]}"
    return next(_undefined_cells(level, target), "")


def _undefined_cells(level: Map, target: Project) -> Iterator[str]:
    for stamp in {stamp for stack in level.cells.values() for stamp in stack}:
        sheet = target.sheets.get(stamp.sheet)
        if stamp.sheet == stamp.layer and stamp.layer.endswith(values_layer("")):
            if not sheet or str(stamp.tile) not in sheet.properties:
                yield f"has {stamp.tile + 1} among its {stamp.layer}, which the project lacks"
        elif not sheet or not target.has_tile(sheet, stamp.tile):
            yield f"has the tile {stamp.tile} on {stamp.layer!r}, which the project lacks"


def with_fields_of(target: Project, level: Map) -> tuple[Map, list[str]]:
    """Return the level with just the fields that the project defines, and what it lost by that."""
    assert target.native
    definitions, lost = target.native["defs"], list[str]()
    enums = {
        enum["identifier"]: {value["id"] for value in enum["values"]}
        for enum in (*definitions.get("enums", []), *definitions.get("externalEnums", []))
    }

    def fitted(owner: Document, fields: list[Document], name: str) -> Document:
        given = {field["defUid"]: field for field in owner.get("fieldInstances", [])}
        kept = []
        for definition in fields:
            field = given.get(definition["uid"])
            if field and _suits(field, definition, enums):
                kept.append(
                    given.pop(definition["uid"]) | {"__identifier": definition["identifier"]}
                )
            else:
                kept.append(_default_field(definition))
        lost.extend(
            f"the field {field['__identifier']!r} of {name}, which the project dropped or changed"
            for field in given.values()
        )
        return owner | {"fieldInstances": kept}

    entity_fields = {entity["uid"]: entity["fieldDefs"] for entity in definitions["entities"]}
    objects = [
        replace(one, native=fitted(one.native, entity_fields[one.native["defUid"]], one.labels[0]))
        for one in level.objects
    ]
    header = copy.copy(level.header)
    header["ldtk"] = fitted(header["ldtk"], definitions.get("levelFields", []), "the level")
    return replace(level, objects=objects, header=header), lost


def _suits(field: Document, definition: Document, enums: dict[str, set[str]]) -> bool:
    if field["__type"] != definition["__type"]:
        return False
    kind, _, enum = field["__type"].removeprefix("Array<").removesuffix(">").partition(".")
    if not kind.endswith("Enum"):
        return True
    values = field["__value"] if isinstance(field["__value"], list) else [field["__value"]]
    return all(value is None or value in enums.get(enum, ()) for value in values)


def _default_field(definition: Document) -> Document:
    """A game that reads the project's JSON expects every field, with its value."""
    return {
        "__identifier": definition["identifier"],
        "__type": definition["__type"],
        "__value": _default_value(definition),
        "__tile": None,
        "defUid": definition["uid"],
        "realEditorValues": [],
    }


def _default_value(definition: Document) -> Any:
    kind, default = definition["__type"], definition.get("defaultOverride")
    if definition.get("isArray"):
        return []
    if kind == "Color":
        return f"#{default['params'][0] if default else 0:06X}"
    if kind == "Tile":
        return None
    if default:
        return default["params"][0]
    return None if definition.get("canBeNull") else {"Int": 0, "Float": 0, "Bool": False}.get(kind)
