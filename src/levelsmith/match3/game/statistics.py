"""The statistics of many games on a level."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.base.seeds import derive_seed
from levelsmith.judging.results import Games
from levelsmith.match3.game.kernels import Numbers, Words
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.playing import (
    COLLECTED,
    HORIZON,
    IS_STUCK,
    MOVES_NEEDED,
    SHUFFLES,
    as_games,
)
from levelsmith.match3.settings import Game

TOLERANCE = 0.05  # how far a level's difficulty may lie from the one asked for
MOVES_TOLERANCE = 1  # how far a median may lie from the number of moves asked for


@dataclass(frozen=True)
class Statistics:
    """A level's games in figures. An unfinished game counts as one move over `max_moves`."""

    games: int
    median_moves: float
    std_moves: float
    win_rate: float  # the share of games won within the move limit
    reshuffles: float  # a game, on average

    @classmethod
    def of_games(cls, moves: Numbers, reshuffles: Numbers, game: Game) -> Self:
        ordered = np.sort(moves)
        count = len(moves)
        return cls(
            games=count,
            median_moves=float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2,
            std_moves=float(moves.std()),
            win_rate=float(np.count_nonzero(moves <= game.move_limit) / count),
            reshuffles=float(reshuffles.sum() / count),
        )

    def meets(self, game: Game, moves: float | None = None) -> bool:
        """Tell whether the median is close to `moves` or, with none asked for, within the limit."""
        if moves is None:
            return self.median_moves <= game.move_limit
        # Past `max_moves` the median only says that most games were never finished.
        finished = self.median_moves <= game.max_moves
        return finished and abs(self.median_moves - moves) <= MOVES_TOLERANCE


def game_seeds(seed: int, games: int) -> Words:
    """Return a seed for each game. Asking for more games leaves the first ones the same."""
    return np.random.PCG64(derive_seed(seed, "games")).random_raw(games)


@dataclass(frozen=True)
class WholeStatistics(Statistics):
    """A whole level's games in figures. Its moves are those that a win takes, whatever the limit.

    Their median is NaN if half the games were not won, even by playing on.
    """

    progress: float  # the mean of `goal_progress`
    goal_progress: dict[str, float]  # the share of each goal that a game collects, on average
    moves_to_spare: float | None  # on average, in the games that were won
    stuck_rate: float  # the share of games in which no shuffle gave a move

    @classmethod
    def of_outcomes(cls, level: WholeLevel, outcomes: Numbers) -> Self:
        """Return the statistics of games as our simulator gives them."""
        return cls.of_judged(level, as_games(level, outcomes))

    @classmethod
    def of_judged(cls, level: WholeLevel, played: Games) -> Self:
        """Return the statistics of any judge's games. What it does not tell is NaN."""
        goal_progress = {}
        collected = played.figure(COLLECTED)
        if collected is not None:
            names, counts = zip(*level.goals, strict=True)
            shares = np.minimum(1, collected / counts).mean(axis=0)
            goal_progress = dict(zip(names, shares.tolist(), strict=True))
        moves = moves_needed(level, played)
        is_won = np.isfinite(moves)
        median = float(np.median(moves)) if 2 * is_won.sum() > len(moves) else math.nan
        won = moves[moves <= level.move_limit]
        return cls(
            games=played.games,
            median_moves=median,
            std_moves=math.nan if math.isnan(median) else float(moves[is_won].std()),
            win_rate=played.win_rates[0],
            reshuffles=mean_figure(played, SHUFFLES),
            progress=float(np.mean([*goal_progress.values()])) if goal_progress else math.nan,
            goal_progress=goal_progress,
            moves_to_spare=float(level.move_limit - won.mean()) if len(won) else None,
            stuck_rate=mean_figure(played, IS_STUCK),
        )


def moves_needed(level: WholeLevel, played: Games) -> NDArray[np.float64]:
    """Return the moves that each game took to win, or infinity. A judge may tell of none."""
    if played.moves is None:
        return np.empty(0)
    needed = played.figure(MOVES_NEEDED)
    moves = np.asarray(played.moves if needed is None else needed)
    return np.where(moves <= horizon_of(level, played), moves, np.inf)


def horizon_of(level: WholeLevel, played: Games) -> int:
    """Return the moves to which a judge has played on."""
    horizons = played.figure(HORIZON)
    return level.move_limit if horizons is None else int(horizons[0])


def mean_figure(played: Games, name: str) -> float:
    """Return the mean of one of a judge's figures, or NaN if it does not give that."""
    values = played.figure(name)
    return math.nan if values is None else float(np.mean(values))


def known_figures(statistics: Statistics) -> dict[str, object]:
    """Return the statistics as `--json` prints them, with None for what is not known."""
    return {
        name: None if isinstance(value, float) and math.isnan(value) else value
        for name, value in vars(statistics).items()
    }
