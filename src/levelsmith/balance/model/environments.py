"""The balancer's task: its two rewards, the paper's three swap representations, and plain PCGRL."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from levelsmith.balance.game import tallies
from levelsmith.balance.game.level import Grids, Shape
from levelsmith.balance.game.paths import Flags, Numbers
from levelsmith.balance.game.rules import joined, play_grids
from levelsmith.balance.game.swaps import swapped
from levelsmith.balance.game.tallies import PAPER_GAMES, Rates
from levelsmith.balance.model.batches import Batch, Observations, one_hot, unit_box
from levelsmith.balance.settings import Game

_BONUS, _BONUS_AT_ZERO = 6, 10  # the paper's alpha, in tenths like the rest of the reward
_UNPLAYABLE = 11  # tenths: further from any target than a map that can be played
_MOVES = np.array([(-1, 0), (1, 0), (0, -1), (0, 1)])


@dataclass(frozen=True)
class Task:
    game: Game
    targets: Sequence[float]  # each episode draws one
    # The paper's reward counts a draw as a win for both, so a map where both starve earns it.
    draw_proof: bool = False
    undo_worse: bool = False  # take back a change that is punished, as hill climbing does


class Balancing(Batch):
    """After each change the map is played, and the reward is how much nearer the target it is."""

    def __init__(self, count: int, shape: Shape, task: Task, seed: int) -> None:
        super().__init__(count, shape, seed)
        self.task, self.tiles = task, len(task.game.symbols)
        self.targets, self.misses = np.zeros(count), np.zeros(count)
        self.tallies = np.zeros((count, 3), np.int64)  # of the latest sample; none if unplayable
        self.games = np.zeros(count, np.int64)
        self.replaced = np.zeros((self.tiles, self.tiles), np.int64)  # how often one took another's
        self._set_spaces()

    @abstractmethod
    def _set_spaces(self) -> None: ...

    def _playable(self, grids: Grids) -> Flags:
        """Swaps keep both spawns, and the paper does not look for the path again."""
        return joined(grids, self.task.game) if self.task.draw_proof else np.ones(len(grids), bool)

    def _begin(self, which: Numbers) -> None:
        self.targets[which] = self.rng.choice(self.task.targets, len(which))
        self.games[which] = 0
        self.tallies[which], self.misses[which], self.solved[which] = self._sample(
            which, self.grids[which]
        )

    def _change(self, which: Numbers, grids: Grids) -> Rates:
        played, misses, solved = self._sample(which, grids)
        bonus = np.where(self.targets[which] == 0, _BONUS_AT_ZERO, _BONUS)
        rewards: Rates = self.misses[which] - misses + bonus * solved
        kept = (rewards >= 0) | (not self.task.undo_worse)
        at, grids = which[kept], grids[kept]
        differs = self.grids[at] != grids
        np.add.at(self.replaced, (self.grids[at][differs], grids[differs]), 1)
        self.grids[at], self.tallies[at] = grids, played[kept]
        self.misses[at], self.solved[at] = misses[kept], solved[kept]
        return rewards

    def _sample(self, which: Numbers, grids: Grids) -> tuple[tallies.Tallies, Rates, Flags]:
        """Fresh games, the distance in tenths, and whether the target is reached."""
        playable, targets = self._playable(grids), self.targets[which]
        played, seed = np.zeros((len(grids), 3), np.int64), int(self.rng.integers(2**62))
        played[playable] = play_grids(grids[playable], self.task.game, PAPER_GAMES, seed)
        self.games[which] += PAPER_GAMES * playable
        if self.task.draw_proof:
            misses = 10 * tallies.misses(played, targets)
            solved = tallies.within_limits(played, targets)
        else:
            misses = np.abs(tallies.paper_tenths(played) - np.round(10 * targets))
            solved = misses == 0
        return played, np.where(playable, misses, _UNPLAYABLE), solved & playable

    def _random_cells(self, *shape: int) -> Numbers:
        return self.rng.integers(self.grids[0].size, size=shape)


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
