"""Our judge of outlines, and the panel that it sits on."""

from collections.abc import Collection, Sequence
from functools import partial

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.registry import create
from levelsmith.core.files.writing import LevelFiles
from levelsmith.judging.bridge import Bridge
from levelsmith.judging.judge import Judge
from levelsmith.judging.panel import Panel, panel_for
from levelsmith.judging.results import Games
from levelsmith.maps.formats import GRID_FORMATS, files_of
from levelsmith.match3.game.kernels import Numbers
from levelsmith.match3.game.outline import MEANINGS, Level
from levelsmith.match3.game.playing import SHUFFLES
from levelsmith.match3.game.statistics import Statistics
from levelsmith.match3.paper.game import simulator
from levelsmith.match3.paper.game.playing import play_outcomes
from levelsmith.match3.settings import Game

FAMILY = "outlines"  # of the extensions that take outlines


class OutlineJudge(Judge[Level]):
    """A judge that plays the paper's bot past the move limit, to the game's `max_moves`."""

    can: Collection[str] = ("play",)

    def __init__(self, game: Game) -> None:
        self._game = game

    def play(self, level: Level, games: int, seed: int) -> Games:
        return self.play_all([level], games, seed)[0]

    def play_all(self, levels: Sequence[Level], games: int, seed: int) -> list[Games]:
        results = []
        for outcomes in play_outcomes([level.grid for level in levels], self._game, games, seed):
            moves = outcomes[:, simulator.MOVES]
            wins = int(np.count_nonzero(moves <= self._game.move_limit))
            figures = {SHUFFLES: outcomes[:, simulator.RESHUFFLES]}
            results.append(Games(games, (wins,), moves, figures=figures))
        return results


def panel_of(game: Game) -> Panel[Level]:
    """Return our judge, with whatever the user has chosen for outlines."""
    ours = create("judge", FAMILY, "simulator", game)
    return panel_for(FAMILY, None, game, ours, "play", partial(_bridge_of, game))


def _bridge_of(game: Game) -> Bridge[Level]:
    def write(level: Level, format: str) -> LevelFiles:
        return files_of(level, MEANINGS, format)

    return Bridge(write, GRID_FORMATS, GRID_FORMATS.default, move_limit=lambda _: game.move_limit)


def lengths_of(played: Games) -> Numbers:
    """Return each game's length, by which outlines are asked for."""
    if played.moves is None:
        raise InputError("a judge of outlines must give the moves of each game")
    return np.asarray(played.moves)


def statistics_of(played: Games, game: Game) -> Statistics:
    shuffles = played.figure(SHUFFLES)
    moves = np.minimum(lengths_of(played), game.max_moves + 1)
    return Statistics.of_games(moves, np.zeros(1, int) if shuffles is None else shuffles, game)
