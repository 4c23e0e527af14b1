"""A game's levels without their art and their loose objects: grids of a few kinds of cell."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from levelsmith.maps.map import Map, MapObject
from levelsmith.tiles.data.augmentation import mirror_table
from levelsmith.tiles.data.grounds import BUILDING, MOST_KINDS, WALLS, bits_of
from levelsmith.tiles.data.pairings import Pairing, pairings_in
from levelsmith.tiles.data.prefabs.peeled import Peeled
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers, Symbols, roles_of, to_lines
from levelsmith.tiles.game.players.cells import joined_to_edge
from levelsmith.tiles.game.reading.footprints import footprint
from levelsmith.tiles.game.rules import rules_of
from levelsmith.tiles.game.tile_game import Game

# The most lines that are kept at a level's start and at its finish.
_END_LINES_GOING_RIGHT = 7, 18
_END_LINES_GOING_UP = 3, 6
_END_SHARE = 0.17  # the largest share of a level's filled cells that one of its ends may hold
_DUPLICATE_SHARE = 0.9  # two levels count as one only if more of their cells than this are equal
_RECENT_EXEMPLARS = 200  # the number of exemplars among which a sample's duplicate is sought


class Kind(NamedTuple):
    """A kind of terrain: a ground, and what lies over it."""

    ground: int  # a class of tiles that play alike
    overlays: tuple[str, ...]  # the meanings of the stretched objects over it, such as water
    is_padding: bool = False  # it lies outside the walls of a closed level


class Sample(NamedTuple):
    """A level or, in a game of rooms, a row of its rooms."""

    name: str
    part: int  # 0 trains, 1 validates, 2 tests
    tiles: Numbers
    kinds: Numbers
    top: int  # in its level
    left: int

    @property
    def box(self) -> tuple[slice, slice]:
        """Its rows and columns in its level."""
        rows, columns = self.tiles.shape
        return np.s_[self.top : self.top + rows, self.left : self.left + columns]


@dataclass(frozen=True, eq=False)
class Terrain:
    """A game's levels as grids of kinds of terrain, and what is known of each kind."""

    peeled: Peeled
    grounds: Numbers  # each bare tile's class; -1 for one that shows a loose object
    has_padding: bool = False  # whether open ground outside the walls is a kind of its own
    favourite: str = ""  # a level that is an exemplar, even if it was held out of training

    @property
    def game(self) -> Game:
        """The game without its prefabs."""
        return self.peeled.bare

    @property
    def overlays(self) -> Sequence[str]:
        """The meanings of the stretched objects, such as water, that count as terrain."""
        return self.peeled.overlays

    def cells_of(self, grounds: Numbers, objects: Iterable[MapObject]) -> list[Kind]:
        """Return the kind of each cell, in reading order.

        A loose object's cell takes the ground of an open neighbour in its row, or the background.
        """
        grounds = grounds.copy()
        for row, column in np.argwhere(grounds < 0).tolist():
            beside = grounds[row, max(0, column - 1) : column + 2].tolist()
            open_grounds = [ground for ground in beside if self._is_open_ground(ground)]
            grounds[row, column] = open_grounds[0] if open_grounds else self._background
        shape = len(grounds), grounds.shape[1]
        overlays_at: dict[tuple[int, int], set[str]] = {}
        for map_object in objects:
            if map_object.meaning not in self.overlays:
                continue
            assert self.game.project
            # With a pit's role, any object takes its whole area and not only its foot.
            area_role = self.game.role_of(map_object.meaning) | Role.PIT
            for cell in footprint(map_object, area_role, self.game.project.size, shape):
                overlays_at.setdefault(cell, set()).add(map_object.meaning)
        return [
            Kind(int(ground), tuple(sorted(overlays_at.get((row, column), ()))))
            for (row, column), ground in np.ndenumerate(grounds)
        ]

    def _with_padding(self, cells: list[Kind], shape: tuple[int, ...]) -> list[Kind]:
        """Mark the open cells that are joined to the edge of a whole level, if the game has any."""
        if not self.has_padding:
            return cells
        is_open = np.reshape([not self._role_of(cell) & WALLS for cell in cells], shape)
        is_padding = joined_to_edge(is_open).ravel().tolist()
        return [
            cell._replace(is_padding=is_so) for cell, is_so in zip(cells, is_padding, strict=True)
        ]

    def _is_open_ground(self, ground: int) -> bool:
        return ground >= 0 and not self._ground_roles[ground] & BUILDING

    @cached_property
    def _cells(self) -> dict[str, list[Kind]]:
        return {
            name: self._with_padding(
                self.cells_of(self.grounds[grid], self.game.objects.get(name, ())), grid.shape
            )
            for name, grid in self.game.grids.items()
        }

    @cached_property
    def kinds(self) -> list[Kind]:
        """All the kinds: each bare ground at its own number, then the commonest with overlays."""
        bare = [Kind(ground, ()) for ground in range(self.grounds.max() + 1)]
        counts = Counter[Kind]()
        for cells in self._cells.values():
            counts.update(kind for kind in cells if kind.overlays or kind.is_padding)
        overlaid = [kind for kind, _ in counts.most_common(MOST_KINDS - len(bare))]
        return [*bare, *overlaid]

    def numbered(self, cells: Sequence[Kind], shape: tuple[int, ...]) -> Numbers:
        """Return the cells as a grid of kinds' numbers. An unknown kind becomes its bare ground."""
        numbers = {kind: number for number, kind in enumerate(self.kinds)}
        return np.reshape([numbers.get(cell, cell.ground) for cell in cells], shape).astype(
            np.int64
        )

    @cached_property
    def with_or_without_padding(self) -> Numbers:
        """For each kind, the set of it and of any that differs only in being padding, as bits."""
        return np.array(
            [
                bits_of(
                    [number for number, other in enumerate(self.kinds) if other[:2] == kind[:2]]
                )
                for kind in self.kinds
            ]
        )

    def kinds_in(self, level: Map) -> Numbers:
        """Return the kind of terrain in each cell of a map that has the game's art."""
        assert level.art is not None
        cells = self.cells_of(self.grounds[level.art], level.objects)
        return self.numbered(self._with_padding(cells, level.shape), level.shape)

    @property
    def outside(self) -> int:
        """The number that stands for what lies beyond a level's edges."""
        return len(self.kinds)

    @cached_property
    def samples(self) -> list[Sample]:
        game = self.game
        samples = []
        for (name, grid), part in zip(game.grids.items(), self.peeled.whole.parts, strict=True):
            kinds = self.numbered(self._cells[name], grid.shape)
            for box in game.boxes(grid):
                top, left = box[0].start or 0, box[1].start or 0
                samples.append(Sample(name, int(part), grid[box], kinds[box], top, left))
        return samples

    def samples_of(self, part: int) -> list[Sample]:
        """Return the samples of one part of the split, or the training ones if it has none."""
        wanted = part if part in self.peeled.whole.parts else 0
        return [sample for sample in self.samples if sample.part == wanted]

    @cached_property
    def pairings(self) -> list[Pairing]:
        return pairings_in(self.peeled.whole.objects)

    @cached_property
    def favourites(self) -> list[Sample]:
        return [sample for sample in self.samples if sample.name == self.favourite]

    @cached_property
    def exemplars(self) -> list[Sample]:
        """The training samples, without those that nearly repeat another."""
        exemplars: list[Sample] = []
        for sample in self.samples_of(0):
            recent = exemplars[-_RECENT_EXEMPLARS:]
            if not any(self._nearly_equal(other, sample) for other in recent):
                exemplars.append(sample)
        has_favourite = any(sample.name == self.favourite for sample in exemplars)
        return exemplars if has_favourite else [*exemplars, *self.favourites]

    def _nearly_equal(self, first: Sample, second: Sample) -> bool:
        """Tell whether two samples have nearly the same terrain, and the same kinds of prefab."""
        if first.kinds.shape != second.kinds.shape:
            return False
        same = (first.kinds == second.kinds).mean()
        if same <= _DUPLICATE_SHARE + 0.1 * self._usual_overlap:
            return False
        prefabs = (self.peeled.prefabs.get(sample.name, ()) for sample in (first, second))
        first_kinds, second_kinds = ({prefab.kind for prefab in level} for level in prefabs)
        return first_kinds == second_kinds

    @cached_property
    def _usual_overlap(self) -> float:
        """The share of cells that two levels would have in common by chance."""
        counts = np.bincount(np.concatenate([sample.kinds.ravel() for sample in self.samples]))
        return float(np.square(counts / counts.sum()).sum())

    @cached_property
    def is_linear(self) -> bool:
        """Whether the game's levels are played from one end to the other, with neither marked."""
        description = self.game.description
        if not description.movement:
            return self.game.length >= 3 * self.game.breadth
        return rules_of(description).runs_end_to_end

    def ends_of(self, exemplar: Sample, source: Numbers, shape: tuple[int, ...]) -> Numbers:
        """Return a grid of this shape with only the two ends of `source`, and -1 elsewhere.

        `source` has a number for each cell of the exemplar. In a game that is played from end to
        end, the ends hold the first floor and the finish. In any other game, nothing is copied.
        """
        description = self.game.description
        ends = np.full(shape, -1)
        is_upward = description.direction == "up"
        if not self.is_linear or description.room:
            return ends
        if is_upward and shape[1] != source.shape[1]:
            return ends
        lines = to_lines(ends, description)  # a view into `ends`
        source_lines = to_lines(source, description)
        breadth = min(lines.shape[1], source_lines.shape[1])
        length = min(len(lines), len(source_lines))
        filled = self.is_filled[to_lines(exemplar.kinds, description)].sum(axis=1)
        most_filled = _END_SHARE * filled.mean() * len(lines)
        # An end is cut off on plain ground, and not between a tower and its stairs.
        usual_filled = np.bincount(filled).argmax()
        roughness = ndimage.maximum_filter1d(np.abs(filled - usual_filled), 3)
        limits = _END_LINES_GOING_UP if is_upward else _END_LINES_GOING_RIGHT
        for step, most_lines in zip((1, -1), limits, strict=True):
            counts = filled[::step][: min(most_lines, length // 8)]
            count = int(np.count_nonzero(np.cumsum(counts) <= most_filled))
            if count:
                count -= int(np.argmin(roughness[::step][:count][::-1]))
            lines[::step][:count, :breadth] = source_lines[::step][:count, :breadth]
        return ends

    @cached_property
    def mirror(self) -> Numbers | None:
        """Each kind's mirror image, or None if the game's levels cannot be mirrored."""
        return mirror_table([sample.kinds for sample in self.exemplars], len(self.kinds))

    def mirrored(self, kinds: Numbers) -> Numbers:
        return kinds[:, ::-1] if self.mirror is None else self.mirror[kinds[:, ::-1]]

    def axes_of_symmetry(self, exemplar: int) -> list[int]:
        """Return the axes along which an exemplar's terrain is its own mirror image."""
        kinds = self.exemplars[exemplar].kinds
        inside = self.without_surround(kinds)[1:-1, 1:-1]
        if self.game.description.room or len(np.unique(inside)) < 2:
            return []
        images = kinds[::-1], self.mirrored(kinds)
        return [axis for axis, image in enumerate(images) if np.array_equal(image, kinds)]

    @cached_property
    def is_filled(self) -> np.ndarray:
        """Whether each kind is anything but empty."""
        is_plain = np.array([kind[:2] == (self._background, ()) for kind in self.kinds])
        return np.asarray((self.roles & int(Role.EMPTY | Role.VOID) == 0) & ~is_plain)

    @cached_property
    def plain_tiles(self) -> Numbers:
        """The commonest tile of each kind's ground."""
        rarest_first = np.argsort(self.game.counts, kind="stable")
        commonest = {int(self.grounds[tile]): tile for tile in rarest_first}
        return np.array([commonest[kind.ground] for kind in self.kinds])

    @cached_property
    def _ground_roles(self) -> Numbers:
        """The role of each ground, which is that of its commonest tile."""
        roles = np.zeros(self.grounds.max() + 2, np.int64)  # the last is for the loose objects' -1
        rarest_first = np.argsort(self.game.counts, kind="stable")
        symbols = self.game.ground_symbols[rarest_first]
        roles[self.grounds[rarest_first]] = roles_of(symbols, self.game.description)
        return roles[:-1]

    @cached_property
    def _background(self) -> int:
        """The commonest ground, with a strong preference for those that the player can be in."""
        counts = np.bincount(self.grounds + 1, self.game.counts)[1:]
        is_open = self._ground_roles & BUILDING == 0
        return int(np.argmax(counts * (1 + 1e3 * is_open)))

    @cached_property
    def roles(self) -> Numbers:
        """The roles of each kind."""
        return np.array(list(map(self._role_of, self.kinds)), np.int64)

    def _role_of(self, kind: Kind) -> int:
        """Return the roles of a kind. Overlays add theirs to any ground but a wall."""
        role = int(self._ground_roles[kind.ground])
        if not role & WALLS:
            for meaning in kind.overlays:
                role = role & ~int(Role.EMPTY) | self.game.role_of(meaning)
        return role

    @cached_property
    def is_wall(self) -> np.ndarray:
        return np.asarray(self.roles & int(WALLS) > 0)

    def symbols_of(self, kinds: Numbers) -> Symbols:
        """Return the symbol of each cell's ground, without its overlays."""
        return self.game.ground_symbols[self.plain_tiles[kinds]]

    def spaces(self, kinds: Numbers) -> tuple[Numbers, Numbers]:
        """Return a grid that numbers each joined open space from 1, and the size of each space.

        A space that lies around a closed level, outside its walls, has the size 0.
        """
        is_open = ~self.is_wall | (self.roles & int(Role.DIGGABLE) > 0)
        labels, count = ndimage.label(is_open[kinds])
        sizes = np.bincount(labels.ravel(), minlength=count + 1)
        sizes[0] = 0
        sizes[labels[self._surrounds[kinds]]] = 0
        return labels, sizes

    def without_surround(self, kinds: Numbers) -> Numbers:
        """Return a closed level cropped to its walls."""
        rows, columns = np.nonzero(~self._surrounds[kinds])
        if not len(rows):
            return kinds
        return kinds[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]

    @cached_property
    def _surrounds(self) -> np.ndarray:
        """Whether each kind is the space around closed levels.

        Such a kind is open, fills most levels' corners, and seldom meets the floor within.
        """
        is_open = ~self.is_wall
        at_corners = np.ix_([0, -1], [0, -1])
        corners = np.concatenate([sample.kinds[at_corners].flat for sample in self.samples])
        fills_corners = np.bincount(corners, minlength=len(is_open)) > 0.6 * len(corners)
        meetings = np.zeros(len(is_open))  # with another open kind
        for sample in self.samples:
            for kinds in sample.kinds, sample.kinds.T:
                first, second = kinds[1:], kinds[:-1]
                changes = (first != second) & is_open[first] & is_open[second]
                np.add.at(meetings, np.append(first[changes], second[changes]), 1)
        is_apart = meetings <= len(self.samples)
        has_floor = (is_open & ~fills_corners & (self.roles & int(BUILDING) == 0)).any()
        is_padding = [kind.is_padding for kind in self.kinds]
        return np.asarray(is_open & fills_corners & is_apart & has_floor | is_padding)
