"""A game's loose objects, in the groups that its designer placed them in, and what each needs."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from levelsmith.maps import copying
from levelsmith.maps.map import Cell, MapObject
from levelsmith.tiles.data.grounds import WALLS
from levelsmith.tiles.data.terrain import Sample, Terrain
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.reading.footprints import foot_of, footprint

BARRIERS = Role.LOCK | Role.GATE | Role.OPEN_GATE
OPEN, WALL, TRACK, LEDGE, LADDER, DANGER, OUTSIDE = range(
    7
)  # what a kind of terrain is to an object
_LARGEST_GROUP, _LARGEST_BODY = 10, 12  # objects; cells
_ATTACHED = 0.7  # of a kind's objects, those that touch a wall if the kind must
_SIDES = (1, 0), (-1, 0), (0, -1), (0, 1)
_NEARNESS = (0, 2.0, 1.0, 0, 0.4, 0.3)  # by squared distance: how much a cell near it matters


class Placement(NamedTuple):
    kind: str  # an editor's object's meaning, or else a symbol
    foot: Cell
    cells: tuple[Cell, ...]  # that no other may take
    model: MapObject | None = None  # as it lies in its level

    def moved(self, by: Cell, size: int) -> "Placement":
        foot, *cells = ((row + by[0], column + by[1]) for row, column in (self.foot, *self.cells))
        return Placement(
            self.kind, foot, tuple(cells), self.model and copying.moved(self.model, by, size)
        )


class Group(NamedTuple):
    """Cells are given from the first thing's foot."""

    exemplar: int
    things: tuple[Placement, ...]
    needs: Numbers  # (cells, 3): a row, a column, and the kinds of terrain that may be there
    likes: Numbers  # (cells, 3): a row, a column, and the kind that the designer had there
    weights: np.ndarray  # of `likes`


