"""References that no editor knows of: one object's property holds another's number or name."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from levelsmith.maps.map import MapObject
from levelsmith.maps.properties import object_with

Key = int | str

_NAME = ""  # in place of a property, for an object's own name
_FEWEST_KEYS = 3  # different ones that are referred to, in all the levels together
_SLIPS = 0.1  # of the references or of the keys, that may dangle or be repeated


class Pairing(NamedTuple):
    """The `reference` of each `source` is the `key` of one `target` in the same level."""

    source: str
    reference: str
    target: str
    key: str

    def __str__(self) -> str:
        key = f"`{self.key}`" if self.key else "name"
        return f"The `{self.reference}` of each {self.source} is the {key} of one {self.target}."


def pairings_in(levels: Mapping[str, Sequence[MapObject]]) -> list[Pairing]:
    """Return the pairings that a game's levels keep. Of two that mirror each other, it has one."""
    slots = {
        (thing.meaning, name)
        for things in levels.values()
        for thing in things
        for name in (_NAME, *thing.properties)
        if thing.meaning and not thing.links and _value(thing, name) is not None
    }
    values = {slot: [list(_values(things, *slot)) for things in levels.values()] for slot in slots}
    keys = [slot for slot in sorted(slots) if _tell_apart(values[slot])]
    found: dict[tuple[str, str], Pairing] = {}
    kinds = {kind.lower() for kind, _ in slots}

    def names_no_other_kind(slot: tuple[str, str]) -> bool:
        return not any(kind in slot[1].lower() for kind in kinds - {slot[0].lower()})

    # Of two that mirror each other, a property that is called after a kind is the reference.
    properties = sorted(slot for slot in slots if slot[1] != _NAME)
    for source in sorted(properties, key=names_no_other_kind):
        for target in keys:
            is_mirror = target in found and found[target][2:] == source
            if source[0] != target[0] and not is_mirror and _refer(values[source], values[target]):
                found.setdefault(source, Pairing(*source, *target))
    return list(found.values())


def paired(
    objects: Sequence[MapObject], pairings: Sequence[Pairing], kept: int = 0
) -> list[MapObject]:
    """Return objects whose sources name their nearest targets. The first `kept` do not change."""
    result = list(objects)
    for pairing in pairings:
        _renumber(result, pairing, kept)
        targets = [
            thing
            for thing in result
            if thing.meaning == pairing.target and _value(thing, pairing.key) is not None
        ]
        for index in range(kept, len(result)) if targets else ():
            thing = result[index]
            if thing.meaning == pairing.source and _value(thing, pairing.reference) is not None:
                distances = [_distance(thing, target) for target in targets]
                key = _value(targets[distances.index(min(distances))], pairing.key)
                result[index] = object_with(thing, {pairing.reference: key})
    return result


def _renumber(objects: list[MapObject], pairing: Pairing, kept: int) -> None:
    """Give a free number, in place, to each new target that repeats an earlier one's."""
    numbers = {key for key in _values(objects, pairing.target, pairing.key) if isinstance(key, int)}
    seen = set()
    for index, thing in enumerate(objects):
        key = _value(thing, pairing.key) if thing.meaning == pairing.target else None
        if isinstance(key, int) and key in seen and index >= kept:
            key = max(numbers) + 1
            numbers.add(key)
            objects[index] = object_with(thing, {pairing.key: key})
        seen.add(key)


def _value(thing: MapObject, name: str) -> Key | None:
    value = thing.properties.get(name) if name else thing.native.get("name")
    return value if type(value) in (int, str) and value != "" else None


def _values(things: Sequence[MapObject], meaning: str, name: str) -> Iterator[Key]:
    values = (_value(thing, name) for thing in things if thing.meaning == meaning)
    return (value for value in values if value is not None)


def _tell_apart(keys: Sequence[Sequence[Key]]) -> bool:
    """Tell whether values are keys: some level has several, and they seldom repeat within one."""
    repeats = sum(len(own) - len(set(own)) for own in keys)
    return max(map(len, keys)) > 1 and repeats <= _SLIPS * sum(map(len, keys))


def _refer(references: Sequence[Sequence[Key]], keys: Sequence[Sequence[Key]]) -> bool:
    """Tell whether references name keys of their own levels, and most of those keys."""
    pairs = list(zip(references, keys, strict=True))
    dangling = sum(value not in own for values, own in pairs for value in values)
    named = [set(values) & set(own) for values, own in pairs]
    return (
        dangling <= _SLIPS * sum(map(len, references))
        and len(set[Key]().union(*named)) >= _FEWEST_KEYS
        and 2 * sum(map(len, named)) > sum(len(own) for values, own in pairs if values)
    )


def _distance(thing: MapObject, target: MapObject) -> float:
    """Return how far an object lies from another's box, which is 0 within it."""
    left, top, width, height = target.bounds
    across = max(left - thing.x, thing.x - left - width, 0)
    down = max(top - thing.y, thing.y - top - height, 0)
    return math.hypot(across, down)
