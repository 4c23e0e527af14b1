"""The baselines that learn nothing.

The paper's two hill climbers undo a random change if it is worse. Random actions undo nothing.
"""

import numpy as np

from levelsmith.balance.model.environments import Balancing
from levelsmith.balance.paper.representations import PlainNarrow, SwapNarrow, SwapTurtle

CLIMBERS: dict[str, type[SwapNarrow | PlainNarrow]] = {
    "swap-climbing": SwapNarrow,
    "narrow-climbing": PlainNarrow,
}
AT_RANDOM = {"random-swaps": SwapNarrow, "random-turtle": SwapTurtle}


def act_at_random(batch: Balancing) -> None:
    batch.finish(
        lambda observations: batch.rng.integers(
            batch.choices, size=(len(observations), len(batch.choices))
        )
    )


def always_change(batch: Balancing) -> None:
    """Finish the episodes by always swapping or, without swaps, by putting a random tile."""
    if isinstance(batch, SwapNarrow):
        batch.finish(lambda observations: np.ones(len(observations), np.int64))
    else:
        batch.finish(lambda observations: batch.rng.integers(batch.tiles, size=len(observations)))
