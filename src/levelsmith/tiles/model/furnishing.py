"""The placing of objects and prefabs on new terrain, each whole and where the network would."""

import copy
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from levelsmith.tiles.data.objects import (
    ACROSS_FLOORS,
    BARRIERS,
    SLIVER,
    Group,
    ObjectCatalogue,
    overlap,
)
from levelsmith.tiles.data.placements import Placement, flattened
from levelsmith.tiles.data.prefabs.bonds import Tile
from levelsmith.tiles.data.scenery import is_trimming
from levelsmith.tiles.data.terrain import Terrain
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Cell, Mask
from levelsmith.tiles.model.free_places import costs_of_cover, costs_of_places, fits_at
from levelsmith.tiles.model.placing import PlaceScores, PlacingNetwork

if TYPE_CHECKING:
    from levelsmith.tiles.model.borrowing import Borrowed

PUZZLE = BARRIERS | Role.KEY | Role.SWITCH | Role.TELEPORT
_OTHER_KIND = 0.3  # of a mismatch, where the terrain differs but is the same to an object
_COST_OF_A_ROW = 0.6  # for each row higher or lower than the designer's, in a side-scroller
_COST_OF_CROWDING = 3.0  # near another object of the same kind
_MOST_MISSES = 12  # groups that find no place, after which a kind is given up
_MISSES_BEFORE_BORROWING = 3  # after which the groups of other exemplars are tried too
_COST_OF_OTHER_GROUND = 10.0  # for an object out of its house, or in one that it was not in
_COST_OF_OVERLAP = 20.0  # with another object
_STALE = 1.3  # the factor by which the taken cells may grow before the network looks again
_SAME_SIZE = 1.5  # the factor within which a level counts as being of its exemplar's size


def usual_counts(catalogue: ObjectCatalogue, exemplar: int, kinds: Numbers) -> dict[str, int]:
    """Return the exemplar's count of each kind of object, scaled to the room in new terrain.

    What every exemplar has exactly once, the new level has once too.
    """
    terrain = catalogue.terrain
    movement = terrain.game.description.movement
    exemplar_kinds = terrain.exemplars[exemplar].kinds
    scale = 1.0
    if kinds.shape != exemplar_kinds.shape:
        scale = float(_room_in(kinds, terrain) / _room_in(exemplar_kinds, terrain))
    wanted = {}
    for kind, counts in catalogue.counts.items():
        role = catalogue.role_of(kind)
        count = int(counts[exemplar])
        is_end = role & (Role.SPAWN | Role.GOAL) and counts.max() == 1
        if (counts == 1).all() and len(counts) > 1:
            wanted[kind] = 1
        elif is_end:
            is_joined = bool(movement and movement.openings)
            exemplar_has_role = any(
                catalogue.role_of(other) == role and catalogue.counts[other][exemplar]
                for other in catalogue.counts
            )
            wanted[kind] = count if is_joined or exemplar_has_role else 1
        elif not catalogue.links_to_other_levels(kind):
            factor = scale**0.5 if role & PUZZLE else scale
            count = round(count * factor)
            fewest = int(counts.min())
            if 1 / _SAME_SIZE < scale < _SAME_SIZE:
                wanted[kind] = min(max(count, fewest), int(counts.max()))
            else:
                wanted[kind] = max(count, min(1, fewest))
    return wanted


def _room_in(kinds: Numbers, terrain: Terrain) -> int:
    """Return the length of a level that is played from end to end, or else its open cells."""
    if terrain.is_linear:
        rows, columns = kinds.shape
        return int(rows if terrain.game.description.direction == "up" else columns)
    _, sizes = terrain.spaces(kinds)
    return int(sizes.sum()) + 1  # never 0, as it is divided by


