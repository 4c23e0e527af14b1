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
            (definition["uid"], definition["identifier"]): definition
            for definition in target.native["defs"].get(kind, [])
        }
        for in_source in source.native["defs"].get(kind, []):
            name = in_source["identifier"]
            in_target = known.get((in_source["uid"], name))
            if not in_target:
                return f"has {name!r}, which the project lacks"
            for key in keys:
                if key in in_source and key in in_target and in_source[key] != in_target[key]:
                    return (
                        f"has {name!r} with the {key} {in_source[key]}, "
                        f"and the project {in_target[key]}"
                    )
    return next(_undefined_cells(level, target), "")


def _undefined_cells(level: Map, target: Project) -> Iterator[str]:
    """Yield a message for each stamp whose tile or IntGrid value the project lacks."""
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
    definitions = target.native["defs"]
    lost: list[str] = []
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
    objects = []
    for entity in level.objects:
        native = fitted(entity.native, entity_fields[entity.native["defUid"]], entity.labels[0])
        objects.append(replace(entity, native=native))
    header = copy.copy(level.header)
    header["ldtk"] = fitted(header["ldtk"], definitions.get("levelFields", []), "the level")
    return replace(level, objects=objects, header=header), lost


def _suits(field: Document, definition: Document, enums: dict[str, set[str]]) -> bool:
    """Tell whether a field has its definition's type, and only values that its enum has."""
    if field["__type"] != definition["__type"]:
        return False
    field_type, _, enum = field["__type"].removeprefix("Array<").removesuffix(">").partition(".")
    if not field_type.endswith("Enum"):
        return True
    values = field["__value"] if isinstance(field["__value"], list) else [field["__value"]]
    return all(value is None or value in enums.get(enum, ()) for value in values)


def _default_field(definition: Document) -> Document:
    """Return a field with its default value, as a game expects every field in the JSON."""
    return {
        "__identifier": definition["identifier"],
        "__type": definition["__type"],
        "__value": _default_value(definition),
        "__tile": None,
        "defUid": definition["uid"],
        "realEditorValues": [],
    }


def _default_value(definition: Document) -> Any:
    field_type = definition["__type"]
    default = definition.get("defaultOverride")
    if definition.get("isArray"):
        return []
    if field_type == "Color":
        rgb = default["params"][0] if default else 0
        return f"#{rgb:06X}"
    if field_type == "Tile":
        return None
    if default:
        return default["params"][0]
    if definition.get("canBeNull"):
        return None
    return {"Int": 0, "Float": 0, "Bool": False}.get(field_type)
