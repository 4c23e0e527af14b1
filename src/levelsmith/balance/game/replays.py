"""One forage game, tick by tick."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from levelsmith.balance.game import simulator
from levelsmith.balance.game.judges import kinds
from levelsmith.balance.game.level import Level
from levelsmith.balance.settings import FORAGE, Game

ENDINGS = "Player 1 wins", "Player 2 wins", "A draw"
_CHOICES = 31  # games, among which the typical one is found


@dataclass(frozen=True)
class Frame:
    """The forage game after a tick."""

    players: list[list[int]]  # row, column, health, food, water and score; bars are in tens
    scrub: list[list[int]]  # row and column


def replay(
    level: Level, game: Game, seed: int, steps: Sequence[int] = ()
) -> tuple[list[Frame], int]:
    """One forage game, and its outcome as a place in a tally. Player 1 begins with any `steps`."""
    grid = level.grid(game)
    stride, seeds = grid.shape[1] + 2, np.array([seed], np.uint64)
    trace = np.zeros((simulator.MAX_TICKS, 10 + stride * (len(grid) + 2)), np.int64)
    *tally, ticks = simulator.play_maps(
        grid[None], kinds(game), seeds, 0, 1, trace, np.array(steps, np.int64)
    )[0].tolist()
    frames = []
    for tick, row in enumerate(trace[: ticks + 1]):
        bare = row[10:].reshape(-1, stride)[1:-1, 1:-1] > tick + 1
        players = [
            [cell // stride - 1, cell % stride - 1, *rest]
            for cell, *rest in row[:10].reshape(2, 5).tolist()
        ]
        frames.append(Frame(players, np.argwhere(bare & (grid == simulator.FOREST)).tolist()))
    return frames, tally.index(1)


def typical_game(level: Level, game: Game) -> dict[str, Any]:
    """A game of median length, as plain values. A user's own game tells only who won."""
    if game.function != FORAGE:
        return {"frames": []}
    games = sorted((replay(level, game, seed) for seed in range(_CHOICES)), key=lambda g: len(g[0]))
    frames, outcome = games[_CHOICES // 2]
    return {"frames": [vars(frame) for frame in frames], "ending": ENDINGS[outcome]}