@dataclass(frozen=True, eq=False)
class ObjectCatalogue:
    terrain: Terrain

    def role_of(self, kind: str) -> Role:
        game = self.terrain.game
        return game.role_of(kind) if game.objects_by_meaning else game.description.legend[kind].role

    def leads_out(self, kind: str) -> bool:
        """Whether it refers only to objects of other levels, which a new level cannot."""
        game = self.terrain.game
        return bool(game.link_slots.get(kind)) and not game.link_meanings(kind)

    def having(self, things: Sequence[Placement], role: Role) -> list[Placement]:
        return [one for one in things if one.kind in self.counts and self.role_of(one.kind) & role]

    def of_objects(self, objects: Sequence[MapObject], shape: tuple[int, int]) -> list[Placement]:
        assert self.terrain.game.project
        size, found = self.terrain.game.project.size, []
        for one in [one for one in objects if one.meaning not in ("", *self.terrain.overlays)]:
            row, column = np.clip(foot_of(one, size), 0, np.subtract(shape, 1)).tolist()
            is_known = self.terrain.game.has_meaning(one.meaning)
            cells = footprint(one, self.role_of(one.meaning) if is_known else Role(0), size, shape)
            found.append(
                Placement(one.meaning, (row, column), tuple(cells) or ((row, column),), one)
            )
        return found

    def of_tiles(self, tiles: Numbers) -> list[Placement]:
        symbols, loose = self.terrain.game.symbols[tiles], self.terrain.grounds[tiles] < 0
        return [
            Placement(str(symbols[y, x]), (y, x), ((y, x),)) for y, x in np.argwhere(loose).tolist()
        ]

    def of_sample(self, sample: Sample) -> list[Placement]:
        game, (rows, columns) = self.terrain.game, sample.tiles.shape
        if not game.objects_by_meaning:
            return self.of_tiles(sample.tiles)
        things = self.of_objects(game.objects[sample.name], game.grids[sample.name].shape)
        moved = [one.moved((-sample.top, -sample.left), game.art.shape[1]) for one in things]
        return [one for one in moved if 0 <= one.foot[0] < rows and 0 <= one.foot[1] < columns]

    @cached_property
    def by_exemplar(self) -> list[list[Placement]]:
        return [self.of_sample(one) for one in self.terrain.exemplars]

    @cached_property
    def counts(self) -> dict[str, Numbers]:
        """Of each kind, in each exemplar."""
        tallies = [Counter(one.kind for one in things) for things in self.by_exemplar]
        kinds = sorted({kind for one in tallies for kind in one})
        return {kind: np.array([one[kind] for one in tallies]) for kind in kinds}

    @cached_property
    def classes(self) -> Numbers:
        """Of each kind of terrain, and last of the outside."""
        tests = (
            WALLS,
            Role.MOVING,
            Role.PLATFORM,
            Role.LADDER | Role.ROPE,
            Role.PIT | Role.WATER | Role.DEADLY,
        )
        found = [self.terrain.roles & int(one) > 0 for one in tests]
        return np.append(np.select(found, [WALL, TRACK, LEDGE, LADDER, DANGER], OPEN), OUTSIDE)

    def groups_of(self, kind: str) -> list[Group]:
        if kind not in self._groups:
            things = [[one for one in own if one.kind == kind] for own in self.by_exemplar]
            loose = [
                [one for one in own if not self._is_stacked(one, self.by_exemplar[at])]
                for at, own in enumerate(things)
            ]
            things = loose if any(loose) else things
            every = [(at, one) for at, own in enumerate(things) for one in own]
            beds = [self._kind_at(at, one.foot) for at, one in every]
            attached = np.mean([bool(self._walls_by(at, one)) for at, one in every]) >= _ATTACHED
            self._groups[kind] = [
                self._group(at, members, _bits(beds), bool(attached))
                for at, own in enumerate(things)
                for members in _joined(own)
            ]
        return self._groups[kind]

    @cached_property
    def _groups(self) -> dict[str, list[Group]]:
        return {}

    def _is_stacked(self, thing: Placement, others: Sequence[Placement]) -> bool:
        """As a crate on a barrel is, which would hang in the air if it were placed alone."""
        if not thing.model:
            return False
        (left, top, width, height), size = thing.model.bounds, self.terrain.game.art.shape[1]
        boxes = (
            one.model.bounds
            for one in self.having(others, Role.SOLID)
            if one.model and one is not thing
        )
        return any(
            abs(y - top - height) < size / 4 and x < left + width / 2 < x + across
            for x, y, across, _ in boxes
        )

    def _kind_at(self, exemplar: int, cell: Cell) -> int:
        kinds = self.terrain.exemplars[exemplar].kinds
        is_inside = 0 <= cell[0] < len(kinds) and 0 <= cell[1] < kinds.shape[1]
        return int(kinds[cell]) if is_inside else self.terrain.outside

    def _body(self, thing: Placement) -> list[Cell]:
        """The cells that it is seen in or, if it is a wide area, just its foot."""
        if not thing.model:
            return list(thing.cells)
        assert self.terrain.game.project
        size = self.terrain.game.project.size
        seen = footprint(thing.model, Role.SOLID, size, (thing.foot[0] + 99, thing.foot[1] + 99))
        return list(dict.fromkeys([*thing.cells, *seen * (len(seen) <= _LARGEST_BODY)]))

    def _spread(self, thing: Placement) -> list[Cell]:
        """Some cells all over its box, with the corners."""
        if not thing.model or not all(thing.model.box[2:]):
            return []
        (left, top, width, height), size = thing.model.bounds, self.terrain.game.art.shape[1]
        ys, xs = (
            np.linspace(at, at + side - 1, 5) // size for at, side in ((top, height), (left, width))
        )
        return [(int(y), int(x)) for y in ys for x in xs]

    def _walls_by(self, exemplar: int, thing: Placement) -> list[Cell]:
        """Those that bear it first."""
        beside = [(y + down, x + across) for down, across in _SIDES for y, x in self._body(thing)]
        return [one for one in beside if self.classes[self._kind_at(exemplar, one)] == WALL]

    def _group(
        self, exemplar: int, members: list[Placement], beds: int, is_attached: bool
    ) -> Group:
        def class_at(cell: Cell) -> int:
            return int(self.classes[self._kind_at(exemplar, cell)])

        def same(cell: Cell) -> int:
            return _bits(np.flatnonzero(self.classes == class_at(cell)))

        falls = self.terrain.game.description.view == "side"
        needs, likes = dict[Cell, int](), dict[Cell, float]()
        for thing in members:
            body, walls = self._body(thing), self._walls_by(exemplar, thing)
            points = copying.points_of(thing.model) if thing.model else []
            needs |= {one: same(one) for one in (*body, *points) if class_at(one) != WALL}
            inside = [one for one in self._spread(thing) if class_at(one) != OUTSIDE]
            is_wide = len(set(inside)) > _LARGEST_BODY
            needs |= {one: same(one) for one in inside if is_wide and class_at(one) != WALL}
            needs = dict.fromkeys(inside, (1 << self.terrain.outside) - 1) | needs
            needs[thing.foot] = same(thing.foot) & beds
            below = [(y + 1, x) for y, x in (thing.foot, *points)]
            is_start = self.role_of(thing.kind) & Role.SPAWN  # it stands, though the model may drop
            floors = [
                one for one in below if falls and (is_start or class_at(one) in (WALL, LEDGE))
            ]
            needs |= dict.fromkeys(
                floors, _bits(np.flatnonzero(np.isin(self.classes, (WALL, LEDGE))))
            )
            if self.role_of(thing.kind) & (BARRIERS | Role.DOOR):
                ring = [(y + down, x + across) for down, across in _SIDES for y, x in thing.cells]
                needs |= {one: same(one) for one in ring}
            elif is_attached and not floors and falls:
                needs |= {one: same(one) for one in walls[:1]}
            for (y, x), (down, across) in product(body, np.ndindex(5, 5)):
                far, cell = (down - 2) ** 2 + (across - 2) ** 2, (y + down - 2, x + across - 2)
                if far < len(_NEARNESS):
                    likes[cell] = max(likes.get(cell, 0), _NEARNESS[far])
        (top, left), scale = members[0].foot, math.sqrt(len(members))
        return Group(
            exemplar,
            tuple(members),
            np.array([(y - top, x - left, bits) for (y, x), bits in needs.items()]),
            np.array([(y - top, x - left, self._kind_at(exemplar, (y, x))) for y, x in likes]),
            np.array(list(likes.values())) / scale,
        )


def _bits(kinds: Sequence[int] | Numbers) -> int:
    return sum(1 << int(one) for one in set(kinds))


def _joined(things: Sequence[Placement]) -> Iterator[list[Placement]]:
    """Those that touch, as a row of coins does, a few at a time."""
    left = dict(enumerate(things))
    while left:
        group = [left.pop(next(iter(left)))]
        for member in group:
            near = [at for at, one in left.items() if math.dist(one.foot, member.foot) < 1.5]
            group += [left.pop(at) for at in near[: _LARGEST_GROUP - len(group)]]
        yield group