class Furnishing:
    """One level's terrain, and the objects and prefabs `placed` on it so far."""

    def __init__(
        self,
        catalogue: ObjectCatalogue,
        network: PlacingNetwork | None,
        exemplar: int,
        kinds: Numbers,
        free: Mask,
        placed: Sequence[Placement] = (),
    ) -> None:
        """Begin with the objects that are `placed` already. New ones go only in `free` cells."""
        self._catalogue = catalogue
        self._network = network
        self._exemplar = exemplar
        self.kinds = kinds
        self.placed: list[Placement] = []
        self.counts = Counter[str]()  # of each kind, with the objects in prefabs
        self.walls = catalogue.terrain.is_wall[kinds]  # with the cells that prefabs block
        self._free = free
        self._free_of_objects = free.copy()
        self._free_of_art = free.copy()
        self._free_of_tiles = free.copy()
        self._passages = np.zeros(kinds.shape, bool)  # which no prefab may block
        self._floors = np.full(kinds.shape, "", object)
        self._bearers = self._floors.copy()  # the same, with the houses and roads that lie on those
        self._scores: PlaceScores | None = None
        self._cells_scored = 0  # of those that are taken, how many the scores know of
        self._cells_taken = 0
        same = catalogue.classes[:, None] == catalogue.classes
        self._mismatch = np.where(same, _OTHER_KIND, 1) * (1 - np.eye(len(same)))
        for placement in placed:
            self._add(placement)

    def copy(self) -> "Furnishing":
        twin = copy.copy(self)
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray | list | Counter):
                setattr(twin, name, value.copy())
        return twin

    def having(self, role: Role) -> list[Placement]:
        return self._catalogue.having(self.placed, role)

    def _add(self, placement: Placement) -> None:
        self.placed.append(placement)
        for part in flattened([placement]):
            cells = _index(part.cells)
            self.counts[part.kind] += 1
            if part.bears_others:
                self._bearers[cells] = part.kind
            if part.depth == "floor":
                self._floors[cells] = part.kind
                self._keep_sprites_of(part)
            elif part.depth == "thing":
                self._cells_taken += len(part.cells)
                self._free_of_art[cells] = False
                self._free_of_tiles[cells] &= not part.stamps
            if not part.is_scenery:
                self._free_of_objects[cells] = False
        if placement.blocked:
            blocked = _index(placement.blocked)
            self.walls[blocked] = True
            self._free_of_objects[blocked] = self._free_of_art[blocked] = False

    def _keep_sprites_of(self, floor: Placement) -> None:
        """Let nothing be laid over the sprites that are a part of a floor."""
        sprites = self._catalogue.terrain.peeled.sprites
        for cell, stamp in floor.stamps:
            if sprites and sprites.partners_of(Tile.of(stamp)):
                self._free_of_art[cell] = self._free_of_tiles[cell] = False

    def _network_costs(self, kind: str) -> np.ndarray | float:
        """Return the network's cost of each cell. It looks again once much has been added."""
        if self._network is None:
            return 0.0
        if self._scores is None or self._cells_taken > _STALE * self._cells_scored:
            self._scores = self._network.scores(self.kinds, self.placed)
            self._cells_scored = self._cells_taken
        return -self._scores.of(kind)

    def place_scenery(self, group: Group, rng: np.random.Generator) -> bool:
        """Put a prefab of scenery where it fits whole, and tell whether there was such a place."""
        (prefab,) = group.members
        if prefab.depth == "backdrop":
            usable = np.ones(self.kinds.shape, bool)
        elif prefab.depth == "floor":
            usable = self._free_of_art
        else:
            usable = self._free_of_art & (self._floors == group.floor)
            if prefab.is_anchored or group.floor == ACROSS_FLOORS:
                usable = self._free_of_art
        costs = self._costs_of(group, usable)
        if prefab.blocked:
            costs += costs_of_cover(np.subtract(prefab.blocked, prefab.foot), self._passages)
        if group.clearance:
            costs += costs_of_cover(np.array(group.clearance), self.walls)
        foot = self._put(group, costs, rng)
        if foot and group.clearance:
            cells = np.add(group.clearance, foot)
            self._passages[_index(cells[((cells >= 0) & (cells < costs.shape)).all(axis=1)])] = True
        return foot is not None

    def borrow(self, borrowed: "Borrowed") -> None:
        """Put a thing where its part of the layout has it, unless the terrain there has changed."""
        if np.array_equal(self._catalogue.classes[self.kinds[borrowed.box]], borrowed.classes):
            self.put_at(borrowed.group, borrowed.foot)

    def put_at(self, group: Group, foot: Cell) -> None:
        """Put a group's one thing with its foot in a cell, if it fits there."""
        (thing,) = group.members
        free = self._free_of_art if thing.is_scenery else self._free_of_objects
        if thing.is_scenery and is_trimming(thing):
            free = self._free_of_tiles  # as its designer has put it behind an object already
        elif thing.stamps:
            free = free & self._free_of_art
        cells = np.subtract(
            [cell for part in flattened([thing]) for cell in part.cells], thing.foot
        )
        outside = self._catalogue.terrain.outside
        if fits_at(self.kinds, outside, free, cells, group.needs, *foot):
            down, across = np.subtract(foot, thing.foot).tolist()
            moved = thing.moved((down, across), self._catalogue.terrain.game.art.shape[1])
            if not any(overlap(moved, other) for other in self._kept_apart_from(moved)):
                self._add(moved)

    def _kept_apart_from(self, new: Placement) -> list[Placement]:
        """Return the placed objects of the kinds that this one never overlaps in the game."""
        catalogue = self._catalogue
        return [
            placed
            for placed in (self.placed if catalogue.is_a_body(new) else ())
            if catalogue.is_a_body(placed)
            if frozenset((placed.kind, new.kind)) not in catalogue.overlapping_kinds
        ]

    def lay(self, prefab: Placement) -> None:
        """Put a prefab just where it is, as a frame or a frieze must be."""
        if prefab.depth == "backdrop" or self._free[_index(prefab.cells)].all():
            self._add(prefab)

    def place(
        self,
        kind: str,
        count: int,
        rng: np.random.Generator,
        allowed: Mask | None = None,
        costs: np.ndarray | float = 0,
    ) -> None:
        """Place groups of objects until the level has `count` of the kind, or no more fit.

        The exemplar's own groups come first. `costs` are added for each cell.
        """
        groups = self._catalogue.groups_of(kind)
        if not groups:  # the game has this kind only in prefabs
            return
        exemplar_groups = [group for group in groups if group.exemplar == self._exemplar]
        is_end = self._catalogue.role_of(kind) & (Role.SPAWN | Role.GOAL)
        if is_end and self._catalogue.counts[kind].max() == 1:
            home = (exemplar_groups or groups)[0]
            costs = costs + self._costs_of_straying(home, groups)
        queue = [exemplar_groups[index] for index in rng.permutation(len(exemplar_groups))]
        misses = 0
        while self.counts[kind] < count and misses < _MOST_MISSES:
            if queue:
                group = queue.pop()
            elif exemplar_groups and misses < _MISSES_BEFORE_BORROWING:
                group = exemplar_groups[rng.integers(len(exemplar_groups))]
            else:
                group = groups[rng.integers(len(groups))]
            lacking = count - self.counts[kind]
            group = group._replace(members=group.members[:lacking])
            if not self.place_group(group, rng, allowed, costs):
                misses += 1

    def _costs_of_straying(self, home: Group, groups: Sequence[Group]) -> np.ndarray:
        """Return each cell's cost for a start or a goal, which grows with its distance from `home`.

        The object keeps to its place as closely as the game's own do.
        """
        exemplars = self._catalogue.terrain.exemplars
        shape = np.array(self.kinds.shape)
        positions = [  # as shares of a level's height and width
            np.divide(group.members[0].foot, exemplars[group.exemplar].kinds.shape)
            for group in (home, *groups)
        ]
        spread = np.std(positions, axis=0) / 2 + 1 / shape
        if len(groups) < 3:  # too few to show how much the place varies
            spread += 0.1
        offsets = np.abs(np.indices(self.kinds.shape).T / shape - positions[0])
        return np.asarray((offsets / spread).sum(axis=2).T)

    def place_group(
        self,
        group: Group,
        rng: np.random.Generator,
        allowed: Mask | None,
        costs: np.ndarray | float,
    ) -> bool:
        """Put a group of objects in its best place, and tell whether it had any place."""
        terrain = self._catalogue.terrain
        first = group.members[0]
        free = self._free_of_objects & self._free_of_art if first.stamps else self._free_of_objects
        total = self._costs_of(group, free) + costs
        if (self._bearers != "").any():
            is_borne = (
                self._bearers == group.floor if self.counts[group.floor] else self._bearers != ""
            )
            total += _COST_OF_OTHER_GROUND * (is_borne != bool(group.floor))
        if allowed is not None:
            bodies = [cell for member in group.members for cell in _body_of(member)]
            total += costs_of_cover(np.subtract(bodies, first.foot), ~allowed)
        for placement in self.placed:
            if placement.kind == first.kind:
                row, column = placement.foot
                nearby = np.s_[max(0, row - 1) : row + 2, max(0, column - 2) : column + 3]
                total[nearby] += _COST_OF_CROWDING
                total[self._overlapping(placement, first)] += _COST_OF_OVERLAP
        for placement in self._kept_apart_from(first):
            total[self._overlapping(placement, first)] += _COST_OF_OVERLAP
        if terrain.game.description.direction == "right" and terrain.is_linear:
            usual_height = len(terrain.exemplars[group.exemplar].kinds) - first.foot[0]
            heights = len(total) - np.arange(len(total))
            total += _COST_OF_A_ROW * np.abs(heights - usual_height)[:, None]
        if self._is_fixed(first.kind) and np.less(first.foot, total.shape).all():
            total[first.foot] = -np.inf if self._free_of_objects[first.foot] else np.inf
        return self._put(group, total, rng) is not None

    def _overlapping(self, placed: Placement, new: Placement) -> tuple[slice, slice]:
        """Return the cells for a new object's foot at which its box would lie over another's."""
        if not placed.model or not new.model:
            return np.s_[:0, :0]
        size = self._catalogue.terrain.game.art.shape[1]
        theirs, own = np.array(placed.model.bounds), np.array(new.model.bounds)
        margin = SLIVER * np.minimum(theirs[2:], own[2:])
        foot = new.foot[::-1]  # x and y, as the boxes are
        first = np.floor((theirs[:2] - own[:2] - own[2:] + margin) / size + foot + 1)
        end = np.ceil((theirs[:2] + theirs[2:] - own[:2] - margin) / size + foot)
        (left, top), (right, bottom) = np.array([first, end]).clip(0).astype(int)
        return np.s_[top:bottom, left:right]

    def _costs_of(self, group: Group, usable: Mask) -> np.ndarray:
        """Return each cell's cost for a group's first foot, or infinity where it does not fit."""
        first = group.members[0]
        cells = [cell for part in flattened(group.members) for cell in part.cells]
        costs = costs_of_places(
            self.kinds, self._catalogue.terrain.outside, self._mismatch, usable,
            np.subtract(cells, first.foot), group.needs, group.likes, group.weights,
        )  # fmt: skip
        return np.asarray(costs + self._network_costs(first.kind))

    def _put(self, group: Group, costs: np.ndarray, rng: np.random.Generator) -> Cell | None:
        """Draw a place by its cost, put a group there, and return that place if there is any."""
        noisy = costs - rng.gumbel(size=costs.shape)
        row, column = divmod(int(noisy.argmin()), noisy.shape[1])
        if noisy[row, column] == np.inf:
            return None
        top, left = group.members[0].foot
        tile_size = self._catalogue.terrain.game.art.shape[1]
        for member in group.members:
            self._add(member.moved((row - top, column - left), tile_size))
        return row, column

    def _is_fixed(self, kind: str) -> bool:
        """Tell whether a kind takes no part in play, and has the same cell in the game's levels.

        An object that only carries a level's settings, in a corner, is like that.
        """
        groups = self._catalogue.groups_of(kind)
        is_idle = not self._catalogue.role_of(kind) & ~Role.EMPTY
        feet = {group.members[0].foot for group in groups[:20]}
        return is_idle and len(groups) > 1 and len(feet) == 1


def _index(cells: Sequence[Cell] | Numbers) -> tuple[Numbers, ...]:
    return tuple(np.transpose(cells))


def _body_of(placement: Placement) -> Sequence[Cell]:
    """Return the cells of an object that must lie where it is allowed, which its art need not."""
    return [placement.foot] if placement.stamps else placement.cells
