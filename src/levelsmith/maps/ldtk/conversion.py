"""Putting a level that did not come from LDtk into LDtk's terms."""

import json
import math
import re
import unicodedata
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
from PIL import Image

from levelsmith.maps.drawing import colour_of
from levelsmith.maps.map import Document, Map, MapObject, Stamp
from levelsmith.maps.project import Layer, Project, Sheet, has_parallax

_ATLAS_COLUMNS = 16
# Defaults for the keys that the format requires.
_PROJECT: Document = {
    "jsonVersion": "1.5.3", "appBuildId": 473702, "identifierStyle": "Free", "toc": [],
    "worlds": [], "worldGridWidth": 256, "worldGridHeight": 256, "defaultLevelWidth": 256,
    "defaultLevelHeight": 256, "defaultPivotX": 0, "defaultPivotY": 0, "bgColor": "#40465B",
    "defaultLevelBgColor": "#000000", "minifyJson": False, "exportTiled": False,
    "simplifiedExport": False, "imageExportMode": "None", "exportLevelBg": True,
    "backupOnSave": False, "backupLimit": 10, "levelNamePattern": "Level_%idx",
    "customCommands": [], "flags": [],
}  # fmt: skip
_LAYER: Document = {
    "__type": "Tiles", "type": "Tiles", "guideGridWid": 0, "guideGridHei": 0, "inactiveOpacity": 1,
    "hideInList": False, "hideFieldsWhenInactive": False, "canSelectWhenInactive": True,
    "renderInWorldView": True, "pxOffsetX": 0, "pxOffsetY": 0, "parallaxFactorX": 0,
    "parallaxFactorY": 0, "parallaxScaling": True, "requiredTags": [], "excludedTags": [],
    "uiFilterTags": [], "useAsyncRender": False, "intGridValues": [], "intGridValuesGroups": [],
    "autoRuleGroups": [], "tilePivotX": 0, "tilePivotY": 0,
}  # fmt: skip
_ENTITY: Document = {
    "nineSliceBorders": [], "pivotX": 0, "pivotY": 0, "tileRenderMode": "Stretch",
    "allowOutOfBounds": True, "exportToToc": False, "fillOpacity": 0.3, "hollow": False,
    "keepAspectRatio": False, "limitBehavior": "MoveLastOne", "limitScope": "PerLevel",
    "lineOpacity": 1, "maxCount": 0, "renderMode": "Rectangle", "resizableX": True,
    "resizableY": True, "showName": True, "tags": [], "tileOpacity": 1,
}  # fmt: skip
_FIELD: Document = {
    "canBeNull": True, "isArray": False, "allowOutOfLevelRef": False, "allowedRefTags": [],
    "allowedRefs": "Any", "autoChainRef": False, "editorAlwaysShow": False,
    "editorCutLongValues": True, "editorDisplayMode": "Hidden", "editorDisplayPos": "Above",
    "editorDisplayScale": 1, "editorLinkStyle": "StraightArrow", "editorShowInWorld": False,
    "exportToToc": False, "searchable": False, "symmetricalRef": False, "useForSmartColor": False,
}  # fmt: skip
_FIELD_TYPES = {bool: "Bool", int: "Int", float: "Float"}
_ATLAS_UID = 1

# The number of each tile in the atlas, by its RGBA pixels and its cell's symbol.
_Squares = dict[tuple[bytes, str], int]


