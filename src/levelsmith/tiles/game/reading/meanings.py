"""What the cells and objects of an editor's maps mean, from what their designer says of them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from levelsmith.maps.map import Map, MapObject, Stack, Stamp, plain_name
from levelsmith.maps.project import COLLISION, Layer, Project
from levelsmith.maps.tiled.conversion import ART
from levelsmith.tiles.game.description import Affordance, Description, Entry, Role
from levelsmith.tiles.game.reading import words

NOTHING = "nothing"  # the name of a cell that has no tile
AND = " + "  # joins the names of the meanings that share a cell
_COLOURS = ("red", "green", "blue", "yellow", "gold", "silver")  # these pair keys with doors
_FLOOR_COVERAGE = 0.9  # a layer of ground that fills this share of the cells is a floor


class Meanings:
    """The legend entries of a project's tiles and objects, guessed from names and properties.

    An entry in the description's legend overrides the guess for the meaning that it is named after.
    """

    def __init__(self, project: Project, description: Description, maps: Sequence[Map]) -> None:
        entries = description.legend.values()
        self._project = project
        self._layers = {layer.name: layer for layer in project.layers}
        self._given = {plain_name(entry.name): entry for entry in entries if entry.name}
        self._layer_names = _names_in_game(project.layers, description.layers)
        self._value_layers = {layer.name for layer in project.layers if layer.kind == "values"}
        self._floors = _floors(project, description, maps)
        self._stamp_entries: dict[tuple[str, str, int], Entry] = {}  # by layer, sheet and tile
        objects = [map_object for level in maps for map_object in level.objects]
        self._keys = {_lock_of(map_object.properties) for map_object in objects} - {None, ""}
        self._keys |= {entry.key for entry in entries if entry.key}
        self._switched: set[str] = set()  # the identities that switches refer to
        for map_object in objects:
            sense = words.sense_of(map_object.labels)
            if sense and sense.role & Role.SWITCH:
                self._switched.update(map_object.links)

    def of_stack(self, stack: Stack) -> Entry:
        """Return the meaning of a cell's stamps.

        In a project that has IntGrid layers, tiles only decorate those, and so do not count.
        """
        parts = []
        for stamp in stack:
            is_decoration = self._value_layers and stamp.layer not in self._value_layers
            if is_decoration or self._is_art(stamp.layer):
                continue
            key = stamp.layer, stamp.sheet, stamp.tile
            if key not in self._stamp_entries:
                self._stamp_entries[key] = self._of_stamp(stamp)
            parts.append(self._stamp_entries[key])
        return self.joined(parts or [self._named([NOTHING], words.SCENERY)])

    def joined(self, parts: Sequence[Entry]) -> Entry:
        """Return the meaning of a cell that holds all of these parts."""
        parts = list({part.name: part for part in parts}.values())
        if len(parts) == 1:
            return parts[0]
        significant = [part for part in parts if part.role & ~Role.EMPTY] or parts[:1]
        role = Role(0)
        affordances: set[Affordance] = set()
        for part in significant:
            role |= part.role
            affordances.update(part.affordances)
        entry = Entry(
            affordances=tuple(sorted(affordances)),
            roles=tuple(str(flag.name).lower() for flag in role),
            key=next((part.key for part in significant if part.key), ""),
        )
        return self._named([AND.join(part.name for part in parts)], entry)

    def symbol_of(self, stack: Stack) -> str | None:
        """Return the symbol of the topmost tile that names one, as the tiles that we export do."""
        named = [str(self._properties_of(stamp).get("symbol", "")) for stamp in reversed(stack)]
        return next((symbol for symbol in named if len(symbol) == 1), None)

    def of_object(self, map_object: MapObject) -> Entry | None:
        """Return the meaning of an object, or None if it is only art."""
        if self._is_art(map_object.layer):
            return None
        kind = words.kind_of(map_object)
        layer = self._layers[map_object.layer]
        flags = [word for word in words.telling_words(map_object.properties) if word != COLLISION]
        layer_words = [layer.name, *words.telling_words(layer.properties)]
        own_sense = (
            words.sense_of(flags)
            or words.sense_of([kind], is_object=True)
            or words.sense_of(map_object.labels[1:], is_object=True)
        )
        sense = own_sense or words.sense_of(layer_words, is_object=True)
        name_parts = [kind, *flags]
        if sense and not own_sense and kind != layer.name:
            name_parts.insert(0, layer.name)
        if not sense:
            sense = words.SOLID if map_object.properties.get(COLLISION) else words.SCENERY
        sense, qualifiers = self._with_locks(map_object, sense)
        is_moving = "moving" in words.words_in(" ".join([*name_parts, *layer_words]))
        if is_moving and sense.role & (Role.PLATFORM | Role.DEADLY | Role.SOLID):
            role = "enemy" if sense.role & Role.DEADLY else "platform"
            sense = Entry(
                affordances=(*sense.affordances, "moving"), roles=(role, "moving", "interesting")
            )
            if "moving" not in words.words_in(" ".join(name_parts)):
                name_parts.insert(0, "moving")
        name = " ".join(dict.fromkeys([*name_parts, *qualifiers]))
        return self._named([name, kind, f"{layer.name} {kind}", layer.name], sense)

    def _with_locks(self, map_object: MapObject, sense: Entry) -> tuple[Entry, list[str]]:
        """Turn a door into a gate or a lock, and an item into a key, where the map says so.

        Return the meaning, and the words to add to its name.
        """
        properties = map_object.properties
        if sense.role & (Role.DOOR | Role.LOCK):
            if map_object.identity in self._switched:
                return words.GATE, ["switched"]
            key = _lock_of(properties)
            if key is not None:
                qualifiers = ["locked", key] if key else ["locked"]
                return words.LOCK.model_copy(update={"key": key}), qualifiers
        if sense.role & Role.REWARD:
            for value in _texts_in(properties.values()):
                if value in self._keys or "key" in words.words_in(value):
                    return words.KEY.model_copy(update={"key": value}), [value]
        if sense.role & (Role.KEY | Role.LOCK):
            kind_words = words.words_in(words.kind_of(map_object))
            colour = next((word for word in kind_words if word in _COLOURS), "")
            return sense.model_copy(update={"key": colour}), []
        return sense, []

    def _is_art(self, layer: str) -> bool:
        return layer in self._layers and self._layers[layer].properties.get("class") == ART

    def _properties_of(self, stamp: Stamp) -> Mapping[str, Any]:
        return self._project.sheets[stamp.sheet].properties.get(str(stamp.tile), {})

    def _of_stamp(self, stamp: Stamp) -> Entry:
        """Return a tile's meaning. What it says of itself comes before what its layer says."""
        properties = self._properties_of(stamp)
        layer = self._layers[stamp.layer]
        tile_words = [word for word in words.telling_words(properties) if word != COLLISION]
        tile_words += [
            str(properties[key]) for key in ("class", "affordances") if key in properties
        ]
        sense = words.sense_of(tile_words)
        if layer.kind == "values":
            return self._named([" ".join(tile_words) or layer.name], sense or words.SCENERY)

        layer_words = words.telling_words(layer.properties)
        layer_class = str(layer.properties.get("class", ""))
        by_name = words.sense_of([layer.name, *layer.aliases, layer_class])
        if layer.name in self._floors:
            by_name = words.SCENERY
            if sense and not _is_explicit(tile_words):
                sense = None
        layer_sense = words.sense_of(layer_words) or by_name or words.SCENERY

        qualifiers = []
        if not sense:
            is_scenery = not layer_sense.role & ~Role.EMPTY
            if properties.get(COLLISION) and is_scenery:
                sense = words.SOLID
                qualifiers = ["solid"]
            else:
                sense = layer_sense
                if layer_sense != by_name:
                    qualifiers = layer_words
        name_parts = [self._layer_names[layer.name], *tile_words]
        return self._named([" ".join([*name_parts, *qualifiers]), " ".join(name_parts)], sense)

    def _named(self, names: Sequence[str], guess: Entry) -> Entry:
        """Return the legend's entry for any of `names`, or else the guess, under the first name.

        The later names are broader ones that a legend may use.
        """
        given = (self._given[key] for key in map(plain_name, names) if key in self._given)
        entry = next(given, guess)
        is_same = plain_name(entry.name) == plain_name(names[0])
        return entry if is_same else entry.model_copy(update={"name": names[0]})


