"""Evolution that a person steers: CMA-ES, with the designer's favourites as its fitness."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from levelsmith.birds.data.geometry import Table
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.verdict import PlayedLevel
from levelsmith.birds.generation.delivery import screen
from levelsmith.birds.generation.evolution import new_strategy, steps_of
from levelsmith.birds.model.storage import Model
from levelsmith.core.errors import UnmetRequestError
from levelsmith.core.seeds import stream

_STEP, _WIDENING, _ROUNDS, _LEAST_POPULATION = 0.35, 1.15, 12, 4


def next_generation(
    model: Model, favourites: Table, others: Table, count: int, seed: int
) -> Iterator[PlayedLevel]:
    """Each favourite has a strategy of its own, since the mean of two levels' vectors is like
    neither. Its spread shrinks towards the `others`, which the designer passed over."""
    rng, taken = stream(seed, "steering"), model.decode(favourites)
    strategies = [_strategy(model, one, others, rng) for one in favourites]
    for number in range(count):
        taken.append((child := _child(model, strategies[number % len(strategies)], taken)).level)
        yield child


def _strategy(model: Model, favourite: Table, others: Table, rng: np.random.Generator) -> Any:
    size = max(_LEAST_POPULATION, len(others) + 1)
    options = {"popsize": size, "CMA_mu": 1, "CMA_stds": steps_of(model)}
    strategy = new_strategy(favourite.tolist(), _STEP, options, rng)
    # Each counts by its direction alone, or a far one would blow up the spread.
    away = (others - favourite) / (np.linalg.norm(others - favourite, axis=1, keepdims=True) + 1e-9)
    told = [favourite, *(favourite + _STEP * away), *strategy.ask()][:size]
    strategy.tell(told, [0, *range(1, size)])
    return strategy


def _child(model: Model, strategy: Any, taken: Sequence[Level]) -> PlayedLevel:
    for attempt in range(_ROUNDS):
        latents = np.array(strategy.ask(sigma_fac=_WIDENING**attempt))
        for latent, level in zip(latents, model.decode(latents), strict=True):
            if not isinstance(played := screen(model, level, taken), str):
                return replace(played, latent=tuple(latent.tolist()))
    raise UnmetRequestError("found no new level near the favourites; mark others")
