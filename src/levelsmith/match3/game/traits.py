"""What four bots and the board itself tell of how hard people will find a whole level."""

import math

import numpy as np

from levelsmith.core.levels.traits import Traits, counts_of, odds_of_losing, traits_of
from levelsmith.judging.results import Games
from levelsmith.match3.game.board import HOLE, PIECE
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.playing import as_games, play_seeds
from levelsmith.match3.game.simulator import bots
from levelsmith.match3.game.statistics import WholeStatistics, game_seeds, moves_needed

# Each bot's number, and its games. The strong one is far slower.
_BOTS = {
    "random": (bots.RANDOM, 500),
    "casual": (bots.CASUAL, 1000),
    "default": (bots.DEFAULT, 500),
    "strong": (bots.STRONG, 60),
}
_OTHER_LIMITS = {"fewer moves": 0.7, "more moves": 1.4}  # times the level's own
_HORIZON = 3  # times the limit, to which a game is played on


def whole_traits(level: WholeLevel, seed: int, with_bots: bool) -> Traits:
    """Return a level's traits. Our bots play only if our simulator is the game's judge."""
    found: dict[str, float] = {}
    horizon = _HORIZON * level.move_limit
    for bot, (number, games) in _BOTS.items() if with_bots else ():
        outcomes = play_seeds(level, game_seeds(seed, games), number, horizon)
        figures = _figures_of(level, as_games(level, outcomes, horizon))
        found |= {f"{bot} {name}": value for name, value in figures.items()}
    board = {
        "moves": math.log(level.move_limit),
        "cells": math.log1p(np.count_nonzero(level.layers[PIECE] != HOLE)),
        "colours": level.colours,
        "goals": len(level.goals),
        "mechanics": len(level.mechanics),
    }
    return traits_of(found, board | counts_of(f"has {name}" for name in level.mechanics))


def _figures_of(level: WholeLevel, played: Games) -> dict[str, float]:
    """The moves that a win takes still tell levels apart where a bot always wins, or never."""
    limits = np.minimum(moves_needed(level, played) / level.move_limit, _HORIZON + 1)
    effort = np.log(limits)
    losses = {
        f"losses with {name}": odds_of_losing(float(np.mean(limits > factor)), played.games)
        for name, factor in _OTHER_LIMITS.items()
    }
    return losses | {
        "losses": odds_of_losing(played.difficulty, played.games),
        "effort": float(effort.mean()),
        "effort with luck": float(np.quantile(effort, 0.1)),
        "spread of effort": float(effort.std()),
        "progress": WholeStatistics.of_judged(level, played).progress,
    }