def _is_explicit(texts: Iterable[str]) -> bool:
    """Tell whether some names have a meaning beyond what the ground is made of."""
    grounds = set(words.GROUND_WORDS.split())
    rest = [
        word
        for text in texts
        for word in words.words_in(text)
        if word.removesuffix("s") not in grounds
    ]
    return words.sense_of(rest) is not None


def _texts_in(values: Iterable[Any]) -> list[str]:
    """Return the strings among some values, with those in lists."""
    texts = []
    for value in values:
        items = value if isinstance(value, list) else [value]
        texts += [item for item in items if isinstance(item, str)]
    return texts


def _lock_of(properties: Mapping[str, Any]) -> str | None:
    """Return the key that a door's properties ask for: "" for any, and None if it is unlocked."""
    for name, value in properties.items():
        if value and {"lock", "locked", "key"} & set(words.words_in(name)):
            return value if isinstance(value, str) else ""
    return None


def _names_in_game(layers: Sequence[Layer], known: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Return the name that each layer has in the game, given the game's layers and their aliases.

    If one layer of tiles is unknown and its name means nothing, and one of the game's layers is
    absent, they are taken to be the same.
    """
    by_alias = {
        plain_name(alias): name for name, aliases in known.items() for alias in (*aliases, name)
    }
    names = {}
    for layer in layers:
        if layer.name in known:
            names[layer.name] = layer.name
        else:
            names[layer.name] = by_alias.get(plain_name(layer.name), layer.name)
    unknown = [
        layer.name for layer in layers if layer.kind == "tiles" and names[layer.name] not in known
    ]
    absent = [name for name in known if name not in names.values()]
    if len(unknown) == len(absent) == 1 and not words.sense_of(unknown):
        names[unknown[0]] = absent[0]
    return names


def _sounds_solid(name: str) -> bool:
    sense = words.sense_of([name])
    return bool(sense and sense.role & Role.SOLID)


def _floors(project: Project, description: Description, maps: Sequence[Map]) -> set[str]:
    """Return the layers that are named like solid ground, and yet are walked on.

    Such a layer lies under nearly every cell, or lies under most walls and mostly elsewhere, or
    belongs to a game that is seen from above.
    """
    stacks = [stack for level in maps for stack in level.cells.values()]
    layers_by_cell = [{stamp.layer for stamp in stack} for stack in stacks]
    filled = Counter(name for names in layers_by_cell for name in names)
    cell_count = sum(level.shape[0] * level.shape[1] for level in maps)
    is_from_above = description.view == "above"
    floors = set()
    for layer in project.layers:
        if not _sounds_solid(layer.name) or _is_explicit([layer.name]):
            continue
        above = [other.name for other in project.layers[project.layers.index(layer) + 1 :]]
        wall_layers = {name for name in above if _is_explicit([name]) and _sounds_solid(name)}
        wall_cells = [names for names in layers_by_cell if wall_layers & names]
        under_walls = sum(layer.name in names for names in wall_cells)
        is_walled = 2 * under_walls > len(wall_cells) and filled[layer.name] > 2 * under_walls
        if is_from_above or is_walled or filled[layer.name] >= _FLOOR_COVERAGE * cell_count:
            floors.add(layer.name)
    return floors
