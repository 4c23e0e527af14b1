"""Writing a level as an LDtk project."""

import copy
import json
import re
import uuid
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image

from levelsmith.tiles.game.editors.ldtk import FLIPS, values_layer
from levelsmith.tiles.game.editors.project import Layer, Map, Project, Sheet, Stamp, stamps_on

Document = dict[str, Any]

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
_LEVEL: Document = {
    "identifier": "Level_0", "worldX": 0, "worldY": 0, "worldDepth": 0, "useAutoIdentifier": False,
    "bgRelPath": None, "bgPos": None, "bgPivotX": 0.5, "bgPivotY": 0.5, "__smartColor": "#ADADB5",
    "__bgPos": None, "externalRelPath": None, "fieldInstances": [], "__neighbours": [],
}  # fmt: skip


def ldtk_of(project: Project, level: Map, assets_folder: str) -> tuple[str, dict[str, bytes]]:
    """A project with this one level, and the images that it expects in `assets_folder`."""
    project, level = (project, level) if project.native else _flattened(project, level)
    document: Document = copy.deepcopy(project.native or {})
    seed = uuid.uuid5(uuid.NAMESPACE_OID, repr(sorted(level.cells.items())))
    uid = document["nextUid"]
    paths = {}
    for sheet in document["defs"]["tilesets"]:
        if own := project.sheets.get(str(sheet["uid"])):
            paths[sheet["uid"]] = sheet["relPath"] = f"{assets_folder}/{own.image}"
    height, width = (side * project.size for side in level.shape)
    layers = [
        _layer(project, level, own, paths)
        | {"iid": str(uuid.uuid5(seed, str(own["uid"]))), "levelId": uid}
        for own in document["defs"]["layers"]
    ]
    colour = project.background or "#000000"
    own_level = {
        "iid": str(seed),
        "uid": uid,
        "pxWid": width,
        "pxHei": height,
        "__bgColor": colour,
        "bgColor": colour,
    }
    document |= {name: str(uuid.uuid5(seed, name)) for name in ("iid", "dummyWorldIid")}
    document |= {
        "nextUid": uid + 1,
        "externalLevels": False,
        "worldLayout": "Free",
        "customCommands": [],
    }
    document["flags"] = [flag for flag in document["flags"] if flag != "MultiWorlds"]
    document["levels"] = [_LEVEL | own_level | {"layerInstances": layers}]
    used = {
        name: content
        for name, content in project.assets.items()
        if f"{assets_folder}/{name}" in paths.values()
    }
    return json.dumps(document) + "\n", used


def _layer(project: Project, level: Map, own: Document, paths: dict[int, str]) -> Document:
    name, grid, size = own["identifier"], own["gridSize"], project.size
    rows, columns = (-(-side * size // grid) for side in level.shape)
    values, tiles, sheet_uid = np.zeros((rows, columns), int), [], own.get("tilesetDefUid")
    for cell, stamp in stamps_on(Layer(values_layer(name)), level):
        values[cell] = stamp.tile + 1
    for (row, column), stamp in stamps_on(Layer(name), level):
        sheet, sheet_uid = project.sheets[stamp.sheet], int(stamp.sheet)
        place = [column * size + stamp.right, (row + 1) * size + stamp.down - sheet.tile_size[1]]
        origin = [*([int(stamp.note)] if stamp.note else []), row * columns + column]
        source = list(project.corner_of(sheet, stamp.tile))
        tiles.append(
            {
                "px": place,
                "src": source,
                "f": FLIPS.index(stamp.flips),
                "t": stamp.tile,
                "d": origin,
                "a": 1,
            }
        )
    return {
        "__identifier": name,
        "__type": own["type"],
        "__cWid": columns,
        "__cHei": rows,
        "__gridSize": grid,
        "__opacity": own["displayOpacity"],
        "__pxTotalOffsetX": own["pxOffsetX"],
        "__pxTotalOffsetY": own["pxOffsetY"],
        "__tilesetDefUid": sheet_uid,
        "__tilesetRelPath": paths.get(sheet_uid or -1),
        "layerDefUid": own["uid"],
        "pxOffsetX": 0,
        "pxOffsetY": 0,
        "visible": all(layer.visible for layer in project.layers if layer.name == name),
        "optionalRules": [],
        "seed": 0,
        "overrideTilesetUid": None if sheet_uid == own.get("tilesetDefUid") else sheet_uid,
        "intGridCsv": values.ravel().tolist() if own["type"] == "IntGrid" else [],
        "autoLayerTiles": tiles if own["type"] != "Tiles" else [],
        "gridTiles": tiles if own["type"] == "Tiles" else [],
        "entityInstances": [],
    }


def _flattened(project: Project, level: Map) -> tuple[Project, Map]:
    """LDtk has one tileset to a layer, on a grid and never turned. So each layer is drawn, and cut
    into the tiles of one new atlas."""
    size = project.size
    flat = Map(level.shape)
    squares = dict[tuple[bytes, str], int]()
    layers = list[Layer]()
    for layer in project.layers:
        name, picture = re.sub(r"[^A-Za-z0-9_]", "_", layer.name), project.draw_layer(layer, level)
        name = f"_{name}" if name[0].isdigit() else name
        name += f"_{len(layers)}" * (name in [one.name for one in layers])
        layers.append(replace(layer, name=name, kind="tiles", offset=(0, 0)))
        for row, column in np.ndindex(level.shape):
            square = picture.crop(
                (column * size, row * size, (column + 1) * size, (row + 1) * size)
            )
            if square.getbbox():
                key = square.tobytes(), level.symbols.get((row, column), "")
                flat.put(row, column, Stamp(name, "1", squares.setdefault(key, len(squares))))
    rows = max(1, -(-len(squares) // _ATLAS_COLUMNS))
    atlas = Image.new("RGBA", (_ATLAS_COLUMNS * size, rows * size))
    for (pixels, _), at in squares.items():
        atlas.paste(
            Image.frombytes("RGBA", (size, size), pixels),
            (at % _ATLAS_COLUMNS * size, at // _ATLAS_COLUMNS * size),
        )
    own = Project(size, layers)
    own.sheets["1"] = Sheet("Tiles", (size, size), own.add_picture("tiles", atlas))
    tileset = {
        "identifier": "Tiles",
        "uid": 1,
        "__cWid": _ATLAS_COLUMNS,
        "__cHei": rows,
        "pxWid": atlas.width,
        "pxHei": atlas.height,
    }
    tileset |= {
        "tileGridSize": size,
        "spacing": 0,
        "padding": 0,
        "tags": [],
        "enumTags": [],
        "savedSelections": [],
    }
    tileset["customData"] = [
        {"tileId": at, "data": symbol} for (_, symbol), at in squares.items() if symbol
    ]
    definitions = [
        _LAYER
        | {
            "identifier": one.name,
            "uid": uid,
            "gridSize": size,
            "displayOpacity": one.opacity,
            "tilesetDefUid": 1,
        }
        for uid, one in enumerate(reversed(layers), 2)
    ]
    empty: Document = {name: [] for name in ("entities", "enums", "externalEnums", "levelFields")}
    sizes = dict.fromkeys(("defaultGridSize", "defaultEntityWidth", "defaultEntityHeight"), size)
    own.native = (
        _PROJECT
        | sizes
        | {
            "nextUid": len(layers) + 2,
            "defs": empty | {"layers": definitions, "tilesets": [tileset]},
        }
    )
    return own, flat
