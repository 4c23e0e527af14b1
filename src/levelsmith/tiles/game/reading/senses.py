"""What a tile or an object says of itself, by its properties, its shapes and its names."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any, Literal, NamedTuple

from levelsmith.maps.map import Map, MapObject, Stamp
from levelsmith.maps.project import COLLISION, Layer, Project, has_parallax
from levelsmith.maps.shapes import shapes_of_stamp
from levelsmith.tiles.game.description import EDGES, Description, Entry, Role
from levelsmith.tiles.game.reading import words

Source = Literal["given", "flag", "label", "shape", "layer flag", "layer", "nothing"]

_FLOOR_COVERAGE = 0.9  # a layer of ground that fills this share of the cells is a floor
_SMALL = 1.25  # cells; an object that is no larger may be a pickup, whatever its layer is called
# What a word may make of something that is marked as blocking. It cannot make it loot or scenery.
_KINDS_OF_WALL = (
    Role.SOLID | Role.PLATFORM | Role.LADDER | Role.ROPE | Role.DEADLY | Role.DOOR | Role.LOCK
    | Role.GATE | Role.OPEN_GATE | Role.SPAWN | Role.GOAL
)  # fmt: skip


class Sense(NamedTuple):
    """A guess at a meaning, with where it was found and the words for its name."""

    entry: Entry
    source: Source
    own_words: Sequence[str] = ()
    values: Sequence[str] = ()  # of its properties, which only the fullest name has
    qualifiers: Sequence[str] = ()


class Senses:
    def __init__(self, project: Project, description: Description, maps: Sequence[Map]) -> None:
        self._project = project
        self._floors = _floors(project, description, maps)
        objects = [map_object for level in maps for map_object in level.objects]
        # The names of these classes' objects are captions.
        self._captions = {
            map_object.labels[0]
            for map_object in objects
            if any(map(words.is_prose, map_object.labels[1:]))
        }
        # A layer that holds the player or the exit holds anything, whatever it is called.
        self._mixed_layers = {
            map_object.layer
            for map_object in objects
            if role_of_labels(map_object) & (Role.SPAWN | Role.GOAL)
        }
        sides = defaultdict(list)
        for map_object in objects:
            sides[map_object.kind].append(max(map_object.box[2:]))
        self._large = {kind for kind in sides if median(sides[kind]) > _SMALL * project.size}

    def of_object(self, map_object: MapObject, layer: Layer) -> Sense:
        """Return an object's sense. Its first word is its kind."""
        if map_object.shape == "text":
            has_class = map_object.labels and not words.is_prose(map_object.labels[0])
            return Sense(words.SCENERY, "label", [map_object.kind if has_class else "text"])
        is_captioned = bool(self._captions.intersection(map_object.labels[:1]))
        kind = map_object.kind if is_captioned else words.kind_of(map_object)
        sense = self._own_sense(map_object, kind, is_captioned) or self._by_layer(
            map_object, kind, layer
        )
        if not sense and is_captioned and words.names_a_map(map_object.properties):
            return Sense(words.SCENERY, "nothing", [f"{kind} to a map"])
        return _unless_it_scrolls(
            sense or Sense(words.SCENERY, "label" if is_captioned else "nothing", [kind]), layer
        )

    def _own_sense(self, map_object: MapObject, kind: str, is_captioned: bool) -> Sense | None:
        properties = map_object.properties
        if by_flags := _by_properties(properties):
            return by_flags._replace(own_words=[kind, *by_flags.own_words])
        tags = [label for label in map_object.labels[1:] if not words.is_prose(label)]
        entry = words.sense_of([kind] if words.labels_of(map_object) else [], is_object=True)
        if entry := entry or (None if is_captioned else words.sense_of(tags, is_object=True)):
            return Sense(entry, "label", [kind])
        for value in () if is_captioned else words.labels_in(properties):
            entry = words.sense_of([value], is_object=True)
            if entry and (
                entry.role & _KINDS_OF_WALL or not _is_walled(properties, map_object.layer)
            ):
                return Sense(entry, "label", [kind, value])
        return None

    def _by_layer(self, map_object: MapObject, kind: str, layer: Layer) -> Sense | None:
        """Return the sense that an object's layer gives it or, failing that, its tile's shape."""
        has_label = bool(words.labels_of(map_object))
        _, _, width, height = map_object.bounds
        if not has_label and not width * height and max(width, height) < self._project.size:
            return None  # it is a stray click
        name = [layer.name, kind] if has_label and kind != layer.name else [kind]
        by_flags = _by_properties(layer.properties)
        if by_flags:
            return Sense(by_flags.entry, "layer flag", name)
        if entry := words.sense_of([layer.name], is_object=True):
            if layer.name not in self._mixed_layers or not has_label:
                return Sense(entry, "layer", name)
            if entry.role & Role.SOLID and map_object.kind in self._large:
                return Sense(entry, "nothing", [kind])
        return Sense(words.SOLID, "shape", [kind]) if map_object.properties.get(COLLISION) else None

    def of_stamp(self, stamp: Stamp, layer: Layer) -> Sense:
        """Return a tile's sense. What it says of itself comes before what its layer says."""
        properties = self._project.sheets[stamp.sheet].properties.get(str(stamp.tile), {})
        by_flags = _by_properties(properties)
        classes = [str(properties[key]) for key in ("class", "affordances") if key in properties]
        own_words = [
            *(by_flags.own_words if by_flags else words.telling_words(properties)),
            *classes,
        ]
        values = [value for value in words.labels_in(properties) if value not in own_words]
        entry = words.sense_of(own_words)
        if by_flags and not _refines(entry, by_flags.entry):
            entry = by_flags.entry
        if not by_flags and entry == words.SCENERY and properties.get(COLLISION):
            entry = None
        if not entry and (entry := words.sense_of(values)):
            is_overruled = _is_walled(properties, layer.name) and not entry.role & _KINDS_OF_WALL
            entry = None if is_overruled else entry
        if layer.name in self._floors and not words.is_explicit([*own_words, *values]):
            entry = None
        if entry:
            sense = Sense(entry, "flag" if by_flags else "label")
        elif layer.kind == "values":
            sense = Sense(words.SCENERY, "nothing")
        else:
            sense = self._by_shape_or_layer(stamp, layer, bool(properties.get(COLLISION)))
        return _unless_it_scrolls(sense._replace(own_words=own_words, values=values), layer)

    def _by_shape_or_layer(self, stamp: Stamp, layer: Layer, has_shape: bool) -> Sense:
        names = [layer.name, *layer.aliases, str(layer.properties.get("class", ""))]
        by_name = words.SCENERY if layer.name in self._floors else words.sense_of(names)
        by_flags = _by_properties(layer.properties)
        entry = by_flags.entry if by_flags else by_name or words.SCENERY
        # In Godot a tile's shape is what stops the player, whatever its layer is called.
        shapes_decide = bool(layer.godot and layer.godot.get("has_physics"))
        if shapes_decide and by_name and by_name.role == Role.SOLID:
            entry, by_name = words.SCENERY, None
        if has_shape:
            # Solid ground is often called platforms. Then a tile's shape is as thick as the tile.
            is_one_way = by_flags or "oneway" in words.words_in(" ".join(names))
            is_ground = entry == words.PLATFORM and not is_one_way and self._is_thick(stamp)
            if is_ground or not entry.role & ~Role.EMPTY:
                source: Source = "flag" if shapes_decide else "shape"
                return Sense(words.SOLID, source, qualifiers=["solid"])
        if by_flags:
            return Sense(
                entry, "layer flag", qualifiers=[] if entry == by_name else by_flags.own_words
            )
        return Sense(entry, "layer" if by_name else "nothing")

    def _is_thick(self, stamp: Stamp) -> bool:
        shapes = shapes_of_stamp(stamp, (0, 0), self._project)
        return any(shape.bounds[3] > self._project.size / 2 for shape in shapes)


