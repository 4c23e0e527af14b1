"""The balancer's task: an episode of changes to a map, with the paper's reward or ours."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from levelsmith.balance.game import tallies
from levelsmith.balance.game.level import Grids, Shape
from levelsmith.balance.game.paths import Flags, Numbers
from levelsmith.balance.game.rules import joined, play_grids
from levelsmith.balance.game.tallies import PAPER_GAMES, Rates
from levelsmith.balance.model.batches import Batch
from levelsmith.balance.settings import Game

# The paper's alpha, which is paid for reaching the target, in tenths like the rest of the reward.
_BONUS = 6
_BONUS_AT_ZERO = 10
_UNPLAYABLE = 11  # tenths: further from any target than a map that can be played


@dataclass(frozen=True)
class Task:
    """The game, the targets and the kind of reward for a batch of episodes."""

    game: Game
    targets: Sequence[float]  # each episode draws one
    # The paper's reward counts a draw as a win for both, so a map where both starve earns it.
    draw_proof: bool = False
    undo_worse: bool = False  # take back a change that is punished, as hill climbing does


class Balancing(Batch):
    """Episodes in which each change is played, and rewarded for how much it nears the target."""

    def __init__(self, count: int, shape: Shape, task: Task, seed: int) -> None:
        super().__init__(count, shape, seed)
        self.task = task
        self.tiles = len(task.game.symbols)
        self.targets = np.zeros(count)
        self.misses = np.zeros(count)
        self.tallies = np.zeros((count, 3), np.int64)  # of the latest sample; none if unplayable
        self.games = np.zeros(count, np.int64)
        # How often each tile (the row) was replaced by each other tile (the column).
        self.replaced = np.zeros((self.tiles, self.tiles), np.int64)
        self._set_spaces()

    @abstractmethod
    def _set_spaces(self) -> None: ...

    def _playable(self, grids: Grids) -> Flags:
        """Tell which maps can be played.

        Swaps keep both spawns, and the paper does not look for the path again.
        """
        return joined(grids, self.task.game) if self.task.draw_proof else np.ones(len(grids), bool)

    def _begin(self, episodes: Numbers) -> None:
        self.targets[episodes] = self.rng.choice(self.task.targets, len(episodes))
        self.games[episodes] = 0
        played, misses, solved = self._sample(episodes, self.grids[episodes])
        self.tallies[episodes] = played
        self.misses[episodes] = misses
        self.solved[episodes] = solved

    def _change(self, episodes: Numbers, grids: Grids) -> Rates:
        played, misses, solved = self._sample(episodes, grids)
        bonus = np.where(self.targets[episodes] == 0, _BONUS_AT_ZERO, _BONUS)
        rewards: Rates = self.misses[episodes] - misses + bonus * solved
        kept = (rewards >= 0) | (not self.task.undo_worse)
        changed = episodes[kept]
        grids = grids[kept]
        differs = self.grids[changed] != grids
        np.add.at(self.replaced, (self.grids[changed][differs], grids[differs]), 1)
        self.grids[changed] = grids
        self.tallies[changed] = played[kept]
        self.misses[changed] = misses[kept]
        self.solved[changed] = solved[kept]
        return rewards

    def _sample(self, episodes: Numbers, grids: Grids) -> tuple[tallies.Tallies, Rates, Flags]:
        """Play fresh games, and return the tallies, the misses in tenths, and which are solved."""
        playable = self._playable(grids)
        targets = self.targets[episodes]
        played = np.zeros((len(grids), 3), np.int64)
        seed = int(self.rng.integers(2**62))
        played[playable] = play_grids(grids[playable], self.task.game, PAPER_GAMES, seed)
        self.games[episodes] += PAPER_GAMES * playable
        if self.task.draw_proof:
            misses = 10 * tallies.misses(played, targets)
            solved = tallies.within_limits(played, targets)
        else:
            misses = np.abs(tallies.paper_tenths(played) - np.round(10 * targets))
            solved = misses == 0
        return played, np.where(playable, misses, _UNPLAYABLE), solved & playable

    def _random_cells(self, *shape: int) -> Numbers:
        return self.rng.integers(self.grids[0].size, size=shape)
