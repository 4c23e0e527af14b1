"""The rules' parameters, and what a bot's games say about a level."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Self

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.errors import require_range
from levelsmith.core.parallel import lot_size, parallel_map
from levelsmith.core.progress import in_lots
from levelsmith.core.seeds import derive_seed
from levelsmith.match3.game import simulator
from levelsmith.match3.game.level import BLOCK, GAP, MAX_SIDE, PLAYFIELD, Grid, Level
from levelsmith.match3.game.simulator import COLUMN, MARGIN, Numbers, Trace, Words
from levelsmith.match3.settings import MAX_GAMES, Game

GAMES_A_SHARD = 500  # some ten milliseconds of work
_LEVELS_A_WORKER = 8
_GAMES_A_ROUND = 100_000  # bounds memory, and lets progress show
OPEN_BOARD_GAMES = 1001
TOLERANCE = 0.05  # how far a level's difficulty may lie from the one asked for
MOVES_TOLERANCE = 1  # how far a median may lie from the number of moves asked for

ROW_BITS = np.uint64(1) << np.arange(MAX_SIDE, dtype=np.uint64)
NO_TRACE = (np.zeros((0, 0), COLUMN), np.zeros((0, 2), np.int64))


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
        ordered, count = np.sort(moves), len(moves)
        return cls(
            games=count,
            median_moves=float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2,
            std_moves=float(moves.std()),
            win_rate=float(np.count_nonzero(moves <= game.move_limit) / count),
            reshuffles=float(reshuffles.sum() / count),
        )

    def meets(self, game: Game, moves: float | None = None) -> bool:
        """Whether the median is close to `moves` or, with none asked for, within the limit."""
        if moves is None:
            return self.median_moves <= game.move_limit
        # Past `max_moves` the median only says that most games were never finished.
        finished = self.median_moves <= game.max_moves
        return finished and abs(self.median_moves - moves) <= MOVES_TOLERANCE


def play(
    levels: Sequence[Level], *, game: Game | None = None, games: int = 1000, seed: int = 0
) -> list[Statistics]:
    """Let the bot play each level so many `games`, and return the statistics of each.

    A level's games depend only on its layout and the seed.
    """
    played: list[Statistics] = []
    for lot in in_lots("match3 play", levels, lot_size(max(1, _GAMES_A_ROUND // max(1, games)))):
        played += play_grids([level.grid for level in lot], game or Game(), games, seed)
    return played


def play_grids(grids: Sequence[Grid], game: Game, games: int, seed: int) -> list[Statistics]:
    """With levels enough for every worker, each plays whole ones and sends only their figures."""
    require_range("games", games, 1, MAX_GAMES)
    if games >= GAMES_A_SHARD and len(grids) >= lot_size(_LEVELS_A_WORKER):
        return parallel_map(partial(_play_whole, game_seeds(seed, games), game), grids)
    return [_statistics(one, game) for one in play_outcomes(grids, game, games, seed)]


def _play_whole(seeds: Words, game: Game, grid: Grid) -> Statistics:
    return _statistics(play_grid(grid, seeds, game, NO_TRACE), game)


def _statistics(outcome: Numbers, game: Game) -> Statistics:
    return Statistics.of_games(outcome[:, simulator.MOVES], outcome[:, simulator.RESHUFFLES], game)


def median_moves(grids: Sequence[Grid], game: Game, games: int, seed: int) -> NDArray[np.float64]:
    return np.asarray(np.median(game_lengths(grids, game, games, seed), axis=1))


@cache
def open_board_moves(width: int, height: int, game: Game) -> int:
    """The median on a board with no block or gap, which is the fewest that the size allows."""
    board = np.full((height, width), PLAYFIELD, np.uint8)
    return int(median_moves([board], game, OPEN_BOARD_GAMES, derive_seed(0, "open board"))[0])


def game_lengths(grids: Sequence[Grid], game: Game, games: int, seed: int) -> Numbers:
    """Moves, as (grids, games)."""
    return play_outcomes(grids, game, games, seed)[..., simulator.MOVES]


def play_outcomes(grids: Sequence[Grid], game: Game, games: int, seed: int) -> Numbers:
    """Every game's outcome, as (grids, games, the simulator's figures)."""
    require_range("games", games, 1, MAX_GAMES)
    if not grids:
        return np.zeros((0, games, 3), np.int64)
    seeds = game_seeds(seed, games)
    grids_a_shard = max(1, GAMES_A_SHARD // games)
    shards = [
        (grids[first : first + grids_a_shard], seeds[start : start + GAMES_A_SHARD], game)
        for first in range(0, len(grids), grids_a_shard)
        for start in range(0, games, GAMES_A_SHARD)
    ]
    played = parallel_map(_play_shard, shards)
    parts = -(-games // GAMES_A_SHARD)
    return np.concatenate(
        [np.concatenate(played[at : at + parts], axis=1) for at in range(0, len(played), parts)]
    )


def game_seeds(seed: int, games: int) -> Words:
    return np.random.PCG64(derive_seed(seed, "games")).random_raw(games)


def _play_shard(shard: tuple[Sequence[Grid], Words, Game]) -> Numbers:
    grids, seeds, game = shard
    return np.stack([play_grid(grid, seeds, game, NO_TRACE) for grid in grids])


def new_game(grid: Grid, game: Game) -> tuple[simulator.Board, Numbers, Numbers]:
    """The board, the rules and the scratch space, as the simulator takes them."""
    height, width = grid.shape
    board = np.zeros(width + 2 * MARGIN, COLUMN)
    for word, tile in ("field", PLAYFIELD), ("gaps", GAP), ("blocks", BLOCK):
        board[word][MARGIN:-MARGIN] = ROW_BITS[:height] @ (grid == tile)
    rules = np.array(
        [game.colours, game.goal, game.max_moves, game.shuffles, game.bot == "greedy"], np.int64
    )
    return board, rules, np.empty(2 * grid.size + 1, np.int64)


def play_grid(grid: Grid, seeds: Words, game: Game, trace: Trace) -> Numbers:
    (board, rules, scratch), outcomes = new_game(grid, game), np.zeros((len(seeds), 3), np.int64)
    simulator.play_games(board, rules, seeds.copy(), scratch, outcomes, trace)
    return outcomes
