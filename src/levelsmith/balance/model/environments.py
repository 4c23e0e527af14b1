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

_BONUS, _BONUS_AT_ZERO = 6, 10  # the paper's alpha, in tenths like the rest of the reward
_UNPLAYABLE = 11  # tenths: further from any target than a map that can be played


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
