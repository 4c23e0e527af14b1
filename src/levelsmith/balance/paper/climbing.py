"""What learns nothing: the paper's two hill climbers, which undo a random change if it is worse,
and random actions with no undoing."""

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
        lambda seen: batch.rng.integers(batch.choices, size=(len(seen), len(batch.choices)))
    )


def always_change(batch: Balancing) -> None:
    if isinstance(batch, SwapNarrow):
        batch.finish(lambda seen: np.ones(len(seen), np.int64))
    else:
        batch.finish(lambda seen: batch.rng.integers(batch.tiles, size=len(seen)))
