"""The numbers about a level from which a model foretells how real players will do."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping

Traits = Mapping[str, float]

OF_A_BOT, OF_THE_LEVEL = "bot/", "level/"  # how the names of traits begin
# Where a game has no other bots, the reference player is made worse and better by these factors.
SKILLS = {"weak": 0.5, "strong": 2.0}
REFERENCE = f"{OF_A_BOT}reference"  # the reference player's log odds of a loss, as the line has it


def traits_of(bots: Traits, level: Traits) -> Traits:
    """Join what bots found with what the level holds. Whatever was not measured is left out."""
    named = {OF_A_BOT + name: value for name, value in bots.items()}
    named |= {OF_THE_LEVEL + name: value for name, value in level.items()}
    return {name: float(value) for name, value in named.items() if math.isfinite(value)}


def odds_of_losing(share: float, games: float) -> float:
    """Return log odds that are finite even if all of so many games went one way."""
    return math.log((share * games + 0.5) / ((1 - share) * games + 0.5))


def counts_of(things: Iterable[str]) -> dict[str, float]:
    """Return the logarithm of one more than the count of each kind of thing."""
    return {kind: math.log1p(count) for kind, count in Counter(things).items()}
