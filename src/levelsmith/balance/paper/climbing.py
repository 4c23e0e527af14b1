"""The paper's two hill climbers, which learn nothing: try a random change, undo it if worse."""

import numpy as np

from levelsmith.balance.model.environments import Balancing
from levelsmith.balance.paper.representations import PlainNarrow, SwapNarrow

CLIMBERS: dict[str, type[SwapNarrow | PlainNarrow]] = {
    "swap-climbing": SwapNarrow,
    "narrow-climbing": PlainNarrow,
}


def always_change(batch: Balancing) -> None:
    if isinstance(batch, SwapNarrow):
        batch.finish(lambda seen: np.ones(len(seen), np.int64))
    else:
        batch.finish(lambda seen: batch.rng.integers(batch.tiles, size=len(seen)))
