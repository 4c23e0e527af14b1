"""The reference player: the agent, with a shaky aim."""

import numpy as np

from levelsmith.birds.game.agent import aim
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.rules import begin
from levelsmith.birds.game.shots import Shot
from levelsmith.core.base.seeds import stream
from levelsmith.core.levels.difficulty import Place

ATTEMPTS, TOLERANCE = 200, 0.1
NEVER = 1000  # birds
_ANGLE, _PULL, _TAP = 2.5, 0.02, 0.03  # deviations, in degrees, full pulls and seconds


def shaken(shot: Shot, rng: np.random.Generator) -> Shot:
    angle, pull, tap = (rng.standard_normal(3) * (_ANGLE, _PULL, _TAP)).tolist()
    return Shot(
        shot.angle + angle, min(1, shot.pull + pull), None if shot.tap is None else shot.tap + tap
    )


def attempt(level: Level, seed: int, number: int) -> tuple[int, Place]:
    """How many birds it took, or `NEVER` and where a pig that survives began.

    An attempt with fewer birds goes the same way until they run out.
    """
    battle, rng = begin(level, is_hasty=True), stream(seed, "attempt", number)
    for used, bird in enumerate(level.birds, 1):
        battle.shoot(bird, shaken(aim(battle, bird, rng), rng))
        if not battle.alive("Pig"):
            return used, (0, 0)
    survivor = level.pieces[battle.alive("Pig")[0].origin]
    return NEVER, (survivor.x, survivor.y)
