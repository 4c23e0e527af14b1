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
from levelsmith.tiles.data.grounds import BUILDING, MOST_KINDS, WALLS, stretched_meanings
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers, Symbols, roles_of, to_lines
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


class Sample(NamedTuple):
    """A level or, in a game of rooms, a row of its rooms."""

    name: str
    part: int  # 0 trains, 1 validates, 2 tests
    tiles: Numbers
    kinds: Numbers
    top: int  # in its level
    left: int


@dataclass(frozen=True, eq=False)
class Terrain:
    """A game's levels as grids of kinds of terrain, and what is known of each kind."""

    game: Game
    grounds: Numbers  # each tile's class; -1 for one that shows a loose object

    @cached_property
    def overlays(self) -> list[str]:
        """The meanings of the stretched objects, such as water, that count as terrain."""
        return stretched_meanings(self.game)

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

    def _is_open_ground(self, ground: int) -> bool:
        return ground >= 0 and not self._ground_roles[ground] & BUILDING

    @cached_property
    def _cells(self) -> dict[str, list[Kind]]:
        return {
            name: self.cells_of(self.grounds[grid], self.game.objects.get(name, ()))
            for name, grid in self.game.grids.items()
        }

    @cached_property
    def kinds(self) -> list[Kind]:
        """All the kinds: each bare ground at its own number, then the commonest with overlays."""
        bare = [Kind(ground, ()) for ground in range(self.grounds.max() + 1)]
        counts = Counter[Kind]()
        for cells in self._cells.values():
            counts.update(kind for kind in cells if kind.overlays)
        overlaid = [kind for kind, _ in counts.most_common(MOST_KINDS - len(bare))]
        return [*bare, *overlaid]

    def numbered(self, cells: Sequence[Kind], shape: tuple[int, ...]) -> Numbers:
        """Return the cells as a grid of kinds' numbers. An unknown kind becomes its bare ground."""
        numbers = {kind: number for number, kind in enumerate(self.kinds)}
        return np.reshape([numbers.get(cell, cell.ground) for cell in cells], shape).astype(
            np.int64
        )

    def kinds_in(self, level: Map) -> Numbers:
        """Return the kind of terrain in each cell of a map that has the game's art."""
        assert level.art is not None
        return self.numbered(self.cells_of(self.grounds[level.art], level.objects), level.shape)

    @property
    def outside(self) -> int:
        """The number that stands for what lies beyond a level's edges."""
        return len(self.kinds)

    @cached_property
    def samples(self) -> list[Sample]:
        game = self.game
        samples = []
        for (name, grid), part in zip(game.grids.items(), game.parts, strict=True):
            kinds = self.numbered(self._cells[name], grid.shape)
            for box in game.boxes(grid):
                top, left = box[0].start or 0, box[1].start or 0
                samples.append(Sample(name, int(part), grid[box], kinds[box], top, left))
        return samples

    def samples_of(self, part: int) -> list[Sample]:
        """Return the samples of one part of the split, or the training ones if it has none."""
        wanted = part if part in self.game.parts else 0
        return [sample for sample in self.samples if sample.part == wanted]

    @cached_property
    def exemplars(self) -> list[Sample]:
        """The training samples, without those that nearly repeat another."""
        exemplars: list[Sample] = []
        for sample in self.samples_of(0):
            recent = exemplars[-_RECENT_EXEMPLARS:]
            if not any(self._nearly_equal(other.kinds, sample.kinds) for other in recent):
                exemplars.append(sample)
        return exemplars

    def _nearly_equal(self, first: Numbers, second: Numbers) -> bool:
        if first.shape != second.shape:
            return False
        return bool((first == second).mean() > _DUPLICATE_SHARE + 0.1 * self._usual_overlap)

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

    @cached_property
    def is_filled(self) -> np.ndarray:
        """Whether each kind is anything but empty."""
        is_plain = np.array([kind == Kind(self._background, ()) for kind in self.kinds])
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
        """The roles of each kind. Overlays add theirs to any ground but a wall."""
        roles = self._ground_roles[[kind.ground for kind in self.kinds]]
        for number, kind in enumerate(self.kinds):
            if roles[number] & WALLS:
                continue
            for meaning in kind.overlays:
                roles[number] = roles[number] & ~int(Role.EMPTY) | self.game.role_of(meaning)
        return roles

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
        return np.asarray(is_open & fills_corners & is_apart & has_floor)
