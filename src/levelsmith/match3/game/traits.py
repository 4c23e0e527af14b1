"""What three bots and the board itself tell of how hard people will find a whole level."""

import math

import numpy as np

from levelsmith.core.levels.traits import Traits, counts_of, odds_of_losing, traits_of
from levelsmith.judging.results import Games
from levelsmith.match3.game.board import HOLE, PIECE
from levelsmith.match3.game.judge import SimulatorJudge
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.statistics import WholeStatistics, moves_needed

_GAMES = {"random": 200, "default": 400, "strong": 60}  # the strong bot is far slower
_HORIZON = 3  # times the limit, to which a game is played on


def whole_traits(level: WholeLevel, seed: int, with_bots: bool) -> Traits:
    """Return a level's traits. Our bots play only if our simulator is the game's judge."""
    bots: dict[str, float] = {}
    for bot, games in _GAMES.items() if with_bots else ():
        judge = SimulatorJudge(level.rules, bot, _HORIZON * level.move_limit)
        figures = _figures_of(level, judge.play(level, games, seed))
        bots |= {f"{bot} {name}": value for name, value in figures.items()}
    board = {
        "moves": math.log(level.move_limit),
        "cells": math.log1p(np.count_nonzero(level.layers[PIECE] != HOLE)),
        "colours": level.colours,
        "goals": len(level.goals),
        "mechanics": len(level.mechanics),
    }
    return traits_of(bots, board | counts_of(f"has {name}" for name in level.mechanics))


def _figures_of(level: WholeLevel, played: Games) -> dict[str, float]:
    """The moves that a win takes still tell levels apart where a bot always wins, or never."""
    limits = np.minimum(moves_needed(level, played) / level.move_limit, _HORIZON + 1)
    effort = np.log(limits)
    return {
        "losses": odds_of_losing(played.difficulty, played.games),
        "effort": float(effort.mean()),
        "effort with luck": float(np.quantile(effort, 0.1)),
        "spread of effort": float(effort.std()),
        "progress": WholeStatistics.of_judged(level, played).progress,
    }
