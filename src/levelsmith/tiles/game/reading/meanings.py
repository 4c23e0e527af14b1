"""What the cells and objects of an editor's maps mean, from what their designer says of them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from levelsmith.maps.map import Map, MapObject, Stack, Stamp, plain_name
from levelsmith.maps.project import Layer, Project
from levelsmith.maps.tiled.conversion import ART
from levelsmith.tiles.game.description import EDGES, Affordance, Description, Edge, Entry, Role
from levelsmith.tiles.game.reading import words
from levelsmith.tiles.game.reading.senses import Senses, Source, role_of_labels

NOTHING = "nothing"  # the name of a cell that has no tile
AND = " + "  # joins the names of the meanings that share a cell
_COLOURS = ("red", "green", "blue", "yellow", "gold", "silver")  # these pair keys with doors


class Meanings:
    """The legend entries of a project's tiles and objects, as their names and properties suggest.

    An entry in the description's legend overrides that for the meaning that it is named after, and
    so does one of the `settled` entries, which are worked out from all of a game's levels.
    """

    def __init__(
        self,
        project: Project,
        description: Description,
        maps: Sequence[Map],
        settled: Sequence[Entry] = (),
    ) -> None:
        entries = [*description.legend.values(), *settled]
        self._project = project
        self._layers = {layer.name: layer for layer in project.layers}
        self._given = {plain_name(entry.name): entry for entry in entries if entry.name}
        self._layer_names = _names_in_game(project.layers, description.layers)
        self._value_layers = {layer.name for layer in project.layers if layer.kind == "values"}
        self._senses = Senses(project, description, maps)
        self._stamp_entries: dict[tuple[str, str, int], Entry] = {}  # by layer, sheet and tile
        self.sources: dict[str, Source] = {}  # what each meaning so far was taken from
        objects = [map_object for level in maps for map_object in level.objects]
        self._keys = {_lock_of(map_object.properties) for map_object in objects} - {None, ""}
        self._keys |= {entry.key for entry in entries if entry.key}
        self._switched = {id(door) for level in maps for door in _switched_in(level)}

    def of_stack(self, stack: Stack) -> Entry:
        """Return the meaning of a cell's stamps."""
        parts = [entry for stamp in stack if (entry := self.of_stamp(stamp))]
        return self.joined(parts or [self._named([NOTHING], words.SCENERY)])

    def of_stamp(self, stamp: Stamp) -> Entry | None:
        """Return the meaning of a tile, or None if it is only art.

        In a project that has IntGrid layers, tiles only decorate those.
        """
        is_decoration = self._value_layers and stamp.layer not in self._value_layers
        if is_decoration or self._is_art(stamp.layer):
            return None
        key = stamp.layer, stamp.sheet, stamp.tile
        if key not in self._stamp_entries:
            self._stamp_entries[key] = self._by_id(stamp) or self._of_stamp(stamp)
        return self._stamp_entries[key]

    def id_names(self, stamp: Stamp) -> list[str]:
        """Return the names by which a legend can single out a tile, the most exact first."""
        layer = self._layer_names.get(stamp.layer, stamp.layer)
        sheet = self._project.sheets[stamp.sheet].name
        names = [f"{layer} {sheet} {stamp.tile}", f"{layer} tile {stamp.tile}"]
        if len(self._project.sheets) == 1 or sheet == layer:
            names.reverse()
        return [*names, f"{sheet} {stamp.tile}", f"tile {stamp.tile}"]

    def _by_id(self, stamp: Stamp) -> Entry | None:
        keys = map(plain_name, self.id_names(stamp))
        entry = next((self._given[key] for key in keys if key in self._given), None)
        if entry:
            self.sources[entry.name] = "given"
        return entry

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
            turn=max(part.turn for part in significant),
            sides=_sides_of(significant),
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
        if map_object.stamp and not map_object.labels and (entry := self._by_id(map_object.stamp)):
            return entry
        layer = self._layers.get(map_object.layer) or Layer(map_object.layer)
        found = self._senses.of_object(map_object, layer)
        name_parts = [*found.own_words, *found.qualifiers]
        is_by_layer = found.source in ("layer", "layer flag")
        kind = found.own_words[-1 if is_by_layer else 0]
        sense, qualifiers = self._with_locks(map_object, found.entry)
        all_words = [*name_parts, layer.name, *words.telling_words(layer.properties)]
        is_moving = "moving" in words.words_in(" ".join(all_words))
        if is_moving and sense.role & (Role.PLATFORM | Role.DEADLY | Role.SOLID):
            role = "enemy" if sense.role & Role.DEADLY else "platform"
            sense = Entry(
                affordances=(*sense.affordances, "moving"), roles=(role, "moving", "interesting")
            )
            if "moving" not in words.words_in(" ".join(name_parts)):
                name_parts.insert(0, "moving")
        name = " ".join(dict.fromkeys([*name_parts, *qualifiers]))
        return self._named([name, kind, f"{layer.name} {kind}", layer.name], sense, found.source)

    def _with_locks(self, map_object: MapObject, sense: Entry) -> tuple[Entry, list[str]]:
        """Turn a door into a gate or a lock, and an item into a key, where the map says so.

        Return the meaning, and the words to add to its name.
        """
        properties = map_object.properties
        if sense.role & (Role.DOOR | Role.LOCK):
            if id(map_object) in self._switched:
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
        layer = self._layers[stamp.layer]
        entry, source, own_words, values, qualifiers = self._senses.of_stamp(stamp, layer)
        if layer.kind == "values":
            return self._named([" ".join(own_words) or layer.name], entry, source)
        name_parts = [self._layer_names[layer.name], *own_words]
        names = [[*name_parts, *values, *qualifiers], [*name_parts, *qualifiers], name_parts]
        return self._named([" ".join(parts) for parts in names], entry, source)

    def _named(self, names: Sequence[str], guess: Entry, source: Source = "nothing") -> Entry:
        """Return the legend's entry for any of `names`, or else the guess, under the first name.

        The later names are broader ones that a legend may use.
        """
        given = (self._given[key] for key in map(plain_name, names) if key in self._given)
        entry = next(given, None)
        if entry:
            source = "given"
        entry = entry or guess
        if plain_name(entry.name) != plain_name(names[0]):
            entry = entry.model_copy(update={"name": names[0]})
        self.sources.setdefault(entry.name, source)
        return entry


def _sides_of(parts: Sequence[Entry]) -> tuple[Edge, ...]:
    """Return the sides that some parts block together, or none if one of them blocks whole."""
    if any(part.role & Role.SOLID and not part.sides for part in parts):
        return ()
    return tuple(edge for edge in EDGES if any(edge in part.sides for part in parts))


def _switched_in(level: Map) -> list[MapObject]:
    """Return the objects that a level's switches refer to, by their ids or their names."""
    switches = [switch for switch in level.objects if role_of_labels(switch) & Role.SWITCH]
    identities = {link for switch in switches for link in switch.links}
    names = {text for switch in switches for text in _texts_in(switch.properties.values())}
    return [
        door for door in level.objects if door.identity in identities or names & set(door.labels)
    ]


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
