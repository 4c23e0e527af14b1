"""The properties by which a game's levels refer to each other, or that each has of its own."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path, PurePosixPath
from typing import Any, Literal, NamedTuple

import numpy as np

from levelsmith.core.files.reading import playing_order
from levelsmith.maps.map import Document, MapObject
from levelsmith.maps.properties import header_with, object_with
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.tile_game import Game

_USUAL = 0.5  # of the levels that have a property, which must use it in one way
_FEWEST = 2  # such levels
_FEWEST_DISTINCT = 4  # levels, for a property to count as each one's own


class Slot(NamedTuple):
    """A property of a kind of object or, with no `owner`, of the level."""

    owner: str
    name: str

    def __str__(self) -> str:
        return f"`{self.name}` of {self.owner or 'the level'}"


class Link(NamedTuple):
    """What a slot is for. A `step` leads so many levels on, and a `serial` counts up."""

    use: Literal["step", "serial", "other"]
    offset: int = 0  # the levels of a step, or the first number of a serial


@dataclass(frozen=True, eq=False)
class Links:
    """The links among one game's levels."""

    game: Game

    @cached_property
    def _levels(self) -> list[str]:
        return sorted(self.game.headers, key=lambda name: playing_order(Path(name)))

    @cached_property
    def _stems(self) -> list[str]:
        """What each level is called in another's properties."""
        return [name.partition("#")[2] or PurePosixPath(name).stem for name in self._levels]

    @cached_property
    def _mention(self) -> re.Pattern[str]:
        """The pattern of a level's name, and of any name that differs only in its number."""
        stems = sorted({re.sub(r"\d+", r"\\d+", re.escape(stem)) for stem in self._stems}, key=len)
        return re.compile(rf"(?<![\w-])({'|'.join(reversed(stems))})(?![\w-])")

    def _named_in(self, value: Any) -> re.Match[str] | None:
        """Find a level's name in a value. A bare number among other words is none."""
        match = self._mention.search(value) if isinstance(value, str) else None
        if match and match[0].isdecimal() and not re.match(r"\.[a-z]", value[match.end() :]):
            return None
        return match

    @cached_property
    def _values(self) -> dict[Slot, dict[int, list[Any]]]:
        """Each slot's values, by the numbers of the levels that have it."""
        values: dict[Slot, dict[int, list[Any]]] = {}
        for number, name in enumerate(self._levels):
            for slot, value in _slots_in(self.game.headers[name], self.game.objects[name]):
                values.setdefault(slot, {}).setdefault(number, []).append(value)
        return values

    @cached_property
    def links(self) -> dict[Slot, Link]:
        found = {slot: self._link_of(slot, values) for slot, values in self._values.items()}
        return {slot: link for slot, link in found.items() if link}

    def _link_of(self, slot: Slot, values: dict[int, list[Any]]) -> Link | None:
        enough = max(_FEWEST, _USUAL * len(values))
        steps = Counter[int]()
        naming = 0
        for number, own in values.items():
            named = {match[0] for match in map(self._named_in, own) if match}
            naming += bool(named)
            steps.update(self._stems.index(stem) - number for stem in named if stem in self._stems)
        usual_steps = [step for step in (1, -1, 0) if steps[step] >= enough]
        named_share = np.mean(
            [bool(self._named_in(value)) for own in values.values() for value in own]
        )
        if len(usual_steps) == 1 and named_share >= _USUAL:
            return Link("step", usual_steps[0])
        firsts = [own[0] for own in values.values()]
        if all(len(own) == 1 and _is_a_number(own[0]) for own in values.values()):
            rises = sum(int(later) == int(earlier) + 1 for earlier, later in pairwise(firsts))
            if rises >= max(_FEWEST, _USUAL * (len(firsts) - 1)):
                return Link("serial", min(map(int, firsts)))
        is_own = not slot.owner and len(set(map(str, firsts))) == len(firsts) >= _FEWEST_DISTINCT
        in_use = sum(any(value not in (None, "") for value in own) for own in values.values())
        names_levels = naming and naming >= _USUAL * in_use
        return Link("other") if names_levels or is_own else None

    def copied_into(self, level: Level, in_pack: bool = False) -> list[str]:
        """Return a note on the links that a new level has copied, and that no pack sets."""
        copied = {
            str(slot): value
            for slot, value in _slots_in(level.header, level.objects or ())
            if slot in self.links and value not in (None, "")
            if not (in_pack and self._is_set_in_pack(slot, value))
        }
        if not copied:
            return []
        listed = ", ".join(f"{slot} ({value!r:.40})" for slot, value in copied.items())
        return [f"These were copied from one of the game's levels, and need setting: {listed}."]

    def in_pack(self, level: Level, number: int, stems: Sequence[str]) -> Level:
        """Return a level whose links lead to its neighbours in a pack, counted from 0."""

        def new_values(owner: str, properties: Document) -> dict[str, Any]:
            slots = {Slot(owner, name): value for name, value in properties.items()}
            return {
                slot.name: self._value_in_pack(slot, value, number, stems)
                for slot, value in slots.items()
                if self._is_set_in_pack(slot, value)
            }

        header = level.header
        if values := new_values("", header.get("properties", {})):
            header = header_with(header, values)
        objects = []
        for map_object in level.objects or ():
            values = new_values(map_object.meaning, dict(map_object.properties))
            objects.append(object_with(map_object, values) if values else map_object)
        source = level.source and replace(level.source, header=header, objects=objects)
        return replace(level, header=header, objects=tuple(objects), source=source)

    def _is_set_in_pack(self, slot: Slot, value: Any) -> bool:
        """Tell whether a value is a number in a series, a level's name, or the game's last word."""
        link = self.links.get(slot, Link("other"))
        if link.use == "step":
            return bool(self._named_in(value)) or value == self._at_the_end(slot)
        return link.use == "serial" and _is_a_number(value)

    def _at_the_end(self, slot: Slot) -> Any:
        """Return the value of a step in the level beyond which it would lead."""
        by_level = self._values[slot]
        return by_level[max(by_level) if self.links[slot].offset > 0 else min(by_level)][0]

    def _value_in_pack(self, slot: Slot, value: Any, number: int, stems: Sequence[str]) -> Any:
        """Return a link's value. A step beyond the pack does as the game's does, or goes round."""
        use, offset = self.links[slot]
        if use == "serial":
            return type(value)(offset + number)
        by_level = self._values[slot]
        target = number + offset
        if not 0 <= target < len(stems):
            at_the_end = self._at_the_end(slot)
            if not self._named_in(at_the_end):
                return at_the_end
        examples = [value, *(own[0] for own in by_level.values())]
        match = next(filter(None, map(self._named_in, examples)))
        return (
            match.string[: match.start()] + stems[target % len(stems)] + match.string[match.end() :]
        )


def _is_a_number(value: Any) -> bool:
    return type(value) is int or (isinstance(value, str) and value.isdecimal())


def _slots_in(header: Document, objects: Sequence[MapObject]) -> Iterator[tuple[Slot, Any]]:
    for name, value in header.get("properties", {}).items():
        yield Slot("", name), value
    for map_object in objects:
        for name, value in map_object.properties.items():
            if map_object.meaning and not map_object.links:
                yield Slot(map_object.meaning, name), value
