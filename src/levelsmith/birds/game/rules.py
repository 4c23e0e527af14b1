"""Playing a level to its end, and the number of birds that a new level gets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from levelsmith.birds.game.agent import aim
from levelsmith.birds.game.level import Level, Piece
from levelsmith.birds.game.shots import Battle, Shot
from levelsmith.birds.game.structures import structures
from levelsmith.birds.game.world import World

ATTEMPTS = 8
MOST_BIRDS = 7
# A new level with n birds gets the first n of these.
BIRD_ORDER = (
    "BirdRed",
    "BirdBlue",
    "BirdYellow",
    "BirdBlack",
    "BirdWhite",
    "BirdRed",
    "BirdYellow",
)


@dataclass(frozen=True)
class Outcome:
    """The end of the agent's game, with the `shots` that it made.

    The fields after `attempts` describe the attempt that left the fewest pigs.
    """

    won: bool
    attempts: int
    birds_left: int
    blocks_left: int  # with TNT, as the game counts them
    pigs_left: int
    shots: tuple[Shot, ...]


def play(level: Level, *, attempts: int = ATTEMPTS) -> Outcome:
    """Have the agent play a level, and return the outcome.

    Like a player, the agent starts again after a loss, with other shots. It always plays the same
    level the same way.
    """
    endings = []
    for attempt in range(attempts):
        battle = begin(level)
        shots: list[Shot] = []
        rng = np.random.default_rng(attempt) if attempt else None
        for bird in level.birds:
            if battle.alive("Pig"):
                shots.append(aim(battle, bird, rng))
                battle.shoot(bird, shots[-1])
        pigs_left = len(battle.alive("Pig"))
        blocks_left = len(battle.alive("Block", "TNT"))
        endings.append((pigs_left, blocks_left, tuple(shots)))
        if not pigs_left or not level.birds:
            break
    pigs_left, blocks_left, best_shots = min(endings, key=lambda ending: ending[0])
    won = not pigs_left and level.count("Pig") > 0
    birds_left = len(level.birds) - len(best_shots)
    return Outcome(won, len(endings), birds_left, blocks_left, pigs_left, best_shots)


def begin(level: Level, filmed: bool = False, is_hasty: bool = False) -> Battle:
    """Let a level settle, and return it ready for the first shot."""
    world = World(level)
    world.settle()
    return Battle(world, filmed, is_hasty)


def with_birds(pieces: Sequence[Piece]) -> Level:
    """Return a level with as many birds as the IratusAves generator gives, and at most seven."""
    count = sum(piece.tag == "Pig" for piece in pieces) / 3
    if len(structures(pieces)) >= count:
        count += 1
    return Level(tuple(pieces), BIRD_ORDER[: min(MOST_BIRDS, math.ceil(count) + 1)])
