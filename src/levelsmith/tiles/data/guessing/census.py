"""Every kind of tile and object in a game's levels: where it lies, and what it says of itself."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import PurePosixPath

import numpy as np

from levelsmith.maps.map import Cell, Map, MapObject, Stamp, has_neighbours, plain_name
from levelsmith.maps.project import Project
from levelsmith.tiles.game.description import Description, Entry, Role
from levelsmith.tiles.game.level import Symbols
from levelsmith.tiles.game.players.cells import Mask, cells_in
from levelsmith.tiles.game.reading import words
from levelsmith.tiles.game.reading.footprints import cells_under, foot_of, touched_cells
from levelsmith.tiles.game.reading.meanings import Meanings
from levelsmith.tiles.game.reading.pieces import Piece, PieceFinder
from levelsmith.tiles.game.reading.senses import Source

_MOST_IDS = 400  # of one layer, that are counted apart; the commonest are


@dataclass(eq=False)
class Kind:
    """One kind of tile or object. Its lists have an item for each level."""

    entry: Entry  # what its own words suggest
    source: Source | None  # where those were found; None if `entry` is a guess from its place
    layer: str
    masks: list[Mask]  # the cells that it takes
    spots: list[list[Cell]]  # the cell of each one, or the foot of each object
    objects: list[MapObject] = field(default_factory=list)  # over all the levels
    thin: list[Mask] = field(default_factory=list)  # the cells that it takes and hardly fills
    ids: list["Kind"] = field(default_factory=list)  # its tiles one by one, if they have no class
    parent: "Kind | None" = None  # of one of those
    extent: float = 1  # its usual longer side, in cells
    opacity: float = 1  # the share of its picture that is drawn
    colour: tuple[float, ...] = ()
    is_hidden: bool = False  # its layer is never drawn
    leads_out: float = 0  # the share of them that name another level

    @property
    def name(self) -> str:
        return self.entry.name

    @property
    def role(self) -> Role:
        return self.entry.role & ~(Role.EMPTY | Role.INTERESTING)

    @property
    def is_unexplained(self) -> bool:
        """Whether nothing that it says of itself tells what it does."""
        is_only_in_a_wall_layer = self.source == "layer" and self.role == Role.SOLID
        return self.source in ("nothing", None) or (is_only_in_a_wall_layer and bool(self.label))

    @property
    def label(self) -> str:
        """What a tile calls itself, on whichever layer. It is empty for one with no class."""
        is_classed = self.layer and not self.objects and not self.parent
        return self.name.removeprefix(self.layer).strip() if is_classed else ""

    @property
    def holds_settings(self) -> bool:
        """Whether it is an unknown object with so many properties that it may only carry those."""
        return bool(self.objects) and not self.role and len(self.objects[0].properties) > 3

    def share_inside(self, masks: Sequence[Mask]) -> float:
        """Return the share of them that lie in some cells, which are given for each level."""
        pairs = zip(masks, self.spots, strict=True)
        return float(np.mean([mask[spot] for mask, spots in pairs for spot in spots]))

    @cached_property
    def counts(self) -> np.ndarray:
        return np.array([len(spots) for spots in self.spots])

    @cached_property
    def presence(self) -> float:
        """The share of the levels that have it."""
        return float((self.counts > 0).mean())

    @cached_property
    def cover(self) -> float:
        """The share of a level's cells that it takes, on average."""
        return float(np.mean([mask.mean() for mask in self.masks]))

    @cached_property
    def is_loose(self) -> bool:
        """Whether it comes as single small things, and not as walls or floors."""
        if self.objects:
            return self.extent <= 2.5
        cells = sum(mask.sum() for mask in self.masks)
        across = sum((mask[:, 1:] & mask[:, :-1]).sum() for mask in self.masks)
        down = sum((mask[1:] & mask[:-1]).sum() for mask in self.masks)
        return bool(across + down < 0.5 * cells and self.cover < 0.15)


@dataclass(frozen=True)
class Census:
    levels: tuple[str, ...]
    shapes: tuple[tuple[int, int], ...]  # rows and columns
    kinds: tuple[Kind, ...]
    is_world: bool = False  # its levels touch each other

    def blank(self) -> list[Mask]:
        return [np.zeros(shape, bool) for shape in self.shapes]

    def union(self, kinds: Sequence[Kind]) -> list[Mask]:
        """Return, for each level, the cells that any of these kinds takes."""
        masks = self.blank()
        for kind in kinds:
            for mask, own in zip(masks, kind.masks, strict=True):
                mask |= own
        return masks

    @property
    def with_ids(self) -> Iterator[Kind]:
        """Every kind, each followed by its tiles one by one."""
        for kind in self.kinds:
            yield from (kind, *kind.ids)


def census_of_symbols(
    levels: Mapping[str, Symbols], description: Description, guessed: Sequence[str]
) -> Census:
    """Count the symbols of a game's levels. The `guessed` ones were given no roles."""
    kinds = []
    for symbol, entry in description.legend.items():
        masks = [level == symbol for level in levels.values()]
        if any(mask.any() for mask in masks):
            named = entry.model_copy(update={"name": name_of(symbol, entry)})
            source: Source | None = None if symbol in guessed else "given"
            kinds.append(Kind(named, source, "", masks, [list(cells_in(mask)) for mask in masks]))
    shapes = tuple((len(level), level.shape[1]) for level in levels.values())
    return Census(tuple(levels), shapes, tuple(kinds))


def name_of(symbol: str, entry: Entry) -> str:
    """Return the name by which questions and answers call a symbol."""
    return entry.name or {" ": "space"}.get(symbol, symbol)


