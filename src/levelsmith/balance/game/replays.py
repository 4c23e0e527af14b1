"""One forage game, tick by tick."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from levelsmith.balance.game import simulator
from levelsmith.balance.game.judges import seats_of
from levelsmith.balance.game.level import Level
from levelsmith.balance.game.paths import Numbers
from levelsmith.balance.game.routes import FOREST
from levelsmith.balance.settings import FORAGE, Game

_SAMPLED_GAMES = 31  # among which the typical one is found


@dataclass(frozen=True)
class Frame:
    """The forage game after a tick."""

    players: list[list[int]]  # row, column, health, food, water and score; bars are in tens
    scrub: list[list[int]]  # row and column


def _traced(level: Level, game: Game, seed: int, steps: Sequence[int]) -> tuple[Numbers, Numbers]:
    """Return a game's trace, with a row for each tick, and each player's wins and ties."""
    grid = level.grid(game)
    columns = simulator.STATE * len(game.players) + (grid.shape[0] + 2) * (grid.shape[1] + 2)
    trace = np.empty((simulator.MAX_TICKS + 1, columns), np.int64)
    seeds, first_steps = np.array([seed], np.uint64), np.array(steps, np.int64)
    totals, ticks = simulator.play_maps(
        grid[None], *seats_of(game), seeds, 0, 1, trace, first_steps
    )
    return trace[: ticks[0] + 1], totals[0]


def _states(trace: Numbers, level: Level, game: Game) -> Numbers:
    states = trace[:, : simulator.STATE * len(game.players)].reshape(
        len(trace), -1, simulator.STATE
    )
    rows, columns = np.divmod(states[..., :1], level.size[0] + 2)
    return np.concatenate([rows - 1, columns - 1, states[..., 1:]], axis=2)


def states_in(level: Level, game: Game, seed: int) -> Numbers:
    """Play one forage game, and return what a `Frame` has of each player, by tick and seat."""
    return _states(_traced(level, game, seed, ())[0], level, game)


def replay(
    level: Level, game: Game, seed: int, steps: Sequence[int] = ()
) -> tuple[list[Frame], int]:
    """Play one forage game, and return its frames and the winner's seat, or one more for a draw.

    Player 1 begins with any `steps`.
    """
    trace, totals = _traced(level, game, seed, steps)
    is_forest = level.grid(game) == FOREST
    frames = []
    for tick, (row, players) in enumerate(zip(trace, _states(trace, level, game), strict=True)):
        ripe_at = row[simulator.STATE * len(players) :].reshape(len(is_forest) + 2, -1)[1:-1, 1:-1]
        frames.append(
            Frame(players.tolist(), np.argwhere((ripe_at > tick + 1) & is_forest).tolist())
        )
    return frames, [*totals[:, simulator.WINS].tolist(), 1].index(1)


def ending_of(outcome: int, game: Game) -> str:
    """Return the outcome of a `replay` in words."""
    if outcome == len(game.players):
        return "A draw"
    return f"Team {game.sides[outcome] + 1} wins" if game.teams else f"Player {outcome + 1} wins"


def typical_game(level: Level, game: Game) -> dict[str, Any]:
    """Return a game of median length, as plain values.

    A user's own game has no frames, as its function tells only who won.
    """
    if game.function != FORAGE:
        return {"frames": []}
    games = [replay(level, game, seed) for seed in range(_SAMPLED_GAMES)]
    games.sort(key=lambda replayed: len(replayed[0]))
    frames, outcome = games[_SAMPLED_GAMES // 2]
    return {"frames": [vars(frame) for frame in frames], "ending": ending_of(outcome, game)}
