"""Levels to order."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from levelsmith.birds.data.copies import Originals, blocks_of
from levelsmith.birds.data.growth import FEWEST_BLOCKS
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.verdict import PlayedLevel, verify
from levelsmith.birds.game.world import stands_firmly
from levelsmith.birds.generation.request import LevelRequest
from levelsmith.birds.model.checkpoint_metrics import is_substantial
from levelsmith.birds.model.storage import Model
from levelsmith.core.errors import UnmetRequestError
from levelsmith.core.requests import each_level
from levelsmith.core.seeds import stream

_A_ROUND, _ROUNDS = 6, 30  # levels decoded at once, and how often for one delivery
_NEAR_SIZE, _ROUNDS_NEAR_SIZE = 0.3, 5


def generate(
    model: Model, n: int = 1, *, pigs: int | None = None, seed: int = 0, raw: bool = False
) -> list[PlayedLevel]:
    """Make `n` levels that stand, are won by the agent, and copy neither training nor each other.

    With `raw`, each level is one decode, played only to report on it, and may not be `ok`.
    Raises `UnmetRequestError`, which holds the levels found so far, if one cannot be found.
    """
    asked = {"n": n, "pigs": pigs, "seed": seed, "raw": raw}
    return list(deliver(model, LevelRequest.parse(asked)))


def deliver(model: Model, request: LevelRequest) -> Iterator[PlayedLevel]:
    pigs, taken = request.pigs, list[Level]()

    def make(own_seed: int) -> PlayedLevel:
        if request.raw:
            played = verify(model.sample(1, stream(own_seed), pigs)[0])
            missed = pigs not in (None, played.level.count("Pig")) and f"does not have {pigs} pigs"
            return replace(played, reason=played.reason or missed or "")
        played = _find(model, pigs, taken, stream(own_seed))
        taken.append(played.level)
        return played

    return each_level("birds generate", request, make)


def screen(model: Model, level: Level, taken: Sequence[Level]) -> PlayedLevel | str:
    """The level, played, or the first condition of delivery that it fails."""
    if not is_substantial(level):
        return f"had no pig or under {FEWEST_BLOCKS} blocks"
    if model.is_copy(level) or Originals([blocks_of(one.pieces) for one in taken]).copied_by(
        level.pieces
    ):
        return "were copies"
    if not stands_firmly(level):
        return "did not stand firmly"
    played = verify(level)
    return played if played.ok else "were not won"


def _find(
    model: Model, pigs: int | None, taken: Sequence[Level], rng: np.random.Generator
) -> PlayedLevel:
    # Small levels are likelier to be copies and large ones to fall, so the size is drawn first.
    sizes, faults = [level.count("Block") for level in model.corpus.training], Counter[str]()
    size = max(FEWEST_BLOCKS, rng.choice(sizes))
    for attempt in range(_ROUNDS):
        levels = model.sample(_A_ROUND, rng, pigs)
        for level in sorted(levels, key=lambda level: abs(level.count("Block") - size)):
            if attempt < _ROUNDS_NEAR_SIZE and abs(level.count("Block") / size - 1) > _NEAR_SIZE:
                break
            if pigs not in (None, level.count("Pig")):
                faults[f"did not have {pigs} pigs"] += 1
            elif isinstance(verdict := screen(model, level, taken), str):
                faults[verdict] += 1
            else:
                return verdict
    causes = ", ".join(f"{count} {fault}" for fault, count in faults.most_common())
    remedy = "Ask for fewer pigs" if pigs else "Use the default model, or train it for longer"
    raise UnmetRequestError(f"found no level to deliver; of those tried, {causes}. {remedy}.")