def census_of_maps(project: Project, maps: Mapping[str, Map], description: Description) -> Census:
    """Count the tiles and objects of an editor's maps, by the meanings that they have alone."""
    shapes = tuple(level.shape for level in maps.values())
    counter = _Counter(project, Meanings(project, description, list(maps.values())), maps)
    for index, level in enumerate(maps.values()):
        counter.add(index, level)
    is_world = any(has_neighbours(level.header) for level in maps.values())
    return Census(tuple(maps), shapes, tuple(counter.kinds()), is_world)


class _Counter:
    def __init__(self, project: Project, meanings: Meanings, maps: Mapping[str, Map]) -> None:
        self._project = project
        self._meanings = meanings
        self._finder = PieceFinder(project, meanings)
        self._shapes = [level.shape for level in maps.values()]
        self._level_names = [_bare_name(name) for name in maps]
        self._kinds: dict[str, Kind] = {}
        # For each kind without a class, and each of its tiles: the level and cell of each use.
        self._uses: dict[str, dict[Stamp, list[tuple[int, Cell]]]] = {}

    def _kind(self, entry: Entry, source: Source, layer: str) -> Kind:
        masks = [np.zeros(shape, bool) for shape in self._shapes]
        thin = [mask.copy() for mask in masks]
        return Kind(entry, source, layer, masks, [[] for _ in masks], thin=thin)

    def _kind_of(self, entry: Entry, layer: str) -> Kind:
        if entry.name not in self._kinds:
            self._kinds[entry.name] = self._kind(entry, self._meanings.sources[entry.name], layer)
            self._uses[entry.name] = defaultdict(list)
        return self._kinds[entry.name]

    def add(self, index: int, level: Map) -> None:
        moved = {piece.origin: piece for piece in self._finder.tiles_in(level)}
        for cell, stack in level.cells.items():
            for stamp in stack:
                if entry := self._meanings.of_stamp(stamp):
                    kind = self._kind_of(entry, stamp.layer)
                    kind.spots[index].append(cell)
                    self._uses[entry.name][Stamp(*stamp[:3])].append((index, cell))
                    if (cell, stamp) in moved:
                        self._mark(kind, index, moved[cell, stamp])
                    else:
                        kind.masks[index][cell] = True
        for piece in (*self._finder.areas_in(level), *self._finder.objects_in(level)):
            placed = piece.map_object
            kind = self._kind_of(piece.entry, placed.layer if placed else "")
            self._mark(kind, index, piece)
            if placed:
                self._add_object(kind, index, placed)

    def _mark(self, kind: Kind, index: int, piece: Piece) -> None:
        size = self._project.size
        is_thin = all(min(shape.bounds[2:]) < 0.6 * size for shape in piece.shapes)
        for cell in cells_under(piece.shapes, size, self._shapes[index]):
            kind.masks[index][cell] = True
            kind.thin[index][cell] |= is_thin

    def _add_object(self, kind: Kind, index: int, placed: MapObject) -> None:
        size, shape = self._project.size, self._shapes[index]
        foot = foot_of(placed, size)
        cells = product(*touched_cells(placed.bounds, size, shape))
        spot = min(cells, key=lambda cell: np.hypot(*np.subtract(cell, foot)), default=None)
        if spot is None:
            return
        kind.spots[index].append(spot)
        kind.objects.append(placed)
        kind.leads_out += self._names_another_level(placed, index)
        if placed.stamp and not placed.labels:
            self._uses[kind.name][Stamp(*placed.stamp[:3])].append((index, spot))

    def _names_another_level(self, placed: MapObject, index: int) -> bool:
        values = [*words.flattened(placed.properties).values(), *placed.labels]
        if words.names_a_map(placed.properties):
            return True
        names = {_bare_name(part) for value in values for part in str(value).split(",")}
        others = set(self._level_names) - {self._level_names[index]}
        return any(name in others and not name.isdigit() for name in names)

    def kinds(self) -> Iterator[Kind]:
        layers = {layer.name: layer for layer in self._project.layers}
        for name, kind in self._kinds.items():
            layer = layers.get(kind.layer)
            kind.is_hidden = bool(layer and layer.kind == "tiles" and not layer.visible)
            if kind.objects:
                sides = [max(placed.bounds[2:]) for placed in kind.objects]
                kind.extent = float(np.median(sides)) / self._project.size
                kind.leads_out /= len(kind.objects)
            uses = sorted(self._uses[name].items(), key=lambda use: -len(use[1]))[:_MOST_IDS]
            ids = [self._id_kind(kind, stamp, places) for stamp, places in uses]
            if ids:
                weights = [own.counts.sum() for own in ids]
                kind.opacity = float(np.average([own.opacity for own in ids], weights=weights))
            if len(ids) > 1 and kind.source in ("nothing", "layer") and not kind.label:
                kind.ids = ids
            if any(mask.any() for mask in kind.masks) or kind.objects:
                yield kind

    def _id_kind(self, parent: Kind, stamp: Stamp, places: list[tuple[int, Cell]]) -> Kind:
        entry = parent.entry.model_copy(update={"name": self._meanings.id_names(stamp)[0]})
        kind = self._kind(entry, parent.source or "nothing", parent.layer)
        kind.parent = parent
        for index, cell in places:
            kind.masks[index][cell] = True
            kind.spots[index].append(cell)
        pixels = np.asarray(self._project.picture_of(stamp).convert("RGBA")).reshape(-1, 4)
        drawn = pixels[pixels[:, 3] > 127, :3]
        kind.opacity = len(drawn) / len(pixels)
        kind.colour = tuple(drawn.mean(axis=0).tolist()) if len(drawn) else ()
        return kind


def _bare_name(text: str) -> str:
    """Return a level's name without its folders, its file's suffix and its spelling."""
    title = text.rpartition("#")[2].replace("\\", "/")
    return plain_name(PurePosixPath(title).stem)
