"""Writing levels as an LDtk project."""

import copy
import json
import uuid
from collections.abc import Sequence

import numpy as np

from levelsmith.maps.drawing import in_drawing_order
from levelsmith.maps.ldtk import world as ldtk_world
from levelsmith.maps.ldtk.conversion import for_ldtk
from levelsmith.maps.ldtk.reading import CONTENTS, FLIPS, GRID, offset_of, values_layer
from levelsmith.maps.map import Cell, Document, Map, MapObject, Stamp
from levelsmith.maps.project import Layer, Project
from levelsmith.maps.references import References

_LEVEL: Document = {
    "identifier": "Level_0", "worldX": 0, "worldY": 0, "worldDepth": 0, "useAutoIdentifier": False,
    "bgRelPath": None, "bgPos": None, "bgPivotX": 0.5, "bgPivotY": 0.5, "__smartColor": "#ADADB5",
    "__bgPos": None, "externalRelPath": None, "fieldInstances": [], "__neighbours": [],
}  # fmt: skip


def ldtk_file(project: Project, level: Map, references: References) -> tuple[str, str]:
    """Return the suffix and the text of a project with this one level.

    `references` gains the files that it needs.
    """
    if not project.native:
        project, level = for_ldtk(project, level)
        converted_references = References(project)
        result = ldtk_file(project, level, converted_references)
        references.files |= converted_references.files
        return result
    document = empty_project(project, digest_of(level), references)
    ldtk_world.add_level(document, level_record(project, level, references), digest_of(level))
    return ".ldtk", text_of(document)


def empty_project(project: Project, seed: str, references: References) -> Document:
    """Return a project's document with one world and no levels, under ids that `seed` gives."""
    document = project_document(project, references)
    document |= {"worlds": [], "levels": [], "worldLayout": document.get("worldLayout") or "Free"}
    for key in "worldGridWidth", "worldGridHeight", "defaultLevelWidth", "defaultLevelHeight":
        document[key] = document.get(key) or 256
    document["flags"] = [flag for flag in document.get("flags", []) if flag != "MultiWorlds"]
    for key in "iid", "dummyWorldIid":
        document[key] = str(uuid.uuid5(uuid.NAMESPACE_OID, key + seed))
    return document | {"externalLevels": False, "customCommands": []}


def whole_project(project: Project, levels: Sequence[Map], references: References) -> Document:
    """Return the document of a project that was read, with all of its levels inside it."""
    document = project_document(project, references)
    records = iter([level_record(project, level, references) for level in levels])
    for world in document, *document.get("worlds", []):
        world["levels"] = [next(records) for _ in world["levels"]]
    return document


def text_of(document: Document) -> str:
    return json.dumps(document) + "\n"


def digest_of(level: Map) -> str:
    """Return a digest of a level's tiles and objects, from which its iids are derived."""
    places = [(map_object.labels, map_object.x, map_object.y) for map_object in level.objects]
    return uuid.uuid5(uuid.NAMESPACE_OID, repr((sorted(level.cells.items()), places))).hex


def project_document(project: Project, references: References) -> Document:
    """Return a copy of the project's own record, with its paths given by `references`."""
    document: Document = copy.deepcopy(project.native or {})
    for tileset in document["defs"]["tilesets"]:
        sheet = project.sheets.get(str(tileset["uid"]))
        if sheet and not tileset.get("embedAtlas"):
            tileset["relPath"] = references.to(sheet.image)
    for enum in document["defs"].get("externalEnums", []):
        if asset := enum.pop("_asset", ""):
            enum["externalRelPath"] = references.to(asset)
    return document


