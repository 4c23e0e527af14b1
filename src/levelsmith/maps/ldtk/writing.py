"""Writing levels as an LDtk project."""

import copy
import json
import uuid
from collections.abc import Sequence

import numpy as np

from levelsmith.maps.drawing import in_drawing_order
from levelsmith.maps.ldtk import world as ldtk_world
from levelsmith.maps.ldtk.conversion import for_ldtk
from levelsmith.maps.ldtk.reading import CONTENTS, FLIPS, offset_of, values_layer
from levelsmith.maps.map import Document, Map, MapObject
from levelsmith.maps.project import Layer, Project
from levelsmith.maps.references import References

_LEVEL: Document = {
    "identifier": "Level_0", "worldX": 0, "worldY": 0, "worldDepth": 0, "useAutoIdentifier": False,
    "bgRelPath": None, "bgPos": None, "bgPivotX": 0.5, "bgPivotY": 0.5, "__smartColor": "#ADADB5",
    "__bgPos": None, "externalRelPath": None, "fieldInstances": [], "__neighbours": [],
}  # fmt: skip


def ldtk_file(project: Project, level: Map, references: References) -> tuple[str, str]:
    """The suffix and text of a project with this one level. `references` gains what it needs."""
    if not project.native:
        project, level = for_ldtk(project, level)
        own = References(project)
        result = ldtk_file(project, level, own)
        references.files |= own.files
        return result
    document = project_document(project, references)
    document |= {"worlds": [], "levels": [], "worldLayout": document.get("worldLayout") or "Free"}
    for key in "worldGridWidth", "worldGridHeight", "defaultLevelWidth", "defaultLevelHeight":
        document[key] = document.get(key) or 256
    document["flags"] = [flag for flag in document.get("flags", []) if flag != "MultiWorlds"]
    record = level_record(project, level, references)
    for key in "iid", "dummyWorldIid":
        document[key] = str(uuid.uuid5(uuid.NAMESPACE_OID, key + digest_of(level)))
    ldtk_world.add_level(document, record, digest_of(level))
    return ".ldtk", text_of(document | {"externalLevels": False, "customCommands": []})


def whole_project(project: Project, levels: Sequence[Map], references: References) -> Document:
    """A project that was read, with all of its levels, each inside it."""
    document = project_document(project, references)
    records = iter([level_record(project, one, references) for one in levels])
    for world in document, *document.get("worlds", []):
        world["levels"] = [next(records) for _ in world["levels"]]
    return document


def text_of(document: Document) -> str:
    return json.dumps(document) + "\n"


def digest_of(level: Map) -> str:
    places = [(one.labels, one.x, one.y) for one in level.objects]
    return uuid.uuid5(uuid.NAMESPACE_OID, repr((sorted(level.cells.items()), places))).hex


def project_document(project: Project, references: References) -> Document:
    document: Document = copy.deepcopy(project.native or {})
    for own in document["defs"]["tilesets"]:
        if (sheet := project.sheets.get(str(own["uid"]))) and not own.get("embedAtlas"):
            own["relPath"] = references.to(sheet.image)
    for enum in document["defs"].get("externalEnums", []):
        if asset := enum.pop("_asset", ""):
            enum["externalRelPath"] = references.to(asset)
    return document


