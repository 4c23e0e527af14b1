"""One forage game, tick by tick."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from levelsmith.balance.game import simulator
from levelsmith.balance.game.judges import player_kinds
from levelsmith.balance.game.level import Level
from levelsmith.balance.settings import FORAGE, Game

ENDINGS = "Player 1 wins", "Player 2 wins", "A draw"
_SAMPLED_GAMES = 31  # among which the typical one is found
_PLAYER_COLUMNS = 10  # of a trace's row: five numbers for each player, before those of the cells


@dataclass(frozen=True)
class Frame:
    """The forage game after a tick."""

    players: list[list[int]]  # row, column, health, food, water and score; bars are in tens
    scrub: list[list[int]]  # row and column


def replay(
    level: Level, game: Game, seed: int, steps: Sequence[int] = ()
) -> tuple[list[Frame], int]:
    """Play one forage game, and return its frames and its outcome, as an index into a tally.

    Player 1 begins with any `steps`.
    """
    grid = level.grid(game)
    stride = grid.shape[1] + 2
    seeds = np.array([seed], np.uint64)
    board_cells = stride * (len(grid) + 2)
    trace = np.zeros((simulator.MAX_TICKS, _PLAYER_COLUMNS + board_cells), np.int64)
    totals = simulator.play_maps(
        grid[None], player_kinds(game), seeds, 0, 1, trace, np.array(steps, np.int64)
    )
    *tally, ticks = totals[0].tolist()
    frames = []
    for tick, row in enumerate(trace[: ticks + 1]):
        ripe_at = row[_PLAYER_COLUMNS:].reshape(-1, stride)[1:-1, 1:-1]
        is_scrub = (ripe_at > tick + 1) & (grid == simulator.FOREST)
        players = [
            [cell // stride - 1, cell % stride - 1, *rest]
            for cell, *rest in row[:_PLAYER_COLUMNS].reshape(2, 5).tolist()
        ]
        frames.append(Frame(players, np.argwhere(is_scrub).tolist()))
    return frames, tally.index(1)


def typical_game(level: Level, game: Game) -> dict[str, Any]:
    """Return a game of median length, as plain values.

    A user's own game has no frames, as its function tells only who won.
    """
    if game.function != FORAGE:
        return {"frames": []}
    games = [replay(level, game, seed) for seed in range(_SAMPLED_GAMES)]
    games.sort(key=lambda replayed: len(replayed[0]))
    frames, outcome = games[_SAMPLED_GAMES // 2]
    return {"frames": [vars(frame) for frame in frames], "ending": ENDINGS[outcome]}
