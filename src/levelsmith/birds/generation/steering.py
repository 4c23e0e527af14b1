"""Evolution that a person steers: CMA-ES, with the designer's favourites as its fitness."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from levelsmith.birds.data.geometry import Table
from levelsmith.birds.game.judge import panel_of
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.verdict import PlayedLevel
from levelsmith.birds.generation.constraints import usual_constraints
from levelsmith.birds.generation.evolution import new_strategy, steps_of
from levelsmith.birds.generation.goal import BirdsGoal
from levelsmith.birds.generation.proposer import Decoded
from levelsmith.birds.model.storage import Model
from levelsmith.core.base.errors import UnmetRequestError
from levelsmith.core.base.seeds import stream
from levelsmith.search.loop import Search
from levelsmith.search.proposer import Proposer
from levelsmith.search.settings import SearchSettings

_STEP = 0.35  # a strategy's first step size
_WIDENING = 1.15  # of the spread, at each start of the search
_LEAST_POPULATION = 4
_SETTINGS = SearchSettings(starts=12)


def next_generation(
    model: Model, favourites: Table, others: Table, count: int, seed: int
) -> Iterator[PlayedLevel]:
    """Yield `count` new levels, near each of the favourite latent vectors in turn.

    Each favourite has a strategy of its own, since the mean of two levels' vectors is like neither.
    Its spread shrinks towards the `others`, which the designer passed over.
    """
    rng = stream(seed, "steering")
    known_levels = model.decode(favourites)
    strategies = [_strategy(model, favourite, others, rng) for favourite in favourites]
    for number in range(count):
        proposer = _NearAFavourite(model, strategies[number % len(strategies)])
        constraints = [*usual_constraints(model, known_levels), *panel_of().constraints]
        found = Search(proposer, constraints, BirdsGoal(), _SETTINGS, rng).run()
        if found is None:
            raise UnmetRequestError("found no new level near the favourites; mark others")
        known_levels.append(found.result.level)
        yield found.result.noting(found.notes)


def _strategy(model: Model, favourite: Table, others: Table, rng: np.random.Generator) -> Any:
    """Return a CMA-ES strategy that has been told that the favourite beats the others."""
    size = max(_LEAST_POPULATION, len(others) + 1)
    options = {"popsize": size, "CMA_mu": 1, "CMA_stds": steps_of(model)}
    strategy = new_strategy(favourite.tolist(), _STEP, options, rng)
    # Each counts by its direction alone, or a far one would blow up the spread.
    offsets = others - favourite
    directions = offsets / (np.linalg.norm(offsets, axis=1, keepdims=True) + 1e-9)
    ranked = [favourite, *(favourite + _STEP * directions), *strategy.ask()][:size]
    strategy.tell(ranked, list(range(size)))
    return strategy


class _NearAFavourite(Proposer[Level]):
    """A proposer that asks a favourite's strategy for levels, further afield at each start."""

    def __init__(self, model: Model, strategy: Any) -> None:
        self._model = model
        self._strategy = strategy
        self._spread = 1.0

    def propose(self, rng: np.random.Generator) -> list[Decoded]:
        latents = np.array(self._strategy.ask(sigma_fac=self._spread))
        self._spread *= _WIDENING
        return list(map(Decoded, self._model.decode(latents), map(tuple, latents.tolist())))

    def finish(self, draft: Decoded, rng: np.random.Generator) -> Level:
        return draft.level
