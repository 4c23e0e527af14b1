"""Which of a map's layers are which of the game's, though their names may differ."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from levelsmith.maps.map import Map, plain_name
from levelsmith.maps.project import Layer

Contents = dict[str, Counter[object]]  # by layer: how often it holds each tile or kind of object

_LEAST_LIKENESS = 0.3  # the least cosine between two layers' contents
# A match by name beats any cosine, which is at most 1.
_SAME_NAME = 3
_SIMILAR_NAME = 2


def contents_of(level: Map) -> Contents:
    """Count the tiles and the kinds of object on each of a map's layers."""
    contents: Contents = {}
    for stack in level.cells.values():
        for stamp in stack:
            contents.setdefault(stamp.layer, Counter())[stamp.sheet, stamp.tile] += 1
    for map_object in level.objects:
        contents.setdefault(map_object.layer, Counter())[
            map_object.labels[:1] or map_object.shape
        ] += 1
    return contents


def match_layers(
    layers: Sequence[Layer], contents: Contents, known: Sequence[Layer], known_contents: Contents
) -> dict[str, str]:
    """Return the game's name for each of a map's `layers`.

    A layer is matched to a `known` one by name if it can be, and otherwise by its contents. One
    that matches none keeps its name, with `+` added until the name is free.
    """
    pairs = [
        (_likeness(layer, contents, known_layer, known_contents), layer.name, known_layer.name)
        for layer in layers
        for known_layer in known
        if layer.kind == known_layer.kind
    ]
    names: dict[str, str] = {}
    for likeness, name, known_name in sorted(pairs, key=lambda pair: -pair[0]):
        are_both_free = name not in names and known_name not in names.values()
        if likeness >= _LEAST_LIKENESS and are_both_free:
            names[name] = known_name

    taken = {layer.name for layer in known}
    unmatched = [layer for layer in layers if layer.name not in names]
    for layer in unmatched:
        name = layer.name
        while name in taken:
            name += "+"
        names.setdefault(layer.name, name)
        taken.add(names[layer.name])
    return names


def renamed(level: Map, names: dict[str, str]) -> Map:
    """Return a map whose tiles and objects are on the layers' new names."""
    if all(old == new for old, new in names.items()):
        return level
    cells = {}
    for cell, stack in level.cells.items():
        cells[cell] = [stamp._replace(layer=names[stamp.layer]) for stamp in stack]
    objects = [replace(map_object, layer=names[map_object.layer]) for map_object in level.objects]
    return Map(level.shape, cells, objects=objects)


def _likeness(layer: Layer, contents: Contents, known: Layer, known_contents: Contents) -> float:
    """Score how alike two layers are, by their names or else by the cosine of their contents."""
    if layer.name == known.name:
        return _SAME_NAME
    if plain_name(layer.name) in map(plain_name, (known.name, *known.aliases)):
        return _SIMILAR_NAME
    first = _unit_vector(contents.get(layer.name, {}))
    second = _unit_vector(known_contents.get(known.name, {}))
    return sum(share * second.get(key, 0) for key, share in first.items())


def _unit_vector(counts: Mapping[object, int]) -> dict[object, float]:
    """Return the root of each share, so that a tile that fills a layer does not decide alone."""
    total = sum(counts.values())
    return {key: math.sqrt(count / total) for key, count in counts.items()}
