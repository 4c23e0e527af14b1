"""Placing objects on new terrain, each where it is most like where the designer had one."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from levelsmith.tiles.data.objects import BARRIERS, Group, ObjectCatalogue, Placement
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.model.patterns import kernel

PUZZLE = BARRIERS | Role.KEY | Role.SWITCH | Role.TELEPORT
_OTHER_KIND = 0.3  # of a mismatch, where the terrain differs but is the same to an object
_A_ROW, _CROWDED = 0.6, 3.0  # costs: of a row higher or lower in a side-scroller; of a neighbour
_MOST_MISSES, _SAME_SIZE = 12, 1.5


def usual_counts(things: ObjectCatalogue, exemplar: int, kinds: Numbers) -> dict[str, int]:
    """The exemplar's objects, for a level with this much room. What each has once, it has once."""
    terrain, wanted = things.terrain, {}
    movement, own = terrain.game.description.movement, terrain.exemplars[exemplar].kinds
    along = int(terrain.game.description.direction != "up")
    room, usual = (
        one.shape[along] if terrain.is_linear else terrain.spaces(one)[1].sum() + 1
        for one in (kinds, own)
    )
    scale = 1.0 if kinds.shape == own.shape else float(room / usual)
    for kind, counts in things.counts.items():
        role, count = things.role_of(kind), int(counts[exemplar])
        is_end = role & (Role.SPAWN | Role.GOAL) and counts.max() == 1
        if (counts == 1).all() and len(counts) > 1:
            wanted[kind] = 1
        elif is_end:
            is_joined = bool(movement and movement.openings)
            has_twin = any(
                things.role_of(one) == role and things.counts[one][exemplar]
                for one in things.counts
            )
            wanted[kind] = count if is_joined or has_twin else 1
        elif not things.leads_out(kind):
            count = round(count * (scale**0.5 if role & PUZZLE else scale))
            is_usual = 1 / _SAME_SIZE < scale < _SAME_SIZE
            fewest, largest = int(counts.min()), int(counts.max())
            least, most = (fewest, largest) if is_usual else (min(1, fewest), count + 1)
            wanted[kind] = min(max(count, least), most)
    return wanted


