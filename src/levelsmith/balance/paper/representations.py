"""The paper's three swap representations, and plain PCGRL."""

import numpy as np

from levelsmith.balance.data.starter import default_shares, random_maps
from levelsmith.balance.game.level import Grids
from levelsmith.balance.game.paths import Flags, Numbers
from levelsmith.balance.game.rules import joined
from levelsmith.balance.game.swaps import swapped
from levelsmith.balance.model.batches import Environment, Observations, one_hot, unit_box
from levelsmith.balance.model.environments import Balancing, Task
from levelsmith.balance.settings import MAX_SIDE, MIN_SIDE, Game
from levelsmith.core.base.errors import InputError, require_range
from levelsmith.core.levels.layouts import parse_size

_MOVES = np.array([(-1, 0), (1, 0), (0, -1), (0, 1)])


class SwapNarrow(Balancing):
    """Swap two random cells or not, seeing the 3x3 patch around each."""

    def _set_spaces(self) -> None:
        self.observation_space, self.choices = unit_box(2 * 9 * self.tiles), (2,)
        self.cursors = np.zeros((self.count, 2), np.int64)
        blocking = [at for at, tile in enumerate(self.task.game.terrain) if not tile.walkable]
        self._beyond = blocking[0] if blocking else 0  # what lies off the map

    def _begin(self, which: Numbers) -> None:
        super()._begin(which)
        self.cursors[which] = self._random_cells(len(which), 2)

    def observe(self, which: Numbers) -> Observations:
        padded = np.pad(self.grids[which], ((0, 0), (1, 1), (1, 1)), constant_values=self._beyond)
        rows, columns = np.divmod(self.cursors[which][..., None, None], self.shape[1])
        each, patch = np.arange(len(which)).reshape(-1, 1, 1, 1), np.arange(3)
        patches = padded[each, rows + patch[:, None], columns + patch]
        return one_hot(patches, self.tiles).reshape(len(which), -1)

    def _act(self, which: Numbers, actions: Numbers) -> Grids:
        grids = swapped(self.grids[which], self.cursors[which] * actions[:, -1:])
        self._move_cursors(which, actions)
        return grids

    def _move_cursors(self, which: Numbers, actions: Numbers) -> None:
        self.cursors[which] = self._random_cells(len(which), 2)


class SwapTurtle(SwapNarrow):
    """Swap the cells under two cursors, or else move each of them a step."""

    def _set_spaces(self) -> None:
        super()._set_spaces()
        self.choices = (4, 4, 2)

    def _move_cursors(self, which: Numbers, actions: Numbers) -> None:
        places = np.stack(np.divmod(self.cursors[which], self.shape[1]), axis=-1)
        places += _MOVES[actions[:, :2]] * (1 - actions[:, 2, None, None])
        self.cursors[which] = places.clip(0, np.array(self.shape) - 1) @ (self.shape[1], 1)


class SwapWide(Balancing):
    """See the whole map, and choose a column and row, another, and whether to swap them."""

    def _set_spaces(self) -> None:
        height, width = self.shape
        self.observation_space = unit_box(height * width * self.tiles)
        self.choices = (width, height, width, height, 2)

    def observe(self, which: Numbers) -> Observations:
        return one_hot(self.grids[which], self.tiles).reshape(len(which), -1)

    def _act(self, which: Numbers, actions: Numbers) -> Grids:
        pairs = actions[:, [1, 3]] * self.shape[1] + actions[:, [0, 2]]
        return swapped(self.grids[which], pairs * actions[:, 4:])


class SwapCells(SwapWide):
    """Swap-wide's own actions, with each cell named by one number."""

    def _set_spaces(self) -> None:
        super()._set_spaces()
        self.choices = (self.grids[0].size, self.grids[0].size, 2)

    def _act(self, which: Numbers, actions: Numbers) -> Grids:
        return swapped(self.grids[which], actions[:, :2] * actions[:, 2:])


class PlainNarrow(Balancing):
    """PCGRL without swaps: put any tile on a random cell, or leave it, which is the last choice."""

    def _set_spaces(self) -> None:
        self.observation_space = unit_box((self.grids[0].size + 1) * (self.tiles + 1))
        self.choices, self.cursors = (self.tiles + 1,), np.zeros(self.count, np.int64)

    def _playable(self, grids: Grids) -> Flags:
        return joined(grids, self.task.game)

    def _begin(self, which: Numbers) -> None:
        super()._begin(which)
        self.cursors[which] = self._random_cells(len(which))

    def observe(self, which: Numbers) -> Observations:
        """The map with the cursor as one more plane, and then the tile under it."""
        flat, each = self.grids[which].reshape(len(which), -1), np.arange(len(which))
        cells = np.column_stack([flat, flat[each, self.cursors[which]]])
        planes = one_hot(cells, self.tiles + 1)
        planes[each, self.cursors[which], -1] = 1
        return planes.reshape(len(which), -1)

    def _act(self, which: Numbers, actions: Numbers) -> Grids:
        grids, puts = self.grids[which], np.flatnonzero(actions[:, 0] < self.tiles)
        grids.reshape(len(which), -1)[puts, self.cursors[which[puts]]] = actions[puts, 0]
        self.cursors[which] = self._random_cells(len(which))
        return grids


REPRESENTATIONS: dict[str, type[Balancing]] = {
    "swap-narrow": SwapNarrow,
    "swap-turtle": SwapTurtle,
    "swap-wide": SwapWide,
    "pcgrl": PlainNarrow,
}


def make_environment(
    representation: str,
    *,
    target: float = 0.5,
    size: str | tuple[int, int] = "6x6",
    game: Game | None = None,
    draw_proof: bool = False,
) -> Environment:
    """A Gymnasium environment on random maps: swap-narrow, swap-turtle, swap-wide or pcgrl."""
    if representation not in REPRESENTATIONS:
        known = ", ".join(REPRESENTATIONS)
        raise InputError(f"unknown representation {representation!r}; use one of {known}")
    require_range("target", target, 0, 1)
    rules = game or Game()
    shape = parse_size(size, (MIN_SIDE, MIN_SIDE), (MAX_SIDE, MAX_SIDE))[::-1]
    batch = REPRESENTATIONS[representation](1, shape, Task(rules, [target], draw_proof), 0)
    shares = default_shares(rules)
    return Environment(batch, lambda count, rng: random_maps(count, shape, shares, rules, rng))
