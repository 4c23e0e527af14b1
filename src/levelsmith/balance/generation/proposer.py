"""An order for one new map, and the default model as its proposer."""

from dataclasses import dataclass

import numpy as np

from levelsmith.balance.game.level import Level, Shape
from levelsmith.balance.generation.request import LevelRequest
from levelsmith.balance.generation.settings import GENERATING
from levelsmith.balance.model.storage import Model
from levelsmith.balance.settings import Game
from levelsmith.core.base.seeds import draw_seed
from levelsmith.search.proposer import Proposer

_COMMON_TILE_CELLS = 2  # a kind of tile is common if the average map has this many


@dataclass(frozen=True)
class MapOrder:
    """An order for one map of a given `shape`."""

    model: Model
    request: LevelRequest
    shape: Shape

    @property
    def game(self) -> Game:
        return self.model.game

    @property
    def examples(self) -> list[Level]:
        return list(self.model.corpus.levels)

    @property
    def size(self) -> tuple[int, int]:
        return self.shape[1], self.shape[0]


class MapProposer(Proposer[Level]):
    """The default proposer of playable maps, which the search then balances by swaps."""

    def __init__(self, order: MapOrder) -> None:
        self._order = order
        self._waiting: list[Level] = []

    def propose(self, rng: np.random.Generator) -> list[Level]:
        if not self._waiting:
            self._waiting = self._new_maps(draw_seed(rng))
        return [self._waiting.pop(0)]

    def sample(self, rng: np.random.Generator) -> Level:
        """Return a raw map: one from the generator, after one episode of the policy alone."""
        order = self._order
        seed = draw_seed(rng)
        grids = order.model.playable_maps(1, order.shape, seed)
        episode = order.model.balance_alone(grids, order.request.win_rate, seed)
        return Level.from_grid(episode.grids[0], order.game)

    def _new_maps(self, seed: int) -> list[Level]:
        """Return playable maps from the generator.

        A map that lacks a common kind of tile is a poor example of the game, and comes last.
        """
        model = self._order.model
        shape = self._order.shape
        expected_cells = np.array(model.corpus.shares) * shape[0] * shape[1]
        common = np.flatnonzero(expected_cells >= _COMMON_TILE_CELLS)
        grids = model.playable_maps(GENERATING.starts, shape, seed)
        ranked = sorted(grids, key=lambda grid: not np.isin(common, grid).all())
        return [Level.from_grid(grid, model.game) for grid in ranked]
