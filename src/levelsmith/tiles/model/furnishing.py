"""The placing of objects on new terrain, each where it is most like where the designer had one."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from levelsmith.tiles.data.objects import BARRIERS, Group, ObjectCatalogue, Placement
from levelsmith.tiles.data.terrain import Terrain
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.model.patterns import kernel

PUZZLE = BARRIERS | Role.KEY | Role.SWITCH | Role.TELEPORT
_OTHER_KIND = 0.3  # of a mismatch, where the terrain differs but is the same to an object
_COST_OF_A_ROW = 0.6  # for each row higher or lower than the designer's, in a side-scroller
_COST_OF_CROWDING = 3.0  # near another object of the same kind
_MOST_MISSES = 12  # groups that find no place, after which a kind is given up
_MISSES_BEFORE_BORROWING = 3  # after which the groups of other exemplars are tried too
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
    """One level's terrain, and the objects `placed` on it so far."""

    def __init__(
        self,
        catalogue: ObjectCatalogue,
        exemplar: int,
        kinds: Numbers,
        free: Mask,
        placed: Sequence[Placement] = (),
    ) -> None:
        """Begin with the objects that are `placed` already. New ones go only in `free` cells."""
        self._catalogue = catalogue
        self._exemplar = exemplar
        self._free = free
        self.kinds = kinds
        self.placed = list(placed)
        same = catalogue.classes[:, None] == catalogue.classes
        self._mismatch = np.where(same, _OTHER_KIND, 1) * (1 - np.eye(len(same)))

    def copy(self) -> "Furnishing":
        return Furnishing(self._catalogue, self._exemplar, self.kinds, self._free, self.placed)

    @property
    def counts(self) -> Counter[str]:
        return Counter(placement.kind for placement in self.placed)

    def having(self, role: Role) -> list[Placement]:
        return self._catalogue.having(self.placed, role)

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
            if not self._put(group, rng, allowed, costs):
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

    def _put(
        self,
        group: Group,
        rng: np.random.Generator,
        allowed: Mask | None,
        costs: np.ndarray | float,
    ) -> bool:
        """Put a group in its cheapest place, with noise, and tell whether it had any place."""
        terrain = self._catalogue.terrain
        first = group.members[0]
        free = self._free.copy()
        crowding = np.zeros(self.kinds.shape)
        for placement in self.placed:
            free[tuple(np.transpose(placement.cells))] = False
            if placement.kind == first.kind:
                row, column = placement.foot
                nearby = np.s_[max(0, row - 1) : row + 2, max(0, column - 2) : column + 3]
                crowding[nearby] = _COST_OF_CROWDING
        usable = free if allowed is None else free & allowed
        cells = np.array([cell for member in group.members for cell in member.cells]) - first.foot
        total = costs_of_places(
            self.kinds, terrain.outside, self._mismatch, usable,
            cells, group.needs, group.likes, group.weights,
        )  # fmt: skip
        total += costs + crowding - rng.gumbel(size=total.shape)
        if terrain.game.description.direction == "right" and terrain.is_linear:
            usual_height = len(terrain.exemplars[group.exemplar].kinds) - first.foot[0]
            heights = len(total) - np.arange(len(total))
            total += _COST_OF_A_ROW * np.abs(heights - usual_height)[:, None]
        if self._is_fixed(first.kind) and np.less(first.foot, total.shape).all():
            total[first.foot] = -np.inf if free[first.foot] else np.inf
        row, column = divmod(int(total.argmin()), total.shape[1])
        if total[row, column] == np.inf:
            return False
        shift = row - first.foot[0], column - first.foot[1]
        tile_size = terrain.game.art.shape[1]
        self.placed += [member.moved(shift, tile_size) for member in group.members]
        return True

    def _is_fixed(self, kind: str) -> bool:
        """Tell whether a kind takes no part in play, and has the same cell in the game's levels.

        An object that only carries a level's settings, in a corner, is like that.
        """
        groups = self._catalogue.groups_of(kind)
        is_idle = not self._catalogue.role_of(kind) & ~Role.EMPTY
        feet = {group.members[0].foot for group in groups[:20]}
        return is_idle and len(groups) > 1 and len(feet) == 1


@kernel
def costs_of_places(
    kinds: Numbers, outside: int, mismatch: NDArray[np.float64], free: Mask, cells: Numbers,
    needs: Numbers, likes: Numbers, weights: NDArray[np.float64],
) -> NDArray[np.float64]:  # fmt: skip
    """Return the cost of a group at each cell: how much the terrain differs from the designer's.

    It is infinite where one of the group's `needs` is not met, or one of its `cells` is not free.
    """
    costs = np.full(kinds.shape, np.inf)
    for y in range(kinds.shape[0]):
        for x in range(kinds.shape[1]):
            fits = True
            for index in range(len(needs)):
                kind = _kind_at(kinds, y + needs[index, 0], x + needs[index, 1], outside)
                if not needs[index, 2] >> kind & 1:
                    fits = False
                    break
            if not fits:
                continue
            for index in range(len(cells)):
                row, column = y + cells[index, 0], x + cells[index, 1]
                if _kind_at(kinds, row, column, outside) == outside or not free[row, column]:
                    fits = False
                    break
            if not fits:
                continue
            costs[y, x] = 0
            for index in range(len(likes)):
                kind = _kind_at(kinds, y + likes[index, 0], x + likes[index, 1], outside)
                costs[y, x] += weights[index] * mismatch[kind, likes[index, 2]]
    return costs


@kernel
def _kind_at(kinds: Numbers, row: int, column: int, outside: int) -> int:
    is_inside = 0 <= row < kinds.shape[0] and 0 <= column < kinds.shape[1]
    return kinds[row, column] if is_inside else outside
