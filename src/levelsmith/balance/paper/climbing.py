"""The paper's two hill climbers, which learn nothing: try a random change, undo it if worse."""

import numpy as np

from levelsmith.balance.evaluation import metrics
from levelsmith.balance.game.level import Grids
from levelsmith.balance.model.environments import Balancing, PlainNarrow, SwapNarrow, Task
from levelsmith.balance.settings import Game
from levelsmith.core.results import Figures

CLIMBERS = {"swap-climbing": SwapNarrow, "narrow-climbing": PlainNarrow}


def climb(
    name: str, grids: Grids, game: Game, target: float, seed: int, draw_proof: bool = False
) -> dict[str, Figures]:
    task = Task(game, [target], draw_proof, undo_worse=True)
    batch = CLIMBERS[name](len(grids), (grids.shape[1], grids.shape[2]), task, seed)
    return metrics.episode_figures(batch, grids, _always_change, seed)


def _always_change(batch: Balancing) -> None:
    if isinstance(batch, SwapNarrow):
        batch.finish(lambda seen: np.ones(len(seen), np.int64))
    else:
        batch.finish(lambda seen: batch.rng.integers(batch.tiles, size=len(seen)))
