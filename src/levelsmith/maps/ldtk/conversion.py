"""Putting a level that did not come from LDtk into LDtk's terms."""

import json
import re
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
from PIL import Image

from levelsmith.maps.drawing import colour_of
from levelsmith.maps.map import Document, Map, MapObject, Stamp
from levelsmith.maps.project import Layer, Project, Sheet

_ATLAS_COLUMNS = 16
# What the format requires and a new project has no opinion on.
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
_ATLAS = 1  # its uid


def for_ldtk(project: Project, level: Map) -> tuple[Project, Map]:
    """LDtk has one tileset to a layer, on a grid and never turned. So each layer is drawn, and cut
    into the tiles of one new atlas. Objects become entities, and their pictures tiles."""
    size, flat, uids = project.size, Map(level.shape), count(_ATLAS + 1)
    squares, layers = dict[tuple[bytes, str], int](), list[Layer]()
    for layer in project.layers:
        name = _identifier(layer.name, [one.name for one in layers])
        art = (
            _identifier(f"{name}_art", [one.name for one in layers])
            if layer.kind == "objects"
            else name
        )
        picture, before = project.draw_layer(layer, level), sum(map(len, flat.cells.values()))
        for row, column in np.ndindex(level.shape):
            square = picture.crop(
                (column * size, row * size, (column + 1) * size, (row + 1) * size)
            )
            if square.getbbox():
                key = square.tobytes(), level.rows[row][column] if level.rows else ""
                flat.put(
                    row, column, Stamp(art, str(_ATLAS), squares.setdefault(key, len(squares)))
                )
        if layer.kind != "objects" or sum(map(len, flat.cells.values())) > before:
            layers.append(Layer(art, "tiles", layer.opacity, layer.visible))
        if layer.kind == "objects":
            layers.append(Layer(name, "objects", layer.opacity, layer.visible))
            flat.objects += [
                replace(one, layer=name) for one in level.objects if one.layer == layer.name
            ]
    own = Project(size, layers, background=level.header.get("colour", ""))
    definitions = {
        "tilesets": [_add_atlas(own, squares)],
        "layers": [_layer(one, next(uids), size) for one in reversed(layers)],
        "entities": _make_entities(flat, size, uids),
        "levelFields": (fields := list[Document]()),
        "enums": [],
        "externalEnums": [],
    }
    flat.header["fields"] = _field_instances(level.header.get("properties", {}), fields, uids)
    sizes = dict.fromkeys(("defaultGridSize", "defaultEntityWidth", "defaultEntityHeight"), size)
    own.native = _PROJECT | sizes | {"nextUid": next(uids), "defs": definitions}
    return own, flat


def lost_in_ldtk(project: Project, level: Map) -> list[str]:
    """What `for_ldtk` cannot keep of a Tiled map."""
    things = level.objects
    losses = {
        "the shapes of objects that are not upright rectangles": any(
            one.rotation or one.shape not in ("rectangle", "tile", "point") for one in things
        ),
        "references between objects, which become numbers": any(one.links for one in things),
        "templates": any("template" in one.native for one in things),
        "the tilesets, with their properties, collision shapes and animations": True,
        "layers' groups, properties and parallax": any(
            "/" in one.name or one.properties or {"parallaxx", "parallaxy"} & set(one.native or {})
            for one in project.layers
        ),
    }
    return [what for what, is_lost in losses.items() if is_lost and project.places]


def _identifier(name: str, taken: Sequence[str] = ()) -> str:
    plain = re.sub(r"[^A-Za-z0-9_]", "_", name)
    plain = f"_{plain}" if not plain or plain[0].isdigit() else plain
    return plain + f"_{len(taken)}" * (plain in taken)


def _layer(layer: Layer, uid: int, size: int) -> Document:
    own = {"identifier": layer.name, "uid": uid, "gridSize": size, "displayOpacity": layer.opacity}
    kind = (
        {"__type": "Entities", "type": "Entities"}
        if layer.kind == "objects"
        else {"tilesetDefUid": _ATLAS}
    )
    return _LAYER | own | kind


def _add_atlas(project: Project, squares: dict[tuple[bytes, str], int]) -> Document:
    size, rows = project.size, max(1, -(-len(squares) // _ATLAS_COLUMNS))
    atlas = Image.new("RGBA", (_ATLAS_COLUMNS * size, rows * size))
    for (pixels, _), at in squares.items():
        corner = at % _ATLAS_COLUMNS * size, at // _ATLAS_COLUMNS * size
        atlas.paste(Image.frombytes("RGBA", (size, size), pixels), corner)
    project.sheets[str(_ATLAS)] = Sheet("Tiles", (size, size), project.add_picture("tiles", atlas))
    return {
        "identifier": "Tiles", "uid": _ATLAS, "__cWid": _ATLAS_COLUMNS, "__cHei": rows,
        "pxWid": atlas.width, "pxHei": atlas.height, "tileGridSize": size, "spacing": 0,
        "padding": 0, "tags": [], "enumTags": [], "savedSelections": [],
        "customData": [{"tileId": at, "data": own} for (_, own), at in squares.items() if own],
    }  # fmt: skip


def _make_entities(level: Map, size: int, uids: Iterator[int]) -> list[Document]:
    """Turns the level's objects into entities, and returns their definitions."""
    kinds = dict[str, Document]()
    for at, thing in enumerate(level.objects):
        name = _identifier(thing.kind)
        if name not in kinds:
            own = {"identifier": name, "uid": next(uids), "width": size, "height": size}
            colour = "#{:02X}{:02X}{:02X}".format(*colour_of(name))
            kinds[name] = _ENTITY | own | {"color": colour, "fieldDefs": []}
        level.objects[at] = _entity(thing, kinds[name], at, uids)
    return list(kinds.values())


def _entity(thing: MapObject, kind: Document, number: int, uids: Iterator[int]) -> MapObject:
    left, top, width, height = thing.bounds
    native = {
        "__identifier": kind["identifier"],
        "__pivot": [0, 0],
        "__smartColor": kind["color"],
        "__tags": [],
        "defUid": kind["uid"],
        "width": max(1, round(width)),
        "height": max(1, round(height)),
        "fieldInstances": _field_instances(dict(thing.properties), kind["fieldDefs"], uids),
    }
    identity = str(uuid.uuid5(uuid.NAMESPACE_OID, f"{number} {thing.layer} {thing.bounds}"))
    return replace(thing, identity=identity, x=int(left), y=int(top), native=native)


def _field_instances(
    values: dict[str, Any], definitions: list[Document], uids: Iterator[int]
) -> list[Document]:
    """`definitions` gains those that it lacks."""
    instances = []
    for name, value in values.items():
        name, kind = _identifier(name), _FIELD_TYPES.get(type(value), "String")
        value = json.dumps(value) if isinstance(value, dict | list) else value
        known = next((one for one in definitions if one["identifier"] == name), None)
        if known and known["__type"] != kind:  # a field has one type in all of a kind's entities
            name = f"{name}_{kind}"
            known = next((one for one in definitions if one["identifier"] == name), None)
        if not known:
            known = _FIELD | {
                "identifier": name,
                "uid": next(uids),
                "__type": kind,
                "type": f"F_{kind}",
            }
            definitions.append(known)
        edited = [{"id": f"V_{kind}", "params": [value]}]
        instances.append(
            {"__identifier": name, "__type": kind, "__value": value}
            | {"defUid": known["uid"], "realEditorValues": edited}
        )
    return instances
