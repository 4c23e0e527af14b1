"""Adding a level to an LDtk project: its ids, its place in the world, and the table of contents."""

import uuid

from levelsmith.maps.ldtk.reading import levels_in, references_in
from levelsmith.maps.map import Document

_AUTOMATIC_LAYOUTS = ("LinearHorizontal", "LinearVertical")  # LDtk itself places the levels


def add_level(
    document: Document, level: Document, seed: str, place: tuple[int, int] | None = None
) -> int:
    """Put a level in the project's first world, clear of the others, under ids that `seed` gives.

    `place` is its x and y in the world, if that is settled. Its references to entities of other
    levels are emptied. Return how many of them there were.
    """
    world = (document.get("worlds") or [document])[0]
    others = levels_in(document)
    if not others:
        document["toc"] = [entry | _no_instances(entry) for entry in document.get("toc", [])]

    def new_iid(name: object) -> str:
        return str(uuid.uuid5(uuid.NAMESPACE_OID, f"{seed} {len(others)} {name}"))

    taken = {other["identifier"] for other in others}
    name = str(level["identifier"])
    while name in taken:
        name = f"{name}_{len(taken)}"
    level["identifier"] = name
    level |= {"iid": new_iid("level"), "uid": document["nextUid"], "useAutoIdentifier": False}
    level |= {"__neighbours": [], "externalRelPath": None} | _free_place(world)
    if place:
        level["worldX"], level["worldY"] = place
    level.pop("__header__", None)  # only a level in a file of its own has this
    document["nextUid"] += 1
    world_iid = world["iid"] if world is not document else document.get("dummyWorldIid")
    addresses: dict[str, Document] = {}  # where each entity is now, by its former iid
    for layer in level["layerInstances"]:
        layer |= {"iid": new_iid(layer["layerDefUid"]), "levelId": level["uid"]}
        for index, entity in enumerate(layer["entityInstances"]):
            former_iid = entity.get("iid")
            entity["iid"] = new_iid((layer["layerDefUid"], index))
            address = {
                "entityIid": entity["iid"],
                "layerIid": layer["iid"],
                "levelIid": level["iid"],
                "worldIid": world_iid,
            }
            addresses[former_iid or entity["iid"]] = address
            if world.get("worldLayout") not in _AUTOMATIC_LAYOUTS:
                entity["__worldX"] = level["worldX"] + entity["px"][0]
                entity["__worldY"] = level["worldY"] + entity["px"][1]
            _list_in_contents(document, entity, address)
    world["levels"].append(level)
    entities = [entity for layer in level["layerInstances"] for entity in layer["entityInstances"]]
    emptied = 0
    for owner in level, *entities:
        for field in owner["fieldInstances"]:
            emptied += _readdress(field, addresses)
    return emptied


def _no_instances(entry: Document) -> Document:
    return {key: [] for key in ("instances", "instancesData") if key in entry}


def _free_place(world: Document) -> Document:
    """Return a position to the right of all of a world's levels, with a gap of a grid step."""
    if world.get("worldLayout") in _AUTOMATIC_LAYOUTS:
        return {"worldX": -1, "worldY": -1, "worldDepth": 0}
    step = world.get("worldGridWidth") or 256
    right_edges = [level["worldX"] + level["pxWid"] for level in world["levels"]]
    x = 0
    if right_edges:
        steps_in_use = -(-max(right_edges) // step)  # rounded up
        x = (steps_in_use + 1) * step
    return {"worldX": x, "worldY": 0, "worldDepth": 0}


def _readdress(field: Document, addresses: dict[str, Document]) -> int:
    """Point a field's references at the new addresses, and return how many had to be dropped."""
    former_iids = [reference["entityIid"] for reference in references_in(field["__value"])]
    if not former_iids:
        return 0
    kept = [addresses[iid] for iid in former_iids if iid in addresses]
    field["__value"] = kept if isinstance(field["__value"], list) else next(iter(kept), None)
    field["realEditorValues"] = [
        {"id": "V_String", "params": [address["entityIid"]]} for address in kept
    ]
    return len(former_iids) - len(kept)


def _list_in_contents(document: Document, entity: Document, address: Document) -> None:
    """Add an entity to the project's table of contents, if that lists its kind."""
    for entry in document.get("toc", []):
        if entry["identifier"] != entity["__identifier"]:
            continue
        wants_old_form = "ExportOldTableOfContentData" in document.get("flags", [])
        if wants_old_form or "instancesData" not in entry:
            entry.setdefault("instances", []).append(address)
        definition = next(
            known for known in document["defs"]["entities"] if known["uid"] == entity["defUid"]
        )
        listed = {
            field["identifier"] for field in definition["fieldDefs"] if field.get("exportToToc")
        }
        fields = {field["__identifier"]: field["__value"] for field in entity["fieldInstances"]}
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
