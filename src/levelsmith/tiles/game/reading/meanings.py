"""What the cells and objects of an editor's maps mean, from what their designer says of them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from levelsmith.maps.map import Map, MapObject, Stack, Stamp, plain_name
from levelsmith.maps.project import COLLISION, Layer, Project
from levelsmith.maps.tiled.conversion import ART
from levelsmith.tiles.game.description import Description, Entry, Role
from levelsmith.tiles.game.reading import words

NOTHING, AND = "nothing", " + "
_COLOURS = ("red", "green", "blue", "yellow", "gold", "silver")  # that pair keys with doors
_UNDER_ALL = 0.9  # of the cells, that a floor lies under


class Meanings:
    """An entry of the description's legend holds for the meaning that it is named after."""

    def __init__(self, project: Project, description: Description, maps: Sequence[Map]) -> None:
        self._project, self._layers = project, {one.name: one for one in project.layers}
        self._given = {plain_name(one.name): one for one in description.legend.values() if one.name}
        self._names = _names_in_game(project.layers, description.layers)
        self._values = {one.name for one in project.layers if one.kind == "values"}
        self._floors = _floors(project, description, maps)
        self._parts: dict[tuple[str, str, int], Entry] = {}
        things = [one for level in maps for one in level.objects]
        self._keys = {_lock_of(one.properties) for one in things} - {None, ""}
        self._keys |= {one.key for one in description.legend.values() if one.key}
        self._switched = {
            link
            for one in things
            if (sense := words.sense_of(one.labels)) and sense.role & Role.SWITCH
            for link in one.links
        }

    def of_stack(self, stack: Stack) -> Entry:
        """Where there are IntGrids, tiles only dress them, and so do not count."""
        counted = [
            one
            for one in stack
            if (one.layer in self._values or not self._values) and not self._is_art(one.layer)
        ]
        for one in counted:
            if one[:3] not in self._parts:
                self._parts[one[:3]] = self._of_stamp(one)
        parts = [self._parts[one[:3]] for one in counted]
        return self.joined(parts or [self._named([NOTHING], words.SCENERY)])

    def joined(self, parts: Sequence[Entry]) -> Entry:
        """Of a cell that holds them all."""
        parts = list({one.name: one for one in parts}.values())
        if len(parts) == 1:
            return parts[0]
        telling = [one for one in parts if one.role & ~Role.EMPTY] or parts[:1]
        role = Role(0)
        for part in telling:
            role |= part.role
        entry = Entry(
            affordances=tuple(sorted({one for part in telling for one in part.affordances})),
            roles=tuple(str(one.name).lower() for one in role),
            key=next((one.key for one in telling if one.key), ""),
        )
        return self._named([AND.join(one.name for one in parts)], entry)

    def symbol_of(self, stack: Stack) -> str | None:
        """A tile may name its symbol, as those that we export do. The topmost counts."""
        named = [str(self._told(stamp).get("symbol", "")) for stamp in reversed(stack)]
        return next((one for one in named if len(one) == 1), None)

    def of_object(self, thing: MapObject) -> Entry | None:
        """None for one that is only art."""
        if self._is_art(thing.layer):
            return None
        kind, layer = words.kind_of(thing), self._layers[thing.layer]
        flags = [one for one in words.telling_words(thing.properties) if one != COLLISION]
        of_layer = [layer.name, *words.telling_words(layer.properties)]
        own = (
            words.sense_of(flags)
            or words.sense_of([kind], True)
            or words.sense_of(thing.labels[1:], True)
        )
        sense = own or words.sense_of(of_layer, True)
        said = [layer.name] * bool(sense and not own and kind != layer.name) + [kind, *flags]
        sense = sense or (words.SOLID if thing.properties.get(COLLISION) else words.SCENERY)
        sense, more = self._in_play(thing, sense)
        is_moving = "moving" in words.words_in(" ".join([*said, *of_layer]))
        if is_moving and sense.role & (Role.PLATFORM | Role.DEADLY | Role.SOLID):
            role = "enemy" if sense.role & Role.DEADLY else "platform"
            sense = Entry(
                affordances=(*sense.affordances, "moving"), roles=(role, "moving", "interesting")
            )
            said = ["moving"] * ("moving" not in words.words_in(" ".join(said))) + said
        name = " ".join(dict.fromkeys([*said, *more]))
        return self._named([name, kind, f"{layer.name} {kind}", layer.name], sense)

    def _in_play(self, thing: MapObject, sense: Entry) -> tuple[Entry, list[str]]:
        """What its properties make of a door, an item or an enemy, and words for that."""
        told = thing.properties
        if sense.role & (Role.DOOR | Role.LOCK):
            if thing.identity in self._switched:
                return words.GATE, ["switched"]
            if (key := _lock_of(told)) is not None:
                return words.LOCK.model_copy(update={"key": key}), ["locked", *[key] * bool(key)]
        if sense.role & Role.REWARD:
            for value in _texts_in(told.values()):
                if value in self._keys or "key" in words.words_in(value):
                    return words.KEY.model_copy(update={"key": value}), [value]
        if sense.role & (Role.KEY | Role.LOCK):
            colours = [one for one in words.words_in(words.kind_of(thing)) if one in _COLOURS]
            return sense.model_copy(update={"key": "".join(colours[:1])}), []
        return sense, []

    def _is_art(self, layer: str) -> bool:
        return layer in self._layers and self._layers[layer].properties.get("class") == ART

    def _told(self, stamp: Stamp) -> Mapping[str, Any]:
        return self._project.sheets[stamp.sheet].properties.get(str(stamp.tile), {})

    def _of_stamp(self, stamp: Stamp) -> Entry:
        """What a tile says of itself comes before what its layer says."""
        told, layer = self._told(stamp), self._layers[stamp.layer]
        own = [one for one in words.telling_words(told) if one != COLLISION]
        own += [str(told[key]) for key in ("class", "affordances") if key in told]
        if layer.kind == "values":
            return self._named([" ".join(own) or layer.name], words.sense_of(own) or words.SCENERY)
        name = self._names[layer.name]
        marks = words.telling_words(layer.properties)
        by_name = words.sense_of(
            [layer.name, *layer.aliases, str(layer.properties.get("class", ""))]
        )
        by_name = words.SCENERY if layer.name in self._floors else by_name
        sense = words.sense_of(own)
        if layer.name in self._floors and sense and not _is_explicit(own):
            sense = None
        implied = words.sense_of(marks) or by_name or words.SCENERY
        is_shaped = not sense and told.get(COLLISION) and not implied.role & ~Role.EMPTY
        more = ["solid"] if is_shaped else marks * (not sense and implied != by_name)
        sense = sense or (words.SOLID if is_shaped else implied)
        return self._named([" ".join([name, *own, *more]), " ".join([name, *own])], sense)

    def _named(self, names: Sequence[str], guess: Entry) -> Entry:
        """Under the first of `names`. The others are broader ones that a legend may use."""
        given = (self._given[key] for key in map(plain_name, names) if key in self._given)
        entry = next(given, guess)
        is_same = plain_name(entry.name) == plain_name(names[0])
        return entry if is_same else entry.model_copy(update={"name": names[0]})


