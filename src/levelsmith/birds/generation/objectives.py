"""What evolution minimises: the paper's four objectives, or the user's own function of a level."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

from levelsmith.birds.game import rules
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.verdict import PlayedLevel
from levelsmith.birds.game.world import movement
from levelsmith.birds.settings import Search
from levelsmith.core.base.errors import InputError, require_range
from levelsmith.core.compute.user_code import load_function, reporting_user_errors

Objective = str | Callable[[Level], float]

NAMES = ("pigs", "tnt", "difficulty", "aesthetics")
COUNTED = {"pigs": "Pig", "tnt": "TNT"}  # these evolve a mean and a spread, not one level
_MOST_MOVEMENT = 0.6  # of the limits of stability, as for delivery


@dataclass(frozen=True)
class Score:
    value: float  # lower is better; it means nothing if there is a fault
    fault: float = 0  # how far the level is from being of use


def require_search(
    objective: Objective, n: int, generations: int, population: int, samples: int
) -> Search:
    """Check an evolution's arguments, and return its budget."""
    if isinstance(objective, str) and objective not in NAMES:
        if ":" not in objective:
            known = ", ".join(NAMES)
            raise InputError(f"unknown objective {objective!r}; use {known}, or FILE.py:FUNCTION")
        load_function(objective)
    require_range("n", n, 1, 1000)
    return Search.parse({"generations": generations, "population": population, "samples": samples})


def score(objective: Objective, level: Level) -> Score:
    """Return a level's objective, or a fault if it moves too much or is played and lost."""
    moved = movement(level)
    if moved > _MOST_MOVEMENT:
        return Score(0, 1 + min(moved, 10) / 10)
    if objective in COUNTED:
        return Score(-level.count(COUNTED[str(objective)]))
    if objective not in NAMES:
        return Score(_users_value(objective, level))
    outcome = rules.play(level, attempts=1)
    if not outcome.won:
        return Score(0, min(1.0, outcome.pigs_left / 5))
    return Score(_value_of_play(objective, level, outcome))


def value_as_delivered(objective: Objective, played: PlayedLevel, searched: float) -> float:
    """Return the objective of a level as it is handed over, with its birds and its own outcome.

    The search saw one attempt, and delivery may add a bird. `searched` is the value that it found.
    """
    if objective in COUNTED:
        return searched
    if objective not in NAMES:
        return _users_value(objective, played.level)
    assert played.outcome
    return _value_of_play(objective, played.level, played.outcome)


def _value_of_play(objective: Objective, level: Level, outcome: rules.Outcome) -> float:
    blocks = level.count("Block") + level.count("TNT")
    if objective == "difficulty":  # the paper's equation 2: many birds, all needed, and few blocks
        return 10 * max(5 - len(level.birds), outcome.birds_left) + blocks
    # Its equation 3: sixty blocks that are still there when the pigs are gone.
    return 10 * max(60 - blocks, blocks - outcome.blocks_left) - level.count("Pig")


def _users_value(objective: Objective, level: Level) -> float:
    """Call the user's own objective, and check that it returns a finite number."""
    if isinstance(objective, str):
        with reporting_user_errors(objective):
            value = load_function(objective)(level)
    else:
        value = objective(level)
    if not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"the objective returned {value!r}; return a number, lower for better")
    return float(value)