def level_record(project: Project, level: Map, references: References) -> Document:
    """With the ids of the level that lent its header, if one did."""
    assert project.native
    size, header = project.size, level.header
    colour = project.background or "#000000"
    blank = _LEVEL | {
        "__bgColor": colour,
        "bgColor": colour,
        "fieldInstances": header.get("fields", []),
    }
    record: Document = copy.deepcopy(header.get("ldtk", blank))
    is_resized = False
    for key, cells in zip(("pxHei", "pxWid"), level.shape, strict=True):
        if -(-record.get(key, 0) // size) != cells:  # a level may end in a part of a cell
            record[key], is_resized = cells * size, True
    if header.get("picture"):
        record["bgRelPath"] = references.to(header["picture"])
    known = {one["layerDefUid"]: one for one in record.get("layerInstances", [])}
    record["layerInstances"] = []
    for own in project.native["defs"]["layers"]:
        instance = known.get(own["uid"]) or _blank_instance(project, own)
        if is_resized or header.get("is_lent"):
            instance |= {key: [] for key in CONTENTS}
        _fill(instance, own, record, project, level)
        sheet = project.sheets.get(str(instance.get("__tilesetDefUid")))
        if sheet and instance.get("__tilesetRelPath", "") is not None:
            instance["__tilesetRelPath"] = references.to(sheet.image)
        record["layerInstances"].append(instance)
    return record


def _blank_instance(project: Project, own: Document) -> Document:
    name, sheet = own["identifier"], own.get("tilesetDefUid")
    return {
        "__identifier": name,
        "__type": own["type"],
        "__gridSize": own["gridSize"],
        "__opacity": own["displayOpacity"],
        "__pxTotalOffsetX": own["pxOffsetX"],
        "__pxTotalOffsetY": own["pxOffsetY"],
        "__tilesetDefUid": sheet,
        "__tilesetRelPath": None if sheet is None else "",
        "layerDefUid": own["uid"],
        "pxOffsetX": 0,
        "pxOffsetY": 0,
        "visible": all(layer.visible for layer in project.layers if layer.name == name),
        "optionalRules": [],
        "seed": 0,
        "overrideTilesetUid": None,
    } | {key: [] for key in CONTENTS}


def _fill(
    instance: Document, own: Document, record: Document, project: Project, level: Map
) -> None:
    """A layer on another grid keeps what its header holds."""
    name, size = own["identifier"], project.size
    rows, columns = (-(-record[key] // own["gridSize"]) for key in ("pxHei", "pxWid"))
    instance |= {"__cWid": columns, "__cHei": rows}
    if own["type"] == "IntGrid" and not instance["intGridCsv"]:
        values = np.zeros((rows, columns), int)
        for cell, stamp in level.stamps_on(values_layer(name)):
            values[cell] = stamp.tile + 1
        instance["intGridCsv"] = values.ravel().tolist()
    stamps = in_drawing_order(project, Layer(name), level)
    for (row, column), stamp in stamps:
        sheet = project.sheets[stamp.sheet]
        instance["gridTiles" if own["type"] == "Tiles" else "autoLayerTiles"].append(
            {
                "px": [
                    column * size + stamp.right,
                    (row + 1) * size + stamp.down - sheet.tile_size[1],
                ],
                "src": list(project.corner_of(sheet, stamp.tile)),
                "f": FLIPS.index(stamp.flips),
                "t": stamp.tile,
                "d": [*([int(stamp.note)] if stamp.note else []), row * columns + column],
                "a": int(stamp.alpha) if stamp.alpha == 1 else stamp.alpha,
            }
        )
    if stamps and (used := int(stamps[0][1].sheet)) != instance["__tilesetDefUid"]:
        override = None if used == own.get("tilesetDefUid") else used
        instance |= {
            "__tilesetDefUid": used,
            "__tilesetRelPath": "",
            "overrideTilesetUid": override,
        }
    rules = {stamp.note for _, stamp in stamps}
    for group in own.get("autoRuleGroups", []):
        if rules & {str(one["uid"]) for one in group["rules"]}:
            _turn_on(group, own, instance, record)
    instance["entityInstances"] += [
        _entity(one, instance) for one in level.objects if one.layer == name
    ]


def _turn_on(group: Document, layer: Document, instance: Document, record: Document) -> None:
    """LDtk drops the tiles of a group of rules that is off in a level."""
    if group.get("isOptional") and group["uid"] not in instance.setdefault("optionalRules", []):
        instance["optionalRules"].append(group["uid"])
    biomes = group.get("requiredBiomeValues") or []
    for field in record["fieldInstances"]:
        if biomes and field["defUid"] == layer.get("biomeFieldUid"):
            is_list = isinstance(field["__value"], list)
            now = field["__value"] if is_list else [field["__value"]]
            needs_all = group.get("biomeRequirementMode") == 1
            lacking = [one for one in biomes if one not in now]
            if lacking and (needs_all or lacking == biomes):
                now = [*now, *lacking[: None if needs_all else 1]] if is_list else lacking[:1]
                field["__value"] = now if is_list else now[0]
                field["realEditorValues"] = [{"id": "V_String", "params": [one]} for one in now]


def _entity(thing: MapObject, layer: Document) -> Document:
    own = copy.deepcopy(thing.native)
    place = [round(thing.x - offset_of(layer)[0]), round(thing.y - offset_of(layer)[1])]
    if own.get("px") != place:
        # LDtk counts a point on a cell's far edge to that cell, if that is where the pivot is.
        cells = (
            round(at / layer["__gridSize"] - pivot) if pivot else at // layer["__gridSize"]
            for at, pivot in zip(place, own["__pivot"], strict=True)
        )
        own |= {"px": place, "__grid": list(cells)}
    return own | ({"iid": thing.identity} if thing.identity else {})