def _is_explicit(texts: Iterable[str]) -> bool:
    """Whether they tell more than what the ground is made of."""
    grounds = set(words.GROUND_WORDS.split())
    rest = [
        word
        for text in texts
        for word in words.words_in(text)
        if word.removesuffix("s") not in grounds
    ]
    return words.sense_of(rest) is not None


def _texts_in(values: Iterable[Any]) -> list[str]:
    flat = [one for value in values for one in (value if isinstance(value, list) else [value])]
    return [one for one in flat if isinstance(one, str)]


def _lock_of(properties: Mapping[str, Any]) -> str | None:
    """The key that a door's properties ask for: empty for any, and None if it is not locked."""
    for name, value in properties.items():
        if value and {"lock", "locked", "key"} & set(words.words_in(name)):
            return value if isinstance(value, str) else ""
    return None


def _names_in_game(layers: Sequence[Layer], known: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Each layer's name in the game. One stranger takes the place of the one that is absent."""
    table = {plain_name(one): name for name, others in known.items() for one in (*others, name)}
    names = {
        one.name: one.name if one.name in known else table.get(plain_name(one.name), one.name)
        for one in layers
    }
    strangers = [one.name for one in layers if one.kind == "tiles" and names[one.name] not in known]
    absent = [name for name in known if name not in names.values()]
    if len(strangers) == len(absent) == 1 and not words.sense_of(strangers):
        names[strangers[0]] = absent[0]
    return names


def _floors(project: Project, description: Description, maps: Sequence[Map]) -> set[str]:
    """Layers that are solid by their name alone, and yet are walked on: one that lies under nearly
    every cell, or ground in a game that is seen from above."""
    filled = Counter(
        name
        for level in maps
        for stack in level.cells.values()
        for name in {one.layer for one in stack}
    )
    cells = sum(level.shape[0] * level.shape[1] for level in maps)
    is_from_above = description.view == "above"
    floors = set()
    for layer in project.layers:
        sense = words.sense_of([layer.name])
        if not sense or not sense.role & Role.SOLID or _is_explicit([layer.name]):
            continue
        walls = {
            one.name
            for one in project.layers[project.layers.index(layer) + 1 :]
            if _is_explicit([one.name])
            and (own := words.sense_of([one.name]))
            and own.role & Role.SOLID
        }
        under = Counter(
            layer.name in {one.layer for one in stack}
            for level in maps
            for stack in level.cells.values()
            if walls & {one.layer for one in stack}
        )
        is_walled = under[True] > under[False] and filled[layer.name] > 2 * under[True]
        if is_from_above or is_walled or filled[layer.name] >= _UNDER_ALL * cells:
            floors.add(layer.name)
    return floors
