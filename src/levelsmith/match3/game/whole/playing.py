"""Many games on whole levels, spread over the workers, and their statistics."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from levelsmith.core.errors import InputError, require_range
from levelsmith.core.parallel import lot_size, parallel_map
from levelsmith.core.progress import in_lots
from levelsmith.match3.game.rules import Statistics, game_seeds
from levelsmith.match3.game.simulator import Numbers, Words
from levelsmith.match3.game.whole.level import WholeLevel
from levelsmith.match3.game.whole.simulator import bots
from levelsmith.match3.game.whole.simulator.state import TALLIES, goal_slots, new_states
from levelsmith.match3.settings import MAX_GAMES

BOTS = {"random": bots.RANDOM, "default": bots.DEFAULT, "strong": bots.STRONG}
_GAMES_A_SHARD = 125  # some twenty milliseconds of work
_GAMES_A_ROUND = 5000  # for each worker, between lines of progress


@dataclass(frozen=True)
class WholeStatistics(Statistics):
    """A whole level's games in figures. A lost game counts as one move over the limit."""

    progress: float  # the mean of `goal_progress`
    goal_progress: dict[str, float]  # the share of each goal that a game collects, on average
    moves_to_spare: float | None  # on average, in the games that were won
    stuck_rate: float  # the share of games in which no shuffle gave a move

    @classmethod
    def of_outcomes(cls, level: WholeLevel, outcomes: Numbers) -> Self:
        limit, (names, counts) = level.move_limit, zip(*level.goals, strict=True)
        moves = np.minimum(outcomes[:, bots.MOVES], limit + 1)
        shares = np.minimum(1, outcomes[:, bots.COLLECTED :] / counts).mean(axis=0)
        won = moves[moves <= limit]
        return cls(
            games=len(moves),
            median_moves=float(np.median(moves)),
            std_moves=float(moves.std()),
            win_rate=len(won) / len(moves),
            reshuffles=float(outcomes[:, bots.SHUFFLES].mean()),
            progress=float(shares.mean()),
            goal_progress=dict(zip(names, shares.tolist(), strict=True)),
            moves_to_spare=float(limit - won.mean()) if len(won) else None,
            stuck_rate=float(outcomes[:, bots.IS_STUCK].mean()),
        )


def bot_number(name: str) -> int:
    if name not in BOTS:
        raise InputError(f"unknown bot {name!r} for whole levels; use one of {', '.join(BOTS)}")
    return BOTS[name]


def play_whole(
    levels: Sequence[WholeLevel], games: int, seed: int, bot: str = "default"
) -> list[WholeStatistics]:
    """A level's games depend only on the level, the bot and the seed."""
    require_range("games", games, 1, MAX_GAMES)
    seeds, number = game_seeds(seed, games), bot_number(bot)
    parts = np.array_split(seeds, -(-games // _GAMES_A_SHARD))
    found = []
    for lot in in_lots("match3 play", levels, lot_size(max(1, _GAMES_A_ROUND // games))):
        played = parallel_map(_play_shard, [(one, part, number) for one in lot for part in parts])
        for at, level in enumerate(lot):
            own = np.concatenate(played[at * len(parts) : (at + 1) * len(parts)])
            found.append(WholeStatistics.of_outcomes(level, own))
    return found


def _play_shard(shard: tuple[WholeLevel, Words, int]) -> Numbers:
    return play_seeds(*shard)


def play_seeds(level: WholeLevel, seeds: Words, bot: int, horizon: int = 0) -> Numbers:
    """(games, the simulator's figures and then what was collected of each goal).

    Games stop at the move limit, or at a later `horizon`.
    """
    outcomes, limit = np.zeros((len(seeds), bots.COLLECTED + TALLIES), np.int64), level.move_limit
    bots.play_games(new_states(level, 3), bot, limit, max(limit, horizon), seeds.copy(), outcomes)
    goals = (bots.COLLECTED + slot for slot in goal_slots(level))
    return outcomes[:, [*range(bots.COLLECTED), *goals]]
