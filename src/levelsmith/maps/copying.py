"""Copies of a game's objects for a new level: moved, resized, and referring to each other."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from levelsmith.maps.ldtk import reading as ldtk
from levelsmith.maps.map import Box, Cell, MapObject
from levelsmith.maps.tiled import objects as tiled_objects


def moved(thing: MapObject, by: Cell, size: int) -> MapObject:
    """By rows and columns. The cells that LDtk's fields point at move with it."""
    native = copy.deepcopy(thing.native)
    thing = replace(thing, x=thing.x + by[1] * size, y=thing.y + by[0] * size, native=native)
    return with_points(thing, [(row + by[0], column + by[1]) for row, column in points_of(thing)])


def _point_fields(thing: MapObject) -> list[dict[str, Any]]:
    fields = thing.native.get("fieldInstances", [])
    return [one for one in fields if one["__type"] in ("Point", "Array<Point>") and one["__value"]]


def _listed(value: Any) -> list[Any]:
    return [one for one in (value if isinstance(value, list) else [value]) if one]


def points_of(thing: MapObject) -> list[Cell]:
    """The cells that its fields point at, such as the ends of a patrol."""
    return [
        (one["cy"], one["cx"]) for own in _point_fields(thing) for one in _listed(own["__value"])
    ]


def with_points(thing: MapObject, cells: Sequence[Cell]) -> MapObject:
    if not cells:
        return thing
    thing, left = replace(thing, native=copy.deepcopy(thing.native)), iter(cells)
    for field in _point_fields(thing):
        for point in (points := _listed(field["__value"])):
            point["cy"], point["cx"] = map(int, next(left))
        field["realEditorValues"] = [
            {"id": "V_String", "params": [f"{one['cx']},{one['cy']}"]} for one in points
        ]
    return _refreshed(thing)


def _refreshed(thing: MapObject) -> MapObject:
    fields = {one["__identifier"]: one["__value"] for one in thing.native.get("fieldInstances", [])}
    return replace(thing, properties={**thing.properties, **fields})


def with_art_among(thing: MapObject, others: Sequence[MapObject]) -> MapObject | None:
    """Return an entity of another project with the picture that its twin among `others` has.

    Each LDtk project numbers its entities' pictures anew. Any other object gives None.
    """
    if not thing.stamp or thing.stamp.sheet != ldtk.ENTITY_ART:
        return None
    twins = (other for other in others if other.native.get("__tile") == thing.native["__tile"])
    return replace(thing, stamp=next((twin.stamp for twin in twins), None))


def is_resizable(thing: MapObject) -> bool:
    """A picture would be stretched, and an outline bent."""
    return thing.shape in ("rectangle", "ellipse") and not thing.rotation


def resized(thing: MapObject, bounds: Box) -> MapObject:
    left, top, width, height = (round(one, 3) for one in bounds)
    if "__pivot" in thing.native:
        width, height = round(width), round(height)
    across, down = (-thing.box[at] / thing.box[at + 2] if thing.box[at + 2] else 0 for at in (0, 1))
    return replace(
        thing,
        x=left + across * width,
        y=top + down * height,
        box=(-across * width, -down * height, width, height),
        native=thing.native | {"width": width, "height": height},
    )


def linked(
    things: Sequence[MapObject],
    slots: Mapping[str, Sequence[set[str]]],
    kept: Sequence[MapObject] = (),
) -> list[MapObject]:
    """A new level's objects, each with an identity of its own.

    `slots` gives, by an object's meaning, those that each of its references has in the game. Each
    goes to the nearest such object that is still free, or is emptied. Those of `kept` objects to
    each other hold.
    """
    numbered = [replace(one, identity=str(at)) for at, one in enumerate([*kept, *things], 1)]
    renamed = {one.identity: str(at) for at, one in enumerate(kept, 1)}
    result, taken = [], set[str]()
    for at, thing in enumerate(numbered):
        targets = [renamed.get(one, "") if at < len(kept) else "" for one in thing.links]
        known = slots.get(thing.meaning) or [set[str]()]
        for slot in [slot for slot, target in enumerate(targets) if not target]:
            wanted = known[min(slot, len(known) - 1)] or {thing.meaning}
            others = [
                (one.identity in taken, math.dist((one.x, one.y), (thing.x, thing.y)), one.identity)
                for one in numbered
                if one.meaning in wanted and one is not thing and one.identity not in targets
            ]
            targets[slot] = min(others)[2] if others else ""
        taken.update(targets)
        result.append(_referring(thing, targets) if thing.links else thing)
    return result


def _referring(thing: MapObject, targets: list[str]) -> MapObject:
    native, left = copy.deepcopy(thing.native), iter(targets)
    for own in tiled_objects.references_in(native):
        own["value"] = int(next(left, "") or 0) if own["value"] else 0
    for field in native.get("fieldInstances", []):
        for own in ldtk.references_in(field["__value"]):
            own["entityIid"] = next(left, "")
    return _refreshed(replace(thing, links=tuple(filter(None, targets)), native=native))
