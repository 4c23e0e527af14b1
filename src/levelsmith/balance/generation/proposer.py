"""An order for one new map, and the default model as its proposer."""

from dataclasses import dataclass

import numpy as np

from levelsmith.balance.game.level import Grids, Level, Shape
from levelsmith.balance.generation.designing import Designer
from levelsmith.balance.generation.request import LevelRequest
from levelsmith.balance.generation.settings import GENERATING
from levelsmith.balance.model.storage import Model
from levelsmith.balance.settings import PAPERS_SIDE, Game
from levelsmith.core.base.errors import UnmetRequestError
from levelsmith.core.base.seeds import draw_seed, stream
from levelsmith.search.proposer import Proposer

_COMMON_TILE_CELLS = 2  # a kind of tile is common if the average map has this many
_TRIES_TO_DESIGN = 40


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
            grids = self._new_maps(GENERATING.starts, draw_seed(rng))
            self._waiting = [
                Level.from_grid(grid, self._order.game) for grid in self._ranked(grids)
            ]
        return [self._waiting.pop(0)]

    def sample(self, rng: np.random.Generator) -> Level:
        """Return a raw map: a playable one, after one episode of the policy alone if it has one."""
        order = self._order
        seed = draw_seed(rng)
        grids = self._new_maps(1, seed)
        if order.model.has_policy and max(order.shape) <= PAPERS_SIDE:
            grids = order.model.balance_alone(
                grids, order.request.shares_in(order.game)[0], seed
            ).grids
        return Level.from_grid(grids[0], order.game)

    def _new_maps(self, count: int, seed: int) -> Grids:
        """Return up to so many playable maps. A model of starter maps makes noise, as they are."""
        model, shape = self._order.model, self._order.shape
        if not model.terrain_files:
            if model.has_policy:
                return model.playable_maps(count, shape, seed)
            return model.corpus.random_maps(count, shape, stream(seed))
        designer, rng = Designer(model, shape), stream(seed)
        for _ in range(_TRIES_TO_DESIGN):
            if (grid := designer.draft(rng)) is not None:
                return grid[None]
        raise UnmetRequestError(
            "no new {}x{} map kept all that your own do. ".format(*self._order.size)
            + "Try the size of yours, or add more of them."
        )

    def _ranked(self, grids: Grids) -> list[np.ndarray]:
        """A map that lacks a common kind of tile is a poor example of the game, and comes last."""
        expected_cells = np.array(self._order.model.corpus.shares) * grids[0].size
        common = np.flatnonzero(expected_cells >= _COMMON_TILE_CELLS)
        return sorted(grids, key=lambda grid: not np.isin(common, grid).all())