def role_of_labels(map_object: MapObject) -> Role:
    entry = words.sense_of(words.labels_of(map_object), is_object=True)
    return entry.role if entry else Role(0)


def _by_properties(properties: Mapping[str, Any]) -> Sense | None:
    if unread := words.unread_collision(properties):
        return Sense(words.UNREAD, "flag", [unread])
    flags = words.telling_words(properties)
    sides = words.blocked_sides(properties)
    if sides and len(sides) == len(EDGES):
        return Sense(words.SOLID, "flag", flags or ["solid"])
    if sides:
        kind = words.PLATFORM if sides == ("top",) else words.SOLID
        return Sense(kind.model_copy(update={"sides": sides}), "flag", [*flags, "blocking", *sides])
    entry = words.sense_of(flags)
    return Sense(entry, "flag", flags) if entry else None


def _refines(by_name: Entry | None, by_flags: Entry) -> bool:
    """Tell whether a tile's class only says more exactly what its flags say."""
    if not by_name or by_flags.sides or by_flags.role & Role.OWN:
        return False
    if by_flags.role & Role.SOLID:
        return bool(by_name.role & _KINDS_OF_WALL)
    return not by_name.role & Role.SOLID or by_flags != words.SCENERY


def _is_walled(properties: Mapping[str, Any], layer: str) -> bool:
    """Tell whether a shape or a layer's name says that something blocks."""
    return bool(properties.get(COLLISION)) or (_sounds_solid(layer) and words.is_explicit([layer]))


def _unless_it_scrolls(sense: Sense, layer: Layer) -> Sense:
    """Return a sense, unless it is of a wall that does not stay where the map has it."""
    if not sense.entry.role & Role.SOLID or not has_parallax(layer):
        return sense
    return sense._replace(entry=words.UNREAD, qualifiers=[*sense.qualifiers, "with parallax"])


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
        if not _sounds_solid(layer.name) or words.is_explicit([layer.name]):
            continue
        above = [other.name for other in project.layers[project.layers.index(layer) + 1 :]]
        wall_layers = {name for name in above if words.is_explicit([name]) and _sounds_solid(name)}
        wall_cells = [names for names in layers_by_cell if wall_layers & names]
        under_walls = sum(layer.name in names for names in wall_cells)
        is_walled = 2 * under_walls > len(wall_cells) and filled[layer.name] > 2 * under_walls
        if is_from_above or is_walled or filled[layer.name] >= _FLOOR_COVERAGE * cell_count:
            floors.add(layer.name)
    return floors
