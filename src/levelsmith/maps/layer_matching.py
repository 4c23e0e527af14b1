"""Which of a map's layers are which of the game's, though their names may differ."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from levelsmith.maps.map import Map, plain_name
from levelsmith.maps.project import Layer

Contents = dict[str, Counter[object]]  # by layer: how often it holds each tile or kind of object

_ALIKE = 0.3  # the least cosine between two layers' contents


def contents_of(level: Map) -> Contents:
    found: Contents = {}
    for stack in level.cells.values():
        for stamp in stack:
            found.setdefault(stamp.layer, Counter())[stamp.sheet, stamp.tile] += 1
    for thing in level.objects:
        found.setdefault(thing.layer, Counter())[thing.labels[:1] or thing.shape] += 1
    return found


def match_layers(
    layers: Sequence[Layer], held: Contents, known: Sequence[Layer], known_held: Contents
) -> dict[str, str]:
    """The game's name for each of a map's `layers`: by name if it can be, and else by content."""
    pairs = [
        (_likeness(own, held, other, known_held), own.name, other.name)
        for own in layers
        for other in known
        if own.kind == other.kind
    ]
    names = dict[str, str]()
    for likeness, own, other in sorted(pairs, key=lambda pair: -pair[0]):
        if likeness >= _ALIKE and own not in names and other not in names.values():
            names[own] = other
    taken = {one.name for one in known}
    for layer in [one for one in layers if one.name not in names]:
        name = layer.name
        while name in taken:
            name += "+"
        taken.add(names.setdefault(layer.name, name))
    return names


def _likeness(own: Layer, held: Contents, other: Layer, known_held: Contents) -> float:
    if own.name == other.name:
        return 3
    if plain_name(own.name) in map(plain_name, (other.name, *other.aliases)):
        return 2
    first, second = (
        _unit(side.get(one.name, {})) for one, side in ((own, held), (other, known_held))
    )
    return sum(share * second.get(key, 0) for key, share in first.items())


def _unit(counts: Mapping[object, int]) -> dict[object, float]:
    """Roots, so that one plain tile that fills a layer does not decide alone."""
    total = sum(counts.values())
    return {key: math.sqrt(count / total) for key, count in counts.items()}
