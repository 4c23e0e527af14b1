"""The reference player: the agent, with a shaky aim."""

import numpy as np

from levelsmith.birds.game.agent import aim
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.rules import begin
from levelsmith.birds.game.shots import Shot
from levelsmith.core.base.seeds import stream
from levelsmith.core.levels.difficulty import Place

ATTEMPTS = 200
TOLERANCE = 0.1  # between the difficulty that was asked for and the measured one
NEVER = 1000  # stands for the number of birds that a lost attempt would need

# These are the standard deviations of the noise in a shot.
_ANGLE_NOISE = 2.5  # degrees
_PULL_NOISE = 0.02  # of a full pull
_TAP_NOISE = 0.03  # seconds


def with_noise(shot: Shot, rng: np.random.Generator, skill: float = 1) -> Shot:
    errors = rng.standard_normal(3) / skill * (_ANGLE_NOISE, _PULL_NOISE, _TAP_NOISE)
    angle_error, pull_error, tap_error = errors.tolist()
    tap = None if shot.tap is None else shot.tap + tap_error
    return Shot(shot.angle + angle_error, min(1, shot.pull + pull_error), tap)


def attempt(level: Level, seed: int, number: int, skill: float = 1) -> tuple[int, Place]:
    """Play one game. Return the birds that it took, or `NEVER` and where a surviving pig began.

    An attempt with fewer birds goes the same way until they run out. Twice the `skill` halves the
    errors.
    """
    battle = begin(level, is_hasty=True)
    rng = stream(seed, "attempt", number)
    for used, bird in enumerate(level.birds, 1):
        battle.shoot(bird, with_noise(aim(battle, bird, rng), rng, skill))
        if not battle.alive("Pig"):
            return used, (0, 0)
    survivor = level.pieces[battle.alive("Pig")[0].piece_index]
    return NEVER, (survivor.x, survivor.y)
