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
    """Episodes whose action swaps two random cells or not. It sees the 3x3 patch around each."""

    def _set_spaces(self) -> None:
        self.observation_space = unit_box(2 * 9 * self.tiles)
        self.choices = (2,)
        self.cursors = np.zeros((self.count, 2), np.int64)
        blocking = [index for index, tile in enumerate(self.task.game.terrain) if not tile.walkable]
        self._outside_tile = blocking[0] if blocking else 0  # what lies off the map

    def _begin(self, episodes: Numbers) -> None:
        super()._begin(episodes)
        self.cursors[episodes] = self._random_cells(len(episodes), 2)

    def observe(self, which: Numbers) -> Observations:
        padded = np.pad(
            self.grids[which], ((0, 0), (1, 1), (1, 1)), constant_values=self._outside_tile
        )
        rows, columns = np.divmod(self.cursors[which][..., None, None], self.shape[1])
        map_index = np.arange(len(which)).reshape(-1, 1, 1, 1)
        patch = np.arange(3)
        patches = padded[map_index, rows + patch[:, None], columns + patch]
        return one_hot(patches, self.tiles).reshape(len(which), -1)

    def _act(self, episodes: Numbers, actions: Numbers) -> Grids:
        grids = swapped(self.grids[episodes], self.cursors[episodes] * actions[:, -1:])
        self._move_cursors(episodes, actions)
        return grids

    def _move_cursors(self, episodes: Numbers, actions: Numbers) -> None:
        self.cursors[episodes] = self._random_cells(len(episodes), 2)


class SwapTurtle(SwapNarrow):
    """Episodes whose action swaps the cells under two cursors, or else moves each a step."""

    def _set_spaces(self) -> None:
        super()._set_spaces()
        self.choices = (4, 4, 2)

    def _move_cursors(self, episodes: Numbers, actions: Numbers) -> None:
        places = np.stack(np.divmod(self.cursors[episodes], self.shape[1]), axis=-1)
        places += _MOVES[actions[:, :2]] * (1 - actions[:, 2, None, None])
        self.cursors[episodes] = places.clip(0, np.array(self.shape) - 1) @ (self.shape[1], 1)


class SwapWide(Balancing):
    """Episodes that show the whole map. An action is two cells, and whether to swap them.

    Each cell is named by its column and its row.
    """

    def _set_spaces(self) -> None:
        height, width = self.shape
        self.observation_space = unit_box(height * width * self.tiles)
        self.choices = (width, height, width, height, 2)

    def observe(self, which: Numbers) -> Observations:
        return one_hot(self.grids[which], self.tiles).reshape(len(which), -1)

    def _act(self, episodes: Numbers, actions: Numbers) -> Grids:
        pairs = actions[:, [1, 3]] * self.shape[1] + actions[:, [0, 2]]
        return swapped(self.grids[episodes], pairs * actions[:, 4:])


class SwapCells(SwapWide):
    """Swap-wide's own actions, with each cell named by one number."""

    def _set_spaces(self) -> None:
        super()._set_spaces()
        self.choices = (self.grids[0].size, self.grids[0].size, 2)

    def _act(self, episodes: Numbers, actions: Numbers) -> Grids:
        return swapped(self.grids[episodes], actions[:, :2] * actions[:, 2:])


class PlainNarrow(Balancing):
    """PCGRL without swaps. An action puts any tile on a random cell; the last action leaves it."""

    def _set_spaces(self) -> None:
        self.observation_space = unit_box((self.grids[0].size + 1) * (self.tiles + 1))
        self.choices = (self.tiles + 1,)
        self.cursors = np.zeros(self.count, np.int64)

    def _playable(self, grids: Grids) -> Flags:
        return joined(grids, self.task.game)

    def _begin(self, episodes: Numbers) -> None:
        super()._begin(episodes)
        self.cursors[episodes] = self._random_cells(len(episodes))

    def observe(self, which: Numbers) -> Observations:
        """Return the map with the cursor as one more plane, and then the tile under the cursor."""
        flat = self.grids[which].reshape(len(which), -1)
        map_index = np.arange(len(which))
        cells = np.column_stack([flat, flat[map_index, self.cursors[which]]])
        planes = one_hot(cells, self.tiles + 1)
        planes[map_index, self.cursors[which], -1] = 1
        return planes.reshape(len(which), -1)

    def _act(self, episodes: Numbers, actions: Numbers) -> Grids:
        grids = self.grids[episodes]
        puts = np.flatnonzero(actions[:, 0] < self.tiles)
        grids.reshape(len(episodes), -1)[puts, self.cursors[episodes[puts]]] = actions[puts, 0]
        self.cursors[episodes] = self._random_cells(len(episodes))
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
    """Return a Gymnasium environment on random maps.

    The `representation` is swap-narrow, swap-turtle, swap-wide or pcgrl.
    """
    if representation not in REPRESENTATIONS:
        known = ", ".join(REPRESENTATIONS)
        raise InputError(f"unknown representation {representation!r}; use one of {known}")
    require_range("target", target, 0, 1)
    rules = game or Game()
    shape = parse_size(size, (MIN_SIDE, MIN_SIDE), (MAX_SIDE, MAX_SIDE))[::-1]
    batch = REPRESENTATIONS[representation](1, shape, Task(rules, [target], draw_proof), 0)
    shares = default_shares(rules)
    return Environment(batch, lambda count, rng: random_maps(count, shape, shares, rules, rng))
