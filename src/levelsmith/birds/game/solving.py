"""Robust solutions: shots that still win when the aim and the physics are a little off.

A win that hangs on one lucky tumble seldom repeats in another engine.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from levelsmith.birds.game.agent import options
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.rules import Outcome, begin
from levelsmith.birds.game.shots import Battle, Shot
from levelsmith.birds.game.world import STEP, World
from levelsmith.core.base.seeds import stream

NOISE = 0.5  # degrees
PROOFS = 12  # noisy games that a solution must all win
_OPTIONS, _HEATS = 8, (1, 2, 3)  # shots that are tried; noisy games, for the better half each time
_MOST_KILLS = 2  # that a bird can be relied on for
_ENGINES = (STEP, 30), (0.02, 50)  # steps and iterations; the game's own step is the second


def _noisy_game(level: Level, shots: Sequence[Shot], seed: int, number: int) -> Battle:
    world, rng = World(level, *_ENGINES[number % 2]), stream(seed, "noise", number)
    world.settle()
    battle = Battle(world, is_hasty=True)
    for bird, shot in zip(level.birds, shots, strict=False):
        if battle.alive("Pig"):
            battle.shoot(bird, replace(shot, angle=shot.angle + NOISE * rng.standard_normal()))
    return battle


def first_loss(
    level: Level, shots: Sequence[Shot], seed: int, games: int = PROOFS
) -> Battle | None:
    """The end of the first noisy game that the shots do not win."""
    battles = (_noisy_game(level, shots, seed, number) for number in range(games))
    return next((one for one in battles if one.alive("Pig")), None)


def solve(level: Level, seed: int) -> Outcome | None:
    """Each bird takes on what the shots before it left standing in one of the noisy games."""
    shots, rng = list[Shot](), stream(seed, "solving")
    while lost := first_loss(level, shots, seed + len(shots)):
        if len(lost.alive("Pig")) > _MOST_KILLS * (len(level.birds) - len(shots)):
            return None
        choices = options(lost, level.birds[len(shots)], rng, _OPTIONS)
        shots.append(_best(level, shots, choices, seed + len(shots)))
    battle, used = begin(level), 0
    for bird, shot in zip(level.birds, shots, strict=False):
        if battle.alive("Pig"):
            battle.shoot(bird, shot)
            used += 1
    if battle.alive("Pig"):
        return None
    blocks = len(battle.alive("Block", "TNT"))
    return Outcome(True, 1, len(level.birds) - used, blocks, 0, tuple(shots))


def _best(level: Level, before: Sequence[Shot], choices: list[Shot], seed: int) -> Shot:
    left, played = dict.fromkeys(choices, 0), 0
    for games in _HEATS:
        kept = max(1, len(choices) // 2)
        for at, shot in enumerate(choices):
            # One that can no longer get ahead of enough earlier ones need not play on.
            bar = sorted(left[one] for one in choices[:at])[kept - 1] if at >= kept else math.inf
            for number in range(played, played + games):
                if left[shot] < bar:
                    game = _noisy_game(level, [*before, shot], seed, number)
                    left[shot] += len(game.alive("Pig"))
        played += games
        choices = sorted(choices, key=left.__getitem__)[:kept]
    return choices[0]