class Furnishing:
    """One level's terrain, and the objects `placed` on it so far."""

    def __init__(
        self,
        things: ObjectCatalogue,
        exemplar: int,
        kinds: Numbers,
        free: Mask,
        placed: Sequence[Placement] = (),
    ) -> None:
        """Objects go only in `free` cells."""
        self._things, self._exemplar, self.kinds = things, exemplar, kinds
        self._free, self.placed = free, list(placed)
        same = things.classes[:, None] == things.classes
        self._unlike = np.where(same, _OTHER_KIND, 1) * (1 - np.eye(len(same)))

    def copy(self) -> "Furnishing":
        return Furnishing(self._things, self._exemplar, self.kinds, self._free, self.placed)

    @property
    def counts(self) -> Counter[str]:
        return Counter(one.kind for one in self.placed)

    def having(self, role: Role) -> list[Placement]:
        return self._things.having(self.placed, role)

    def place(
        self,
        kind: str,
        count: int,
        rng: np.random.Generator,
        allowed: Mask | None = None,
        costs: np.ndarray | float = 0,
    ) -> None:
        """Until the level has `count` of the kind, or no more fit. `costs` are for each cell."""
        groups, misses = self._things.groups_of(kind), 0
        own = [one for one in groups if one.exemplar == self._exemplar]
        if (
            self._things.role_of(kind) & (Role.SPAWN | Role.GOAL)
            and self._things.counts[kind].max() == 1
        ):
            costs = costs + self._far_from((own or groups)[0], groups)
        queue = [own[at] for at in rng.permutation(len(own))]
        while (lacking := count - self.counts[kind]) > 0 and misses < _MOST_MISSES:
            others = own if own and misses < 3 else groups
            group = queue.pop() if queue else others[rng.integers(len(others))]
            misses += not self._put(
                group._replace(things=group.things[:lacking]), rng, allowed, costs
            )

    def _far_from(self, home: Group, groups: Sequence[Group]) -> np.ndarray:
        """Costs for a start or a goal, which keeps to its place as closely as the game's do."""
        exemplars, shape = self._things.terrain.exemplars, np.array(self.kinds.shape)
        shares = [
            np.divide(one.things[0].foot, exemplars[one.exemplar].kinds.shape)
            for one in (home, *groups)
        ]
        spread = np.std(shares, axis=0) / 2 + 1 / shape + 0.1 * (len(groups) < 3)
        return np.asarray(
            (np.abs(np.indices(self.kinds.shape).T / shape - shares[0]) / spread).sum(axis=2).T
        )

    def _put(
        self,
        group: Group,
        rng: np.random.Generator,
        allowed: Mask | None,
        costs: np.ndarray | float,
    ) -> bool:
        terrain, first = self._things.terrain, group.things[0]
        free, crowd = self._free.copy(), np.zeros(self.kinds.shape)
        for thing in self.placed:
            free[tuple(np.transpose(thing.cells))] = False
            if thing.kind == first.kind:
                row, column = thing.foot
                crowd[max(0, row - 1) : row + 2, max(0, column - 2) : column + 3] = _CROWDED
        cells = np.array([cell for one in group.things for cell in one.cells]) - first.foot
        total = costs_of_places(
            self.kinds, terrain.outside, self._unlike, free if allowed is None else free & allowed,
            cells, group.needs, group.likes, group.weights,
        )  # fmt: skip
        total += costs + crowd - rng.gumbel(size=total.shape)
        if terrain.game.description.direction == "right" and terrain.is_linear:
            height = len(terrain.exemplars[group.exemplar].kinds) - first.foot[0]
            total += _A_ROW * np.abs(len(total) - np.arange(len(total)) - height)[:, None]
        if self._is_fixed(first.kind) and np.less(first.foot, total.shape).all():
            total[first.foot] = -np.inf if free[first.foot] else np.inf
        row, column = divmod(int(total.argmin()), total.shape[1])
        if total[row, column] == np.inf:
            return False
        by = row - first.foot[0], column - first.foot[1]
        self.placed += [one.moved(by, terrain.game.art.shape[1]) for one in group.things]
        return True

    def _is_fixed(self, kind: str) -> bool:
        """As an object that only carries a level's settings is, in a corner."""
        groups = self._things.groups_of(kind)
        is_idle = not self._things.role_of(kind) & ~Role.EMPTY
        return is_idle and len(groups) > 1 and len({one.things[0].foot for one in groups[:20]}) == 1


@kernel
def costs_of_places(
    kinds: Numbers, outside: int, unlike: NDArray[np.float64], free: Mask, cells: Numbers,
    needs: Numbers, likes: Numbers, weights: NDArray[np.float64],
) -> NDArray[np.float64]:  # fmt: skip
    """Of a group at each cell: how unlike its own its surroundings are, or infinite."""
    costs = np.full(kinds.shape, np.inf)
    for y in range(kinds.shape[0]):
        for x in range(kinds.shape[1]):
            is_fit = True
            for at in range(len(needs)):
                if not needs[at, 2] >> _at(kinds, y + needs[at, 0], x + needs[at, 1], outside) & 1:
                    is_fit = False
                    break
            for at in range(len(cells) if is_fit else 0):
                row, column = y + cells[at, 0], x + cells[at, 1]
                is_fit = (
                    is_fit and _at(kinds, row, column, outside) != outside and free[row, column]
                )
            if is_fit:
                costs[y, x] = 0
                for at in range(len(likes)):
                    kind = _at(kinds, y + likes[at, 0], x + likes[at, 1], outside)
                    costs[y, x] += weights[at] * unlike[kind, likes[at, 2]]
    return costs


@kernel
def _at(kinds: Numbers, row: int, column: int, outside: int) -> int:
    is_inside = 0 <= row < kinds.shape[0] and 0 <= column < kinds.shape[1]
    return kinds[row, column] if is_inside else outside