def level_record(project: Project, level: Map, references: References) -> Document:
    """Return LDtk's record of a level. It has the ids of the level that lent its header, if any."""
    assert project.native
    size = project.size
    header = level.header
    colour = project.background or "#000000"
    blank = _LEVEL | {
        "__bgColor": colour,
        "bgColor": colour,
        "fieldInstances": header.get("fields", []),
    }
    record: Document = copy.deepcopy(header.get("ldtk", blank))
    is_resized = False
    for key, cells in zip(("pxHei", "pxWid"), level.shape, strict=True):
        recorded_cells = -(-record.get(key, 0) // size)  # rounded up: it may end in part of a cell
        if recorded_cells != cells:
            record[key] = cells * size
            is_resized = True
    if header.get("picture"):
        record["bgRelPath"] = references.to(header["picture"])
    known = {instance["layerDefUid"]: instance for instance in record.get("layerInstances", [])}
    record["layerInstances"] = []
    for definition in project.native["defs"]["layers"]:
        instance = known.get(definition["uid"]) or _blank_instance(project, definition)
        if is_resized or header.get("is_lent"):
            instance |= {key: [] for key in CONTENTS}
        _fill(instance, definition, record, project, level)
        sheet = project.sheets.get(str(instance.get("__tilesetDefUid")))
        if sheet and instance.get("__tilesetRelPath", "") is not None:
            instance["__tilesetRelPath"] = references.to(sheet.image)
        record["layerInstances"].append(instance)
    return record


def _blank_instance(project: Project, definition: Document) -> Document:
    name = definition["identifier"]
    tileset_uid = definition.get("tilesetDefUid")
    return {
        "__identifier": name,
        "__type": definition["type"],
        "__gridSize": definition["gridSize"],
        "__opacity": definition["displayOpacity"],
        "__pxTotalOffsetX": definition["pxOffsetX"],
        "__pxTotalOffsetY": definition["pxOffsetY"],
        "__tilesetDefUid": tileset_uid,
        "__tilesetRelPath": None if tileset_uid is None else "",
        "layerDefUid": definition["uid"],
        "pxOffsetX": 0,
        "pxOffsetY": 0,
        "visible": all(layer.visible for layer in project.layers if layer.name == name),
        "optionalRules": [],
        "seed": 0,
        "overrideTilesetUid": None,
    } | {key: [] for key in CONTENTS}


def _fill(
    instance: Document, definition: Document, record: Document, project: Project, level: Map
) -> None:
    """Put a level's values, tiles and entities into the instance of one layer.

    A layer on another grid keeps what the level's header holds for it.
    """
    name = definition["identifier"]
    rows = -(-record["pxHei"] // definition["gridSize"])  # rounded up
    columns = -(-record["pxWid"] // definition["gridSize"])
    instance |= {"__cWid": columns, "__cHei": rows}
    if definition["type"] == "IntGrid" and not instance["intGridCsv"]:
        values = np.zeros((rows, columns), int)
        for cell, stamp in level.stamps_on(values_layer(name)):
            values[cell] = stamp.tile + 1
        instance["intGridCsv"] = values.ravel().tolist()
    stamps = in_drawing_order(project, Layer(name), level)
    tiles_key = "gridTiles" if definition["type"] == "Tiles" else "autoLayerTiles"
    for cell, stamp in stamps:
        instance[tiles_key].append(_tile_record(project, cell, stamp, columns))
    if stamps:
        _, first_stamp = stamps[0]
        tileset_uid = int(first_stamp.sheet)
        if tileset_uid != instance["__tilesetDefUid"]:
            override = None if tileset_uid == definition.get("tilesetDefUid") else tileset_uid
            instance |= {
                "__tilesetDefUid": tileset_uid,
                "__tilesetRelPath": "",
                "overrideTilesetUid": override,
            }
    rules = {stamp.note for _, stamp in stamps}
    for group in definition.get("autoRuleGroups", []):
        if rules & {str(rule["uid"]) for rule in group["rules"]}:
            _turn_on(group, definition, instance, record)
    instance["entityInstances"] += [
        _entity(map_object, instance) for map_object in level.objects if map_object.layer == name
    ]


def _tile_record(project: Project, cell: Cell, stamp: Stamp, columns: int) -> Document:
    """Return LDtk's record of a tile, on a layer that has so many `columns`."""
    row, column = cell
    sheet = project.sheets[stamp.sheet]
    x = column * project.size + stamp.right
    y = (row + 1) * project.size + stamp.down - sheet.tile_size[1]
    cell_index = row * columns + column
    return {
        "px": [x, y],
        "src": list(project.corner_of(sheet, stamp.tile)),
        "f": FLIPS.index(stamp.flips),
        "t": stamp.tile,
        "d": [int(stamp.note), cell_index] if stamp.note else [cell_index],
        "a": 1 if stamp.alpha == 1 else stamp.alpha,  # written as 1, not 1.0
    }


def _turn_on(group: Document, layer: Document, instance: Document, record: Document) -> None:
    """Turn a group of rules on in a level, as LDtk drops the tiles of a group that is off."""
    if group.get("isOptional"):
        turned_on = instance.setdefault("optionalRules", [])
        if group["uid"] not in turned_on:
            turned_on.append(group["uid"])
    biomes = group.get("requiredBiomeValues") or []
    needs_all = group.get("biomeRequirementMode") == 1
    for field in record["fieldInstances"]:
        if biomes and field["defUid"] == layer.get("biomeFieldUid"):
            _add_biomes(field, biomes, needs_all)


def _add_biomes(field: Document, biomes: list[str], needs_all: bool) -> None:
    """Make a level's biome field hold one of the `biomes` or, with `needs_all`, all it can."""
    is_list = isinstance(field["__value"], list)
    values = field["__value"] if is_list else [field["__value"]]
    lacking = [biome for biome in biomes if biome not in values]
    has_any = lacking != biomes
    if not lacking or (has_any and not needs_all):
        return
    if is_list:
        added = lacking if needs_all else lacking[:1]
        values = [*values, *added]
        field["__value"] = values
    else:
        values = lacking[:1]
        field["__value"] = values[0]
    field["realEditorValues"] = [{"id": "V_String", "params": [value]} for value in values]


def _entity(map_object: MapObject, layer: Document) -> Document:
    """Return LDtk's record of an entity, at the position that the object now has."""
    record = copy.deepcopy(map_object.native)
    record.pop(GRID, None)
    offset_x, offset_y = offset_of(layer)
    position = [round(map_object.x - offset_x), round(map_object.y - offset_y)]
    if record.get("px") != position:
        # LDtk counts a point on a cell's far edge to that cell, if that is where the pivot is.
        cell = [
            round(pixels / layer["__gridSize"] - pivot) if pivot else pixels // layer["__gridSize"]
            for pixels, pivot in zip(position, record["__pivot"], strict=True)
        ]
        record |= {"px": position, "__grid": cell}
    if map_object.identity:
        record["iid"] = map_object.identity
    return record
