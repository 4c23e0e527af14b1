"""Adding a level to an LDtk project: its ids, its place in the world, and the table of contents."""

import uuid

from levelsmith.maps.ldtk.reading import levels_in, references_in
from levelsmith.maps.map import Document

_LAID_OUT_FOR_US = ("LinearHorizontal", "LinearVertical")


def add_level(document: Document, level: Document, seed: str) -> int:
    """Put a level in the project's first world, clear of the others, under ids that `seed` gives.

    Returns how many references it had to entities of other levels, which are emptied.
    """
    world = (document.get("worlds") or [document])[0]
    others = levels_in(document)
    if not others:
        document["toc"] = [own | _no_instances(own) for own in document.get("toc", [])]

    def new_iid(name: object) -> str:
        return str(uuid.uuid5(uuid.NAMESPACE_OID, f"{seed} {len(others)} {name}"))

    names = {one["identifier"] for one in others}
    name = level["identifier"] = str(level["identifier"])
    while level["identifier"] in names:
        level["identifier"] = f"{name}_{len(names)}" + "_" * (level["identifier"] != name)
        name = level["identifier"]
    level |= {"iid": new_iid("level"), "uid": document["nextUid"], "useAutoIdentifier": False}
    level |= {"__neighbours": [], "externalRelPath": None} | _free_place(world)
    level.pop("__header__", None)  # of a level that had a file of its own
    document["nextUid"] += 1
    world_iid = world["iid"] if world is not document else document.get("dummyWorldIid")
    addresses = dict[str, Document]()
    for layer in level["layerInstances"]:
        layer |= {"iid": new_iid(layer["layerDefUid"]), "levelId": level["uid"]}
        for at, entity in enumerate(layer["entityInstances"]):
            former, entity["iid"] = entity.get("iid"), new_iid((layer["layerDefUid"], at))
            addresses[former or entity["iid"]] = address = {
                "entityIid": entity["iid"],
                "layerIid": layer["iid"],
                "levelIid": level["iid"],
                "worldIid": world_iid,
            }
            if world.get("worldLayout") not in _LAID_OUT_FOR_US:
                entity["__worldX"] = level["worldX"] + entity["px"][0]
                entity["__worldY"] = level["worldY"] + entity["px"][1]
            _list_in_contents(document, entity, address)
    world["levels"].append(level)
    entities = [one for layer in level["layerInstances"] for one in layer["entityInstances"]]
    return sum(
        _readdress(one, addresses) for own in (level, *entities) for one in own["fieldInstances"]
    )


def _no_instances(entry: Document) -> Document:
    return {key: [] for key in ("instances", "instancesData") if key in entry}


def _free_place(world: Document) -> Document:
    if world.get("worldLayout") in _LAID_OUT_FOR_US:
        return {"worldX": -1, "worldY": -1, "worldDepth": 0}
    step = world.get("worldGridWidth") or 256
    edges = [one["worldX"] + one["pxWid"] for one in world["levels"]]
    return {
        "worldX": (-(-max(edges) // step) + 1) * step if edges else 0,
        "worldY": 0,
        "worldDepth": 0,
    }


def _readdress(field: Document, addresses: dict[str, Document]) -> int:
    """Returns how many of the field's references lead out of the level."""
    if not (former := list(references_in(field["__value"]))):
        return 0
    kept = [addresses[one["entityIid"]] for one in former if one["entityIid"] in addresses]
    field["__value"] = kept if isinstance(field["__value"], list) else next(iter(kept), None)
    field["realEditorValues"] = [{"id": "V_String", "params": [one["entityIid"]]} for one in kept]
    return len(former) - len(kept)


def _list_in_contents(document: Document, entity: Document, address: Document) -> None:
    for entry in document.get("toc", []):
        if entry["identifier"] != entity["__identifier"]:
            continue
        if (
            "ExportOldTableOfContentData" in document.get("flags", [])
            or "instancesData" not in entry
        ):
            entry.setdefault("instances", []).append(address)
        kind = next(one for one in document["defs"]["entities"] if one["uid"] == entity["defUid"])
        listed = {one["identifier"] for one in kind["fieldDefs"] if one.get("exportToToc")}
        fields = {one["__identifier"]: one["__value"] for one in entity["fieldInstances"]}
        entry.get("instancesData", []).append(
            {
                "iids": address,
                "worldX": entity.get("__worldX", entity["px"][0]),
                "worldY": entity.get("__worldY", entity["px"][1]),
                "widPx": entity["width"],
                "heiPx": entity["height"],
                "fields": {name: value for name, value in fields.items() if name in listed},
            }
        )
