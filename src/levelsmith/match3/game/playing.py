"""The bots' games on a whole level, as the simulator gives them."""

from collections.abc import Iterator

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.judging.results import Games
from levelsmith.match3.game.kernels import Numbers, Words
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.simulator import bots
from levelsmith.match3.game.simulator.setup import new_states
from levelsmith.match3.game.simulator.state import State

BOTS = {"random": bots.RANDOM, "default": bots.DEFAULT, "strong": bots.STRONG}
# The figures that a judge may give of each game.
SHUFFLES, IS_STUCK, COLLECTED = "shuffles", "is_stuck", "collected"
IS_LOST = "is_lost"  # to the board itself, as when a countdown runs out
MOVES_NEEDED = "moves_needed"  # with play going on past the limit
HORIZON = "horizon"  # the moves after which it stopped
NEAR_MOVES = 2  # a lost game is a near miss if so many more moves would have won it


def bot_number(name: str) -> int:
    if name not in BOTS:
        raise InputError(f"unknown bot {name!r} for whole levels; use one of {', '.join(BOTS)}")
    return BOTS[name]


def play_seeds(level: WholeLevel, seeds: Words, bot: int, horizon: int = 0) -> Numbers:
    """Play a game for each seed, and return a row for each game.

    A row holds the simulator's figures, and then what was collected of each goal. Games stop at the
    move limit, or at a later `horizon`.
    """
    outcomes = np.zeros((len(seeds), bots.COLLECTED + len(level.goals)), np.int64)
    limit = level.move_limit
    bots.play_games(new_states(level, 3), bot, limit, max(limit, horizon), seeds.copy(), outcomes)
    return outcomes


def last_states(level: WholeLevel, seeds: Words) -> Iterator[State]:
    """Yield the state in which the default bot leaves each game. It lasts until the next."""
    states = new_states(level, 3)
    outcome = np.zeros((1, bots.COLLECTED + len(level.goals)), np.int64)
    for seed in seeds:
        limit = level.move_limit
        bots.play_games(states, bots.DEFAULT, limit, limit, np.array([seed]), outcome)
        yield states[1]


def as_games(level: WholeLevel, outcomes: Numbers, horizon: int = 0) -> Games:
    """Return what `play_seeds` gave as any judge's results."""
    moves = np.minimum(outcomes[:, bots.MOVES], level.move_limit + 1)
    figures = {
        MOVES_NEEDED: outcomes[:, bots.MOVES],
        HORIZON: np.full(len(moves), max(horizon, level.move_limit)),
        SHUFFLES: outcomes[:, bots.SHUFFLES],
        IS_STUCK: outcomes[:, bots.IS_STUCK],
        IS_LOST: outcomes[:, bots.IS_LOST],
        COLLECTED: outcomes[:, bots.COLLECTED :],
    }
    wins = int(np.count_nonzero(moves <= level.move_limit))
    return Games(len(moves), (wins,), moves, figures=figures)
