"""Copies of a game's objects for a new level: moved, resized, and referring to each other."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from levelsmith.maps.ldtk import reading as ldtk
from levelsmith.maps.map import Box, Cell, MapObject
from levelsmith.maps.tiled import objects as tiled_objects


def moved(map_object: MapObject, by: Cell, size: int) -> MapObject:
    """Return a copy of an object, moved `by` rows and columns of `size` pixels.

    The cells that LDtk's fields point at move with it.
    """
    down, across = by
    native = copy.deepcopy(map_object.native)
    map_object = replace(
        map_object, x=map_object.x + across * size, y=map_object.y + down * size, native=native
    )
    for point in _points(map_object):
        grid = native.get(ldtk.GRID, size)
        point["cy"] += round(down * size / grid)
        point["cx"] += round(across * size / grid)
    return _with_current_points(map_object)


def _point_fields(map_object: MapObject) -> list[dict[str, Any]]:
    fields = map_object.native.get("fieldInstances", [])
    return [
        field
        for field in fields
        if field["__type"] in ("Point", "Array<Point>") and field["__value"]
    ]


def _listed(value: Any) -> list[Any]:
    """Return a field's value as a list, without the items that are empty."""
    items = value if isinstance(value, list) else [value]
    return [item for item in items if item]


def _points(map_object: MapObject) -> list[dict[str, int]]:
    """Return the records of an entity's points, which count the cells of its own layer."""
    return [point for field in _point_fields(map_object) for point in _listed(field["__value"])]


