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

_ENDS = (7, 18), (3, 6)  # lines at the start and the finish: going right, and going up
_END_SHARE = 0.17  # of a level's filled cells, the most that one of its ends may hold
_SAME = 0.9  # of their cells, for two levels to count as one


class Kind(NamedTuple):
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
    game: Game
    grounds: Numbers  # each tile's class; -1 for one that shows a loose object

    @cached_property
    def overlays(self) -> list[str]:
        return stretched_meanings(self.game)

    def cells_of(self, grounds: Numbers, things: Iterable[MapObject]) -> list[Kind]:
        """In reading order. A loose object's cell is like its neighbours, if any are open."""
        grounds, over = grounds.copy(), dict[tuple[int, int], set[str]]()
        for row, column in np.argwhere(grounds < 0).tolist():
            beside = grounds[row, max(0, column - 1) : column + 2].tolist()
            usual = [one for one in beside if one >= 0 and not self._ground_roles[one] & BUILDING]
            grounds[row, column] = usual[0] if usual else self._background
        for thing in [one for one in things if one.meaning in self.overlays]:
            assert self.game.project
            role, shape = self.game.role_of(thing.meaning), (len(grounds), grounds.shape[1])
            for cell in footprint(thing, role | Role.PIT, self.game.project.size, shape):
                over.setdefault(cell, set()).add(thing.meaning)
        return [
            Kind(int(ground), tuple(sorted(over.get((row, column), ()))))
            for (row, column), ground in np.ndenumerate(grounds)
        ]

    @cached_property
    def _cells(self) -> dict[str, list[Kind]]:
        return {
            name: self.cells_of(self.grounds[grid], self.game.objects.get(name, ()))
            for name, grid in self.game.grids.items()
        }

    @cached_property
    def kinds(self) -> list[Kind]:
        """Each bare ground first, by its number."""
        bare = [Kind(at, ()) for at in range(self.grounds.max() + 1)]
        counts = Counter(one for cells in self._cells.values() for one in cells if one.overlays)
        return [*bare, *(one for one, _ in counts.most_common(MOST_KINDS - len(bare)))]

    def numbered(self, cells: Sequence[Kind], shape: tuple[int, ...]) -> Numbers:
        numbers = {kind: at for at, kind in enumerate(self.kinds)}
        return np.reshape([numbers.get(one, one.ground) for one in cells], shape).astype(np.int64)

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
        return [
            Sample(name, int(part), grid[box], kinds[box], box[0].start or 0, box[1].start or 0)
            for (name, grid), part in zip(game.grids.items(), game.parts, strict=True)
            for kinds in [self.numbered(self._cells[name], grid.shape)]
            for box in game.boxes(grid)
        ]

    def samples_of(self, part: int) -> list[Sample]:
        """With none held out, the training ones stand in."""
        wanted = part if part in self.game.parts else 0
        return [one for one in self.samples if one.part == wanted]

    @cached_property
    def exemplars(self) -> list[Sample]:
        """The training samples, without those that nearly repeat another."""
        found: list[Sample] = []
        for sample in self.samples_of(0):
            own = sample.kinds
            twins = (one.kinds for one in found[-200:] if one.kinds.shape == own.shape)
            is_twin = any((one == own).mean() > _SAME + 0.1 * self._usual_overlap for one in twins)
            found += [sample] * (not is_twin)
        return found

    @cached_property
    def _usual_overlap(self) -> float:
        """The share of cells that two levels would have in common by chance."""
        counts = np.bincount(np.concatenate([one.kinds.ravel() for one in self.samples]))
        return float(np.square(counts / counts.sum()).sum())

    @cached_property
    def is_linear(self) -> bool:
        """Whether its levels are played from one end to the other, and mark neither."""
        description = self.game.description
        if not description.movement:
            return self.game.length >= 3 * self.game.breadth
        return rules_of(description).runs_end_to_end

    def ends_of(self, exemplar: Sample, own: Numbers, shape: tuple[int, ...]) -> Numbers:
        """A grid of this shape with only the two ends of the exemplar's `own`, and -1 elsewhere.

        In a game that is played from end to end, those hold its first floor and its finish.
        """
        description, found = self.game.description, np.full(shape, -1)
        is_upward = description.direction == "up"
        if not self.is_linear or description.room or (is_upward and shape[1] != own.shape[1]):
            return found
        lines, theirs = to_lines(found, description), to_lines(own, description)
        filled = self.is_filled[to_lines(exemplar.kinds, description)].sum(axis=1)
        breadth, length = min(lines.shape[1], theirs.shape[1]), min(len(lines), len(theirs))
        # An end is cut off on plain ground, and not between a tower and its stairs.
        rough = ndimage.maximum_filter1d(np.abs(filled - np.bincount(filled).argmax()), 3)
        for way, most in zip((1, -1), _ENDS[is_upward], strict=True):
            counts = filled[::way][: min(most, length // 8)]
            fitting = np.count_nonzero(np.cumsum(counts) <= _END_SHARE * filled.mean() * len(lines))
            count = fitting - int(np.argmin(rough[::way][:fitting][::-1])) if fitting else 0
            lines[::way][:count, :breadth] = theirs[::way][:count, :breadth]
        return found

    @cached_property
    def mirror(self) -> Numbers | None:
        """Each kind's mirror image, if the game has them."""
        return mirror_table([one.kinds for one in self.exemplars], len(self.kinds))

    def mirrored(self, kinds: Numbers) -> Numbers:
        return kinds[:, ::-1] if self.mirror is None else self.mirror[kinds[:, ::-1]]

    @cached_property
    def is_filled(self) -> np.ndarray:
        """Of each kind, whether it is anything but empty."""
        is_plain = np.array([one == Kind(self._background, ()) for one in self.kinds])
        return np.asarray((self.roles & int(Role.EMPTY | Role.VOID) == 0) & ~is_plain)

    @cached_property
    def plain_tiles(self) -> Numbers:
        """The commonest tile of each kind's ground."""
        tiles = {int(self.grounds[one]): one for one in np.argsort(self.game.counts, kind="stable")}
        return np.array([tiles[one.ground] for one in self.kinds])

    @cached_property
    def _ground_roles(self) -> Numbers:
        roles, of_tiles = np.zeros(self.grounds.max() + 2, np.int64), self.game.ground_symbols
        order = np.argsort(self.game.counts, kind="stable")
        roles[self.grounds[order]] = roles_of(of_tiles[order], self.game.description)
        return roles[:-1]

    @cached_property
    def _background(self) -> int:
        """The commonest ground that one can be in."""
        counts = np.bincount(self.grounds + 1, self.game.counts)[1:]
        return int(np.argmax(counts * (1 + 1e3 * (self._ground_roles & BUILDING == 0))))

    @cached_property
    def roles(self) -> Numbers:
        """Of each kind. Nothing fills a wall."""
        roles = self._ground_roles[[one.ground for one in self.kinds]]
        for at, kind in enumerate(self.kinds):
            for meaning in kind.overlays if not roles[at] & WALLS else ():
                roles[at] = roles[at] & ~int(Role.EMPTY) | self.game.role_of(meaning)
        return roles

    @cached_property
    def is_wall(self) -> np.ndarray:
        return np.asarray(self.roles & int(WALLS) > 0)

    def symbols_of(self, kinds: Numbers) -> Symbols:
        """Of the grounds alone."""
        return self.game.ground_symbols[self.plain_tiles[kinds]]

    def spaces(self, kinds: Numbers) -> tuple[Numbers, Numbers]:
        """Numbers each joined space from 1, and gives their sizes. One that lies around a closed
        level, as it touches every corner and holds nothing, has the size 0."""
        is_open = ~self.is_wall | (self.roles & int(Role.DIGGABLE) > 0)
        labels, count = ndimage.label(is_open[kinds])
        sizes = np.bincount(labels.ravel(), minlength=count + 1)
        sizes[0] = 0
        sizes[labels[self._surrounds[kinds]]] = 0
        return labels, sizes

    def without_surround(self, kinds: Numbers) -> Numbers:
        """A closed level, cut to its walls."""
        rows, columns = np.nonzero(~self._surrounds[kinds])
        return (
            kinds[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
            if len(rows)
            else kinds
        )

    @cached_property
    def _surrounds(self) -> np.ndarray:
        """Kinds that fill the corners of most levels, and never meet the floor that is within."""
        is_open = ~self.is_wall
        corners = np.concatenate([one.kinds[np.ix_([0, -1], [0, -1])].flat for one in self.samples])
        is_usual = np.bincount(corners, minlength=len(is_open)) > 0.6 * len(corners)
        meets = np.zeros(len(is_open))
        for kinds in (own for one in self.samples for own in (one.kinds, one.kinds.T)):
            first, second = kinds[1:], kinds[:-1]
            changes = (first != second) & is_open[first] & is_open[second]
            np.add.at(meets, np.append(first[changes], second[changes]), 1)
        has_floor = (is_open & ~is_usual & (self.roles & int(BUILDING) == 0)).any()
        return np.asarray(is_open & is_usual & (meets <= len(self.samples)) & has_floor)
