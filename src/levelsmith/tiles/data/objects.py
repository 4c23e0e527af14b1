"""A game's loose objects, in the groups that its designer placed them in, and what each needs."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from levelsmith.maps import copying
from levelsmith.maps.map import Cell, MapObject
from levelsmith.tiles.data.grounds import WALLS, bits_of
from levelsmith.tiles.data.placements import Placement, flattened
from levelsmith.tiles.data.riders import (
    companions,
    rider_kinds,
    with_companions_attached,
    with_riders_attached,
)
from levelsmith.tiles.data.terrain import Sample, Terrain
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.reading.footprints import foot_of, footprint

BARRIERS = Role.LOCK | Role.GATE | Role.OPEN_GATE
# The classes of terrain, which say what a kind of terrain is to an object.
OPEN, WALL, TRACK, LEDGE, LADDER, DANGER, OUTSIDE = range(7)
ACROSS_FLOORS = "*"  # the floor of a prefab that lay partly on one
_FLOORS = WALL, LEDGE
_LARGEST_GROUP = 10  # objects
_LARGEST_BODY = 12  # cells; an object that covers more is a wide area
_ATTACHED = 0.7  # if this share of a kind's objects touch a wall, the kind must
_ODD = 0.15  # of a kind's things; a manner that no more of them have is not repeated
SLIVER = 0.2  # of the side of a box
_TOUCHING = 1.5  # cells; feet that are nearer than this are neighbours, diagonally too
_BEYOND_ANY_BODY = 99  # cells from an object's foot
_SIDES = (1, 0), (-1, 0), (0, -1), (0, 1)  # below, above, left and right
_NEARNESS = (0, 2.0, 1.0, 0, 0.4, 0.3)  # how much a nearby cell matters, by squared distance


class Group(NamedTuple):
    """Objects of one kind that lie together in an exemplar, and the terrain around them.

    The cells in `needs` and `likes` are counted from the first object's foot.
    """

    exemplar: int
    members: tuple[Placement, ...]
    needs: Numbers  # (cells, 3): a row, a column, and the kinds of terrain that may be there
    likes: Numbers  # (cells, 3): a row, a column, and the kind that the designer had there
    weights: np.ndarray  # of `likes`
    clearance: tuple[Cell, ...] = ()  # the cells beside it that no other prefab may block
    floor: str = ""  # the kind of prefab that it lay on, if any


@dataclass(frozen=True, eq=False)
class ObjectCatalogue:
    """The loose objects of a game's exemplars, by their kind and in their groups."""

    terrain: Terrain

    def role_of(self, kind: str) -> Role:
        game = self.terrain.game
        if game.objects_by_meaning or kind not in game.description.legend:
            return game.role_of(kind) if game.has_meaning(kind) else Role.EMPTY
        return game.description.legend[kind].role

    def links_to_other_levels(self, kind: str) -> bool:
        """Tell whether a kind refers only to objects of other levels, which a new level cannot."""
        game = self.terrain.game
        return bool(game.link_slots.get(kind)) and not game.link_meanings(kind)

    def having(self, placements: Sequence[Placement], role: Role) -> list[Placement]:
        """Return the placements whose kind is in the exemplars and has any flag of `role`."""
        return [
            placement
            for placement in flattened(placements)
            if placement.kind in self.counts and self.role_of(placement.kind) & role
        ]

    def of_objects(self, objects: Sequence[MapObject], shape: tuple[int, int]) -> list[Placement]:
        """Return the placements of an editor's objects that have a meaning and are not terrain."""
        game = self.terrain.game
        assert game.project
        size = game.project.size
        placements = []
        for map_object in objects:
            meaning = map_object.meaning
            if meaning in ("", *self.terrain.overlays):
                continue
            row, column = np.clip(foot_of(map_object, size), 0, np.subtract(shape, 1)).tolist()
            foot = row, column
            role = self.role_of(meaning) if game.has_meaning(meaning) else Role(0)
            cells = footprint(map_object, role, size, shape) or [foot]
            placements.append(Placement(meaning, foot, tuple(cells), map_object))
        return placements

    def of_tiles(self, tiles: Numbers) -> list[Placement]:
        """Return a placement for each cell whose tile shows a loose object."""
        symbols = self.terrain.game.symbols[tiles]
        loose_cells = np.argwhere(self.terrain.grounds[tiles] < 0).tolist()
        return [Placement(str(symbols[y, x]), (y, x), ((y, x),)) for y, x in loose_cells]

    def of_sample(self, sample: Sample) -> list[Placement]:
        """Return a sample's prefabs and loose objects, with cells counted from its corner."""
        things = self._things_of(sample)
        things = with_companions_attached(things, self._companions, self.terrain.game.art.shape[1])
        return with_riders_attached(things, self._riders)

    def _is_an_end(self, kind: str) -> bool:
        return bool(self.role_of(kind) & (Role.SPAWN | Role.GOAL))

    @cached_property
    def _companions(self) -> dict[str, str]:
        if not self.terrain.game.objects_by_meaning:
            return {}
        return companions(list(map(self._things_of, self.terrain.samples)), self._is_an_end)

    @cached_property
    def _riders(self) -> set[str]:
        if not self.terrain.game.objects_by_meaning:
            return set()
        levels = [(self._things_of(sample), sample.kinds.size) for sample in self.terrain.samples]
        return rider_kinds(levels, lambda kind: not self._is_an_end(kind))

    def _things_of(self, sample: Sample) -> list[Placement]:
        game = self.terrain.game
        things = list(self.terrain.peeled.prefabs.get(sample.name, ()))
        if game.objects_by_meaning:
            in_prefabs = {part.model.identity for part in flattened(things) if part.model}
            free = [one for one in game.objects[sample.name] if one.identity not in in_prefabs]
            things += self.of_objects(free, game.grids[sample.name].shape)
        rows, columns = sample.box
        placements = [
            thing.moved((-sample.top, -sample.left), game.art.shape[1])
            for thing in things
            if rows.start <= thing.foot[0] < rows.stop
            if columns.start <= thing.foot[1] < columns.stop
        ]
        return placements if game.objects_by_meaning else placements + self.of_tiles(sample.tiles)

    @cached_property
    def by_exemplar(self) -> list[list[Placement]]:
        """Each exemplar's things, but for those that are unlike nearly all others of their kind.

        A palm that is buried, or a spike with no art, was most likely a slip.
        """
        levels = [self.of_sample(exemplar) for exemplar in self.terrain.exemplars]
        if not self.terrain.peeled.is_peeled:
            return levels

        def manner(exemplar: int, thing: Placement) -> tuple[str, bool, bool]:
            is_buried = all(self._class_at(exemplar, cell) == WALL for cell in thing.cells)
            return thing.kind, is_buried, bool(thing.stamps)

        things = [(number, thing) for number, level in enumerate(levels) for thing in level]
        manners = Counter(manner(*pair) for pair in things)
        kinds = Counter(thing.kind for _, thing in things)
        return [
            [
                thing
                for thing in level
                if manners[manner(number, thing)] > _ODD * kinds[thing.kind]
                or self.role_of(thing.kind) & (Role.SPAWN | Role.GOAL)
            ]
            for number, level in enumerate(levels)
        ]

    @cached_property
    def counts(self) -> dict[str, Numbers]:
        """The number of objects of each kind in each exemplar, with those in its prefabs."""
        tallies = []
        for placements in self.by_exemplar:
            objects = (part for part in flattened(placements) if not part.is_scenery)
            tallies.append(Counter(part.kind for part in objects))
        counts = {}
        for kind in sorted(set[str]().union(*tallies)):
            counts[kind] = np.array([tally[kind] for tally in tallies])
        return counts

    @cached_property
    def classes(self) -> Numbers:
        """The class of each kind of terrain, and last that of the outside."""
        class_roles = {  # the first that fits is taken
            WALL: WALLS,
            TRACK: Role.MOVING,
            LEDGE: Role.PLATFORM,
            LADDER: Role.LADDER | Role.ROPE,
            DANGER: Role.PIT | Role.WATER | Role.DEADLY,
        }
        fits = [self.terrain.roles & int(role) > 0 for role in class_roles.values()]
        return np.append(np.select(fits, list(class_roles), OPEN), OUTSIDE)

    def groups_of(self, kind: str) -> list[Group]:
        """Return the groups in which the exemplars have objects of a kind, outside prefabs."""
        if kind not in self._groups:
            self._groups[kind] = self._find_groups(kind)
        return self._groups[kind]

    def group_of(self, exemplar: int, placement: Placement) -> Group:
        """Return one of an exemplar's objects as a group of its own."""
        foot_kinds = 1 << self.kind_at(exemplar, placement.foot)
        return self._group(exemplar, [placement], foot_kinds, is_attached=True)

    def _find_groups(self, kind: str) -> list[Group]:
        by_exemplar = self._examples_of(kind)
        kinds_at_feet = []
        touches_wall = []
        for exemplar, placements in enumerate(by_exemplar):
            for placement in placements:
                kinds_at_feet.append(self.kind_at(exemplar, placement.foot))
                touches_wall.append(bool(self._walls_by(exemplar, placement)))
        foot_kinds = bits_of(kinds_at_feet)
        is_attached = sum(touches_wall) >= _ATTACHED * len(touches_wall)
        groups = []
        for exemplar, placements in enumerate(by_exemplar):
            for members in _touching_groups(placements):
                groups.append(self._group(exemplar, members, foot_kinds, is_attached))
        return groups

    def _examples_of(self, kind: str) -> list[list[Placement]]:
        """Return each exemplar's objects of a kind, without the stacked ones unless all are."""
        every = []
        unstacked = []
        for placements in self.by_exemplar:
            examples = [placement for placement in placements if placement.kind == kind]
            every.append(examples)
            unstacked.append(
                [example for example in examples if not self._is_stacked(example, placements)]
            )
        return unstacked if any(unstacked) else every

    @cached_property
    def _floors(self) -> list[dict[Cell, str]]:
        """For each exemplar, the kind of the smallest large prefab in each cell that has any."""
        floors = []
        for placements in self.by_exemplar:
            large = sorted(
                (one for one in placements if one.bears_others), key=lambda one: -len(one.cells)
            )
            floors.append({cell: prefab.kind for prefab in large for cell in prefab.cells})
        return floors

    @cached_property
    def overlapping_kinds(self) -> set[frozenset[str]]:
        """The pairs of kinds whose pictures or boxes the designer has let overlap."""
        return {
            frozenset((first.kind, second.kind))
            for placements in self.by_exemplar
            for first, second in combinations(filter(self.is_a_body, placements), 2)
            if overlap(first, second)
        }

    def is_a_body(self, placement: Placement) -> bool:
        """Tell whether a thing is an object with a box that is no wide area."""
        if not placement.model or placement.is_scenery:
            return False
        _, _, width, height = placement.model.box
        return bool(0 < width * height <= _LARGEST_BODY * self.terrain.game.art.shape[1] ** 2)

    @cached_property
    def _groups(self) -> dict[str, list[Group]]:
        return {}

    def _is_stacked(self, placement: Placement, others: Sequence[Placement]) -> bool:
        """Tell whether an object rests on a solid one, as a crate does on a barrel.

        It would hang in the air if it were placed alone.
        """
        if not placement.model:
            return False
        left, top, width, height = placement.model.bounds
        size = self.terrain.game.art.shape[1]
        for other in self.having(others, Role.SOLID):
            if not other.model or other is placement:
                continue
            other_left, other_top, other_width, _ = other.model.bounds
            is_touching = abs(other_top - top - height) < size / 4
            is_over = other_left < left + width / 2 < other_left + other_width
            if is_touching and is_over:
                return True
        return False

    def kind_at(self, exemplar: int, cell: Cell) -> int:
        kinds = self.terrain.exemplars[exemplar].kinds
        is_inside = 0 <= cell[0] < len(kinds) and 0 <= cell[1] < kinds.shape[1]
        return int(kinds[cell]) if is_inside else self.terrain.outside

    def _body(self, placement: Placement) -> list[Cell]:
        """Return the cells that an object takes and, unless it is a wide area, is seen in."""
        if not placement.model:
            return list(placement.cells)
        assert self.terrain.game.project
        size = self.terrain.game.project.size
        row, column = placement.foot
        shape = row + _BEYOND_ANY_BODY, column + _BEYOND_ANY_BODY
        visible = footprint(placement.model, Role.SOLID, size, shape)
        cells = list(placement.cells)
        if len(visible) <= _LARGEST_BODY:
            cells += visible
        return list(dict.fromkeys(cells))

    def _spread(self, placement: Placement) -> list[Cell]:
        """Return the cells at 5x5 points spread over an object's box, corners included."""
        if not placement.model or not all(placement.model.box[2:]):
            return []
        left, top, width, height = placement.model.bounds
        size = self.terrain.game.art.shape[1]
        rows = np.linspace(top, top + height - 1, 5) // size
        columns = np.linspace(left, left + width - 1, 5) // size
        return [(int(row), int(column)) for row, column in product(rows, columns)]

    def _walls_by(self, exemplar: int, placement: Placement) -> list[Cell]:
        """Return the wall cells that touch an object, with those below it first."""
        beside = _neighbours(self._body(placement))
        return [cell for cell in beside if self._class_at(exemplar, cell) == WALL]

    def _class_at(self, exemplar: int, cell: Cell) -> int:
        return int(self.classes[self.kind_at(exemplar, cell)])

    def _group(
        self, exemplar: int, members: list[Placement], foot_kinds: int, is_attached: bool
    ) -> Group:
        """Return a group of objects with the terrain that they need and that they had nearby.

        `foot_kinds` has a bit for each kind of terrain in which such an object's foot was seen.
        """
        needs: dict[Cell, int] = {}
        weights: dict[Cell, float] = {}
        for member in members:
            needs = self._with_needs_of(member, exemplar, needs, foot_kinds, is_attached)
            for y, x in self._body(member):
                for down, across in product(range(-2, 3), repeat=2):
                    squared_distance = down**2 + across**2
                    cell = y + down, x + across
                    if squared_distance < len(_NEARNESS):
                        weights[cell] = max(weights.get(cell, 0), _NEARNESS[squared_distance])
        top, left = members[0].foot
        return Group(
            exemplar,
            tuple(members),
            np.array([(y - top, x - left, bits) for (y, x), bits in needs.items()]),
            np.array([(y - top, x - left, self.kind_at(exemplar, (y, x))) for y, x in weights]),
            np.array(list(weights.values())) / math.sqrt(len(members)),
            floor=self._floors[exemplar].get(members[0].foot, ""),
        )

    def _with_needs_of(
        self,
        placement: Placement,
        exemplar: int,
        needs: dict[Cell, int],
        foot_kinds: int,
        is_attached: bool,
    ) -> dict[Cell, int]:
        """Return `needs` with one more object's: by cell, the bits of the kinds allowed there."""

        def class_at(cell: Cell) -> int:
            return self._class_at(exemplar, cell)

        def same_class(cell: Cell) -> int:
            return bits_of(np.flatnonzero(self.classes == class_at(cell)))

        role = self.role_of(placement.kind)
        size = self.terrain.game.art.shape[1]
        points = copying.points_of(placement.model, size) if placement.model else []
        in_box = [cell for cell in self._spread(placement) if class_at(cell) != OUTSIDE]
        covered = [*self._body(placement), *points]
        if role & Role.SPAWN or len(set(in_box)) > _LARGEST_BODY:
            covered += in_box
        needs = needs | {cell: same_class(cell) for cell in covered if class_at(cell) != WALL}
        # The rest of its box need only lie inside the level.
        any_kind = (1 << self.terrain.outside) - 1
        needs = dict.fromkeys(in_box, any_kind) | needs
        needs |= {cell: same_class(cell) for cell, _ in placement.stamps}
        needs[placement.foot] = same_class(placement.foot) & foot_kinds

        has_gravity = self.terrain.game.description.view == "side"
        floors = []
        if has_gravity:
            below = [(y + 1, x) for y, x in (placement.foot, *points)]
            if role & Role.SPAWN and class_at(below[0]) == OPEN:
                # It keeps its gap, as the game's player may reach lower than its marker does.
                needs[below[0]] = same_class(below[0])
                below = [(y + 1, x) for y, x in below]
            # A start must stand, though the designer's may drop.
            floors = [cell for cell in below if role & Role.SPAWN or class_at(cell) in _FLOORS]
        floor_kinds = bits_of(np.flatnonzero(np.isin(self.classes, _FLOORS)))
        needs |= dict.fromkeys(floors, floor_kinds)

        if role & (BARRIERS | Role.DOOR):
            needs |= {cell: same_class(cell) for cell in _neighbours(placement.cells)}
        elif (is_attached or placement.stamps) and has_gravity and not floors:
            edges = [cell for cell in _neighbours(placement.cells) if class_at(cell) == OUTSIDE]
            walls = self._walls_by(exemplar, placement)
            if placement.stamps:  # its art may hang from the level's edge
                walls = edges + walls
            if walls:
                needs[walls[0]] = same_class(walls[0])
        return needs


def overlap(first: Placement, second: Placement) -> bool:
    """Tell whether two objects' boxes share more than a sliver of the smaller."""
    assert first.model
    assert second.model
    boxes = np.array([first.model.bounds, second.model.bounds])
    shared = (boxes[:, :2] + boxes[:, 2:]).min(axis=0) - boxes[:, :2].max(axis=0)
    return bool((shared > SLIVER * boxes[:, 2:].min(axis=0)).all())


def _neighbours(cells: Sequence[Cell]) -> list[Cell]:
    """Return the four neighbours of each of `cells`, with all those below them first."""
    return [(y + down, x + across) for (down, across), (y, x) in product(_SIDES, cells)]


def _touching_groups(placements: Sequence[Placement]) -> Iterator[list[Placement]]:
    """Yield groups of objects that touch, as a row of coins does, up to the largest size."""
    remaining = dict(enumerate(placements))
    while remaining:
        group = [remaining.pop(next(iter(remaining)))]
        for member in group:  # the group grows during this loop
            touching = [
                index
                for index, other in remaining.items()
                if math.dist(other.foot, member.foot) < _TOUCHING
            ]
            room = _LARGEST_GROUP - len(group)
            group += [remaining.pop(index) for index in touching[:room]]
        yield group