def for_ldtk(project: Project, level: Map) -> tuple[Project, Map]:
    """Return a new LDtk project, and the level converted to fit it.

    LDtk has one tileset to a layer, on a grid and never turned. So each layer is drawn, and cut
    into the tiles of one new atlas. Objects become entities, and their pictures become tiles.
    """
    size = project.size
    converted = Map(level.shape)
    squares: _Squares = {}
    layers: list[Layer] = []
    for layer in project.layers:
        holds_objects = layer.kind == "objects"
        taken = [earlier.name for earlier in layers]
        name = _identifier(layer.name, taken)
        art_name = _identifier(f"{name}_art", taken) if holds_objects else name
        picture = project.draw_layer(layer, level)
        has_art = False
        for row, column in np.ndindex(level.shape):
            left, top = column * size, row * size
            square = picture.crop((left, top, left + size, top + size))
            if square.getbbox():
                symbol = level.rows[row][column] if level.rows else ""
                tile = squares.setdefault((square.tobytes(), symbol), len(squares))
                converted.put(row, column, Stamp(art_name, str(_ATLAS_UID), tile))
                has_art = True
        if has_art or not holds_objects:
            layers.append(Layer(art_name, "tiles", layer.opacity, layer.visible))
        if holds_objects:
            layers.append(Layer(name, "objects", layer.opacity, layer.visible))
            converted.objects += [
                replace(map_object, layer=name)
                for map_object in level.objects
                if map_object.layer == layer.name
            ]

    new_project = Project(size, layers, background=level.header.get("colour", ""))
    uids = count(_ATLAS_UID + 1)
    level_fields: list[Document] = []
    definitions = {
        "tilesets": [_add_atlas(new_project, squares)],
        "layers": [_layer_definition(layer, next(uids), size) for layer in reversed(layers)],
        "entities": _make_entities(converted, size, uids),
        "levelFields": level_fields,
        "enums": [],
        "externalEnums": [],
    }
    properties = level.header.get("properties", {})
    converted.header["fields"] = _field_instances(properties, level_fields, _Identifiers(), uids)
    sizes = dict.fromkeys(("defaultGridSize", "defaultEntityWidth", "defaultEntityHeight"), size)
    new_project.native = _PROJECT | sizes | {"nextUid": next(uids), "defs": definitions}
    return new_project, converted


def lost_in_ldtk(project: Project, level: Map) -> list[str]:
    """List in words what `for_ldtk` cannot keep of a Tiled map."""
    if not project.places:  # it was not read from the designer's files
        return []
    losses = []
    if any(
        map_object.rotation or map_object.shape not in ("rectangle", "tile", "point")
        for map_object in level.objects
    ):
        losses.append("the shapes of objects that are not upright rectangles")
    if any(map_object.links for map_object in level.objects):
        losses.append("references between objects, which become numbers")
    if any("template" in map_object.native for map_object in level.objects):
        losses.append("templates")
    losses.append("the tilesets, with their properties, collision shapes and animations")
    if any(
        "/" in layer.name or layer.properties or has_parallax(layer) for layer in project.layers
    ):
        losses.append("layers' groups, properties and parallax")
    return losses


def _identifier(name: str, taken: Sequence[str] = ()) -> str:
    """Return a name as an identifier that LDtk accepts, with a number added if it is `taken`."""
    identifier = re.sub(r"[^A-Za-z0-9_]", _spelled, name)
    if not identifier or identifier[0].isdigit():
        identifier = f"_{identifier}"
    while identifier in taken:
        identifier += f"_{len(taken)}"
    return identifier


def _spelled(match: re.Match[str]) -> str:
    """Return a sign in LDtk's letters. A letter of another script keeps its code, to stay apart."""
    sign = match[0]
    base = unicodedata.normalize("NFKD", sign)[0]
    if not sign.isalnum():
        return "_"
    return base if base.isascii() and base.isalnum() else f"u{ord(sign):04x}"


class _Identifiers(dict[str, str]):
    """The identifier of each name, which differs from every other name's."""

    def __missing__(self, name: str) -> str:
        self[name] = _identifier(name, list(self.values()))
        return self[name]


def _layer_definition(layer: Layer, uid: int, size: int) -> Document:
    definition = _LAYER | {
        "identifier": layer.name,
        "uid": uid,
        "gridSize": size,
        "displayOpacity": layer.opacity,
    }
    if layer.kind == "objects":
        return definition | {"__type": "Entities", "type": "Entities"}
    return definition | {"tilesetDefUid": _ATLAS_UID}


