"""Robust solutions: shots that still win when the aim and the physics are a little off.

A win that hangs on one lucky tumble seldom repeats in another engine.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from levelsmith.birds.game.agent import best_shots
from levelsmith.birds.game.level import Level
from levelsmith.birds.game.rules import Outcome, begin
from levelsmith.birds.game.shots import Battle, Shot
from levelsmith.birds.game.world import STEP, World
from levelsmith.core.base.seeds import stream

_ANGLE_NOISE = 0.5  # a standard deviation, in degrees
_PROOF_GAMES = 12  # noisy games that a solution must all win
_CANDIDATES = 8  # shots that are tried for each bird
_GAMES_BY_ROUND = (1, 2, 3)  # noisy games for each shot; the better half goes on to the next round
_MOST_KILLS = 2  # pigs that one bird can be relied on to kill
# Noisy games take turns with these steps and iterations. The second step is the game's own.
_SOLVER_SETTINGS = (STEP, 30), (0.02, 50)


def _noisy_game(level: Level, shots: Sequence[Shot], seed: int, number: int) -> Battle:
    """Play the shots with noise in their angles, and return the battle as it ends."""
    world = World(level, *_SOLVER_SETTINGS[number % 2])
    rng = stream(seed, "noise", number)
    world.settle()
    battle = Battle(world, is_hasty=True)
    for bird, shot in zip(level.birds, shots, strict=False):
        if battle.alive("Pig"):
            angle = shot.angle + _ANGLE_NOISE * rng.standard_normal()
            battle.shoot(bird, replace(shot, angle=angle))
    return battle


def first_loss(
    level: Level, shots: Sequence[Shot], seed: int, games: int = _PROOF_GAMES
) -> Battle | None:
    """Return the end of the first noisy game that the shots lose, or None if they win them all."""
    for number in range(games):
        battle = _noisy_game(level, shots, seed, number)
        if battle.alive("Pig"):
            return battle
    return None


def solve(level: Level, seed: int) -> Outcome | None:
    """Search for a robust solution, and return its outcome, or None if none is found.

    Each bird takes on what the shots before it left standing in one of the noisy games.
    """
    shots: list[Shot] = []
    rng = stream(seed, "solving")
    while lost := first_loss(level, shots, seed + len(shots)):
        birds_left = len(level.birds) - len(shots)
        if len(lost.alive("Pig")) > _MOST_KILLS * birds_left:
            return None
        candidates = best_shots(lost, level.birds[len(shots)], rng, _CANDIDATES)
        shots.append(_race(level, shots, candidates, seed + len(shots)))
    # The shots must also win with no noise.
    battle = begin(level)
    used = 0
    for bird, shot in zip(level.birds, shots, strict=False):
        if battle.alive("Pig"):
            battle.shoot(bird, shot)
            used += 1
    if battle.alive("Pig"):
        return None
    blocks = len(battle.alive("Block", "TNT"))
    return Outcome(True, 1, len(level.birds) - used, blocks, 0, tuple(shots))


def _race(level: Level, earlier_shots: Sequence[Shot], candidates: list[Shot], seed: int) -> Shot:
    """Return the candidate for the next shot that leaves the fewest pigs, by successive halving."""
    pigs_left = dict.fromkeys(candidates, 0)  # summed over each candidate's games
    played = 0
    for games in _GAMES_BY_ROUND:
        kept = max(1, len(candidates) // 2)
        for index, shot in enumerate(candidates):
            # A shot that can no longer get ahead of enough earlier ones need not play on.
            cutoff = math.inf
            if index >= kept:
                cutoff = sorted(pigs_left[rival] for rival in candidates[:index])[kept - 1]
            for number in range(played, played + games):
                if pigs_left[shot] < cutoff:
                    game = _noisy_game(level, [*earlier_shots, shot], seed, number)
                    pigs_left[shot] += len(game.alive("Pig"))
        played += games
        candidates = sorted(candidates, key=pigs_left.__getitem__)[:kept]
    return candidates[0]
