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
FLOCK = ("BirdRed", "BirdBlue", "BirdYellow", "BirdBlack", "BirdWhite", "BirdRed", "BirdYellow")


@dataclass(frozen=True)
class Outcome:
    """How the agent's game ended, with the `shots` that it made."""

    won: bool
    attempts: int  # the rest is of the last one if it won, and else of the nearest
    birds_left: int
    blocks_left: int  # with TNT, as the game counts them
    pigs_left: int
    shots: tuple[Shot, ...]


def play(level: Level, *, attempts: int = ATTEMPTS) -> Outcome:
    """Like a player, the agent starts again after a loss, with other shots. It always plays the
    same level the same way."""
    outcomes = []
    for attempt in range(attempts):
        battle, shots = begin(level), list[Shot]()
        rng = np.random.default_rng(attempt) if attempt else None
        for bird in level.birds:
            if battle.alive("Pig"):
                shots.append(aim(battle, bird, rng))
                battle.shoot(bird, shots[-1])
        pigs, blocks = len(battle.alive("Pig")), len(battle.alive("Block", "TNT"))
        outcomes.append((pigs, blocks, tuple(shots)))
        if not pigs or not level.birds:
            break
    pigs, blocks, made = min(outcomes, key=lambda outcome: outcome[0])
    won = not pigs and level.count("Pig") > 0
    return Outcome(won, len(outcomes), len(level.birds) - len(made), blocks, pigs, made)


def begin(level: Level, filmed: bool = False, is_hasty: bool = False) -> Battle:
    world = World(level)
    world.settle()
    return Battle(world, filmed, is_hasty)


def with_birds(pieces: Sequence[Piece]) -> Level:
    """A level with as many birds as the IratusAves generator would give it, and at most seven."""
    count = sum(piece.tag == "Pig" for piece in pieces) / 3
    count += len(structures(pieces)) >= count
    return Level(tuple(pieces), FLOCK[: min(MOST_BIRDS, math.ceil(count) + 1)])