def _add_atlas(project: Project, squares: _Squares) -> Document:
    """Add a sheet of all the squares to the project, and return LDtk's definition of it."""
    size = project.size
    rows = max(1, math.ceil(len(squares) / _ATLAS_COLUMNS))
    atlas = Image.new("RGBA", (_ATLAS_COLUMNS * size, rows * size))
    custom_data = []
    for (pixels, symbol), tile in squares.items():
        row, column = divmod(tile, _ATLAS_COLUMNS)
        atlas.paste(Image.frombytes("RGBA", (size, size), pixels), (column * size, row * size))
        if symbol:
            custom_data.append({"tileId": tile, "data": symbol})
    asset = project.add_picture("tiles", atlas)
    project.sheets[str(_ATLAS_UID)] = Sheet("Tiles", (size, size), asset)
    return {
        "identifier": "Tiles", "uid": _ATLAS_UID, "__cWid": _ATLAS_COLUMNS, "__cHei": rows,
        "pxWid": atlas.width, "pxHei": atlas.height, "tileGridSize": size, "spacing": 0,
        "padding": 0, "tags": [], "enumTags": [], "savedSelections": [], "customData": custom_data,
    }  # fmt: skip


def _make_entities(level: Map, size: int, uids: Iterator[int]) -> list[Document]:
    """Turn the level's objects into entities in place, and return their definitions."""
    definitions: dict[str, Document] = {}
    kind_names, field_names = _Identifiers(), _Identifiers()
    for index, map_object in enumerate(level.objects):
        name = kind_names[map_object.kind]
        if name not in definitions:
            definitions[name] = _ENTITY | {
                "identifier": name,
                "uid": next(uids),
                "width": size,
                "height": size,
                "color": "#{:02X}{:02X}{:02X}".format(*colour_of(name)),
                "fieldDefs": [],
            }
        level.objects[index] = _entity(map_object, definitions[name], field_names, index, uids)
    return list(definitions.values())


def _entity(
    map_object: MapObject,
    definition: Document,
    names: _Identifiers,
    number: int,
    uids: Iterator[int],
) -> MapObject:
    left, top, width, height = map_object.bounds
    values = dict(map_object.properties)
    own_name = map_object.native.get("name")
    if own_name and own_name != map_object.kind:
        values["name" if "name" not in values else "name in Tiled"] = own_name
    native = {
        "__identifier": definition["identifier"],
        "__pivot": [0, 0],
        "__smartColor": definition["color"],
        "__tags": [],
        "defUid": definition["uid"],
        "width": max(1, round(width)),
        "height": max(1, round(height)),
        "fieldInstances": _field_instances(values, definition["fieldDefs"], names, uids),
    }
    identity = str(
        uuid.uuid5(uuid.NAMESPACE_OID, f"{number} {map_object.layer} {map_object.bounds}")
    )
    return replace(map_object, identity=identity, x=int(left), y=int(top), native=native)


def _field_instances(
    values: dict[str, Any], definitions: list[Document], names: _Identifiers, uids: Iterator[int]
) -> list[Document]:
    """Return properties as LDtk's fields, and add to `definitions` any that it lacks."""

    def definition_of(name: str) -> Document | None:
        return next((known for known in definitions if known["identifier"] == name), None)

    instances = []
    for property_name, value in values.items():
        name = names[property_name]
        field_type = _FIELD_TYPES.get(type(value), "String")
        if isinstance(value, dict | list):
            value = json.dumps(value)
        definition = definition_of(name)
        # A field has one type in all the entities of a kind.
        if definition and definition["__type"] != field_type:
            name = f"{name}_{field_type}"
            definition = definition_of(name)
        if not definition:
            definition = _FIELD | {
                "identifier": name,
                "uid": next(uids),
                "__type": field_type,
                "type": f"F_{field_type}",
            }
            definitions.append(definition)
        instances.append(
            {
                "__identifier": name,
                "__type": field_type,
                "__value": value,
                "defUid": definition["uid"],
                "realEditorValues": [{"id": f"V_{field_type}", "params": [value]}],
            }
        )
    return instances
