"""The truth about a game, as cells of its levels. It owes nothing to our reading of them."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from levelsmith.core.files.yaml_files import parse_yaml
from levelsmith.maps.map import Cell, Map, MapObject, Stamp
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.game.reading.footprints import footprint

KEYS = Path(__file__).with_name("keys.yaml")
Selector = Mapping[str, Any]


@dataclass(frozen=True)
class Truth:
    """A game's `truth.json`, and the `key` that says the same in selectors."""

    maps: Path
    facts: dict[str, Any]
    key: dict[str, Any]

    @classmethod
    def of(cls, folder: Path) -> "Truth":
        """Read a game's truth. Its key is in its own `key.yaml`, or else among ours."""
        facts = json.loads((folder / "truth.json").read_text())
        own = folder / "key.yaml"
        if own.exists():
            key = parse_yaml(own.read_text(), own)
        else:
            key = parse_yaml(KEYS.read_text(), KEYS).get(facts["name"], {})
        return cls(folder / facts["maps"], facts, key)

    def cells(self, part: str, level: Map) -> Mask:
        """Return the cells of a level that one part of the key selects."""
        return selected(self.key.get(part, []), level)


def selected(selectors: Sequence[Selector], level: Map) -> Mask:
    assert level.project
    mask = np.zeros(level.shape, bool)
    for cell, _ in stamps_of(selectors, level):
        mask[cell] = True
    for placed in objects_of(selectors, level):
        for cell in footprint(placed, Role.SOLID, level.project.size, level.shape):
            mask[cell] = True
    return mask


def _matches(pattern: object, value: object) -> bool:
    return bool(re.fullmatch(str(pattern), str(value), re.IGNORECASE))


def _fits(selector: Selector, layer: str, properties: Mapping[str, Any]) -> bool:
    wanted = selector.get("has", {}).items()
    has_all = all(
        name in properties and _matches(value, properties[name]) for name, value in wanted
    )
    says = "says" not in selector or any(
        _matches(selector["says"], value) for value in properties.values()
    )
    return has_all and says and _matches(selector.get("layer", ".*"), layer)


def stamps_of(selectors: Sequence[Selector], level: Map) -> Iterator[tuple[Cell, Stamp]]:
    assert level.project
    of_tiles = [selector for selector in selectors if "object" not in selector]
    for cell, stack in level.cells.items():
        for stamp in stack:
            sheet = level.project.sheets[stamp.sheet]
            properties = sheet.properties.get(str(stamp.tile), {})
            if any(
                _fits(selector, stamp.layer.removesuffix(" values"), properties)
                and _matches(selector.get("sheet", ".*"), sheet.name)
                and _matches(selector.get("id", ".*"), stamp.tile)
                for selector in of_tiles
            ):
                yield cell, stamp


def objects_of(selectors: Sequence[Selector], level: Map) -> Iterator[MapObject]:
    of_objects = [selector for selector in selectors if "object" in selector]
    for placed in level.objects:
        if any(
            _fits(selector, placed.layer, placed.properties)
            and any(_matches(selector["object"], label) for label in placed.labels or [""])
            for selector in of_objects
        ):
            yield placed