def points_of(map_object: MapObject, size: int) -> list[Cell]:
    """Return the cells of `size` pixels that an object's fields point at, as a patrol's ends."""
    grid = map_object.native.get(ldtk.GRID, size)
    return [
        (point["cy"] * grid // size, point["cx"] * grid // size) for point in _points(map_object)
    ]


def with_points(map_object: MapObject, cells: Sequence[Cell], size: int) -> MapObject:
    """Return an object whose fields point at `cells`, given in the order of `points_of`."""
    former_cells = points_of(map_object, size)
    map_object = replace(map_object, native=copy.deepcopy(map_object.native))
    grid = map_object.native.get(ldtk.GRID, size)
    for point, former, cell in zip(_points(map_object), former_cells, cells, strict=True):
        point["cy"] += round((cell[0] - former[0]) * size / grid)
        point["cx"] += round((cell[1] - former[1]) * size / grid)
    return _with_current_points(map_object)


def _with_current_points(map_object: MapObject) -> MapObject:
    """Bring the editor's own copy of an entity's points up to date."""
    for field in _point_fields(map_object):
        field["realEditorValues"] = [
            {"id": "V_String", "params": [f"{point['cx']},{point['cy']}"]}
            for point in _listed(field["__value"])
        ]
    return _with_current_properties(map_object)


def _with_current_properties(map_object: MapObject) -> MapObject:
    """Return an object whose `properties` have the values of its LDtk fields."""
    fields = {
        field["__identifier"]: field["__value"]
        for field in map_object.native.get("fieldInstances", [])
    }
    return replace(map_object, properties={**map_object.properties, **fields})


def with_art_among(map_object: MapObject, others: Sequence[MapObject]) -> MapObject | None:
    """Return an entity of another project with the picture that its twin among `others` has.

    Each LDtk project numbers its entities' pictures anew. Any other object gives None.
    """
    if not map_object.stamp or map_object.stamp.sheet != ldtk.ENTITY_ART:
        return None
    twins = (other for other in others if other.native.get("__tile") == map_object.native["__tile"])
    return replace(map_object, stamp=next((twin.stamp for twin in twins), None))


def is_resizable(map_object: MapObject) -> bool:
    """Tell whether an object is an upright rectangle or ellipse.

    Resizing any other would stretch its picture or bend its outline.
    """
    return map_object.shape in ("rectangle", "ellipse") and not map_object.rotation


def resized(map_object: MapObject, bounds: Box) -> MapObject:
    """Return an object that fills `bounds`, with its anchor at the same share of its box."""
    left, top, width, height = (round(side, 3) for side in bounds)
    if "__pivot" in map_object.native:  # an LDtk entity, whose size is in whole pixels
        width, height = round(width), round(height)
    box_left, box_top, box_width, box_height = map_object.box
    across = -box_left / box_width if box_width else 0
    down = -box_top / box_height if box_height else 0
    return replace(
        map_object,
        x=left + across * width,
        y=top + down * height,
        box=(-across * width, -down * height, width, height),
        native=map_object.native | {"width": width, "height": height},
    )


def linked(
    objects: Sequence[MapObject],
    slots: Mapping[str, Sequence[set[str]]],
    kept: Sequence[MapObject] = (),
) -> list[MapObject]:
    """Return the `kept` objects and the new ones, numbered from 1 and linked to each other.

    `slots` gives, by an object's meaning, the meanings that each of its references points at in
    the game. Each reference goes to the nearest such object, preferring one that nothing refers to
    yet, and is emptied if there is none. References between `kept` objects stay as they are.
    """
    numbered = [
        replace(map_object, identity=str(number))
        for number, map_object in enumerate([*kept, *objects], 1)
    ]
    new_identities = {map_object.identity: str(number) for number, map_object in enumerate(kept, 1)}
    result = []
    taken: set[str] = set()
    for index, map_object in enumerate(numbered):
        is_kept = index < len(kept)
        targets = [new_identities.get(link, "") if is_kept else "" for link in map_object.links]
        slot_meanings = slots.get(map_object.meaning) or [set[str]()]
        empty_slots = [slot for slot, target in enumerate(targets) if not target]
        for slot in empty_slots:
            wanted = slot_meanings[min(slot, len(slot_meanings) - 1)] or {map_object.meaning}
            candidates = [
                other
                for other in numbered
                if other.meaning in wanted
                and other is not map_object
                and other.identity not in targets
            ]
            targets[slot] = _nearest_free(map_object, candidates, taken)
        taken.update(targets)
        result.append(_with_links(map_object, targets) if map_object.links else map_object)
    return result


def beside(
    kept: Sequence[MapObject],
    objects: Sequence[MapObject],
    slots: Mapping[str, Sequence[set[str]]],
) -> list[MapObject]:
    """Return the `kept` objects as they are, and new ones with free identities and their links."""
    numbers = [int(one.identity) for one in kept if one.identity.isdecimal()]
    first = max(numbers, default=0) + 1
    identities = [one.identity for one in kept] + [str(first + n) for n in range(len(objects))]
    result = list(kept)
    for map_object in linked(objects, slots, kept)[len(kept) :]:
        targets = [identities[int(link) - 1] for link in map_object.links]
        renamed = replace(map_object, identity=identities[int(map_object.identity) - 1])
        result.append(_with_links(renamed, targets) if targets else renamed)
    return result


def _nearest_free(source: MapObject, candidates: Sequence[MapObject], taken: set[str]) -> str:
    """Return the identity of the nearest candidate, preferring those that are not `taken`."""

    def rank(candidate: MapObject) -> tuple[bool, float, str]:
        distance = math.dist((candidate.x, candidate.y), (source.x, source.y))
        return candidate.identity in taken, distance, candidate.identity

    return min(candidates, key=rank).identity if candidates else ""


def _with_links(map_object: MapObject, targets: list[str]) -> MapObject:
    """Return an object that refers to `targets`, in its editor's own record too."""
    native = copy.deepcopy(map_object.native)
    remaining = iter(targets)
    for reference in tiled_objects.references_in(native):
        reference["value"] = int(next(remaining, "") or 0) if reference["value"] else 0
    for field in native.get("fieldInstances", []):
        for reference in ldtk.references_in(field["__value"]):
            reference["entityIid"] = next(remaining, "")
    return _with_current_properties(
        replace(map_object, links=tuple(filter(None, targets)), native=native)
    )
