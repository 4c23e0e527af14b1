"""Playing many games on outlines, across the workers."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from levelsmith.core.base.errors import require_range
from levelsmith.core.base.progress import in_batches
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.compute.parallel import lot_size, parallel_map
from levelsmith.match3.game.kernels import Numbers, Words
from levelsmith.match3.game.outline import BLOCK, GAP, MAX_SIDE, PLAYFIELD, Grid, Level
from levelsmith.match3.game.statistics import Statistics, game_seeds
from levelsmith.match3.paper.game import simulator
from levelsmith.match3.paper.game.simulator import COLUMN, MARGIN, Trace
from levelsmith.match3.settings import MAX_GAMES, Game

GAMES_A_SHARD = 500  # some ten milliseconds of work
_LEVELS_A_WORKER = 8
GAMES_A_ROUND = 100_000  # bounds memory, and lets progress show
OPEN_BOARD_GAMES = 1001

ROW_BITS = np.uint64(1) << np.arange(MAX_SIDE, dtype=np.uint64)
NO_TRACE = (np.zeros((0, 0), COLUMN), np.zeros((0, 2), np.int64))


def play(
    levels: Sequence[Level], *, game: Game | None = None, games: int = 1000, seed: int = 0
) -> list[Statistics]:
    """Let the bot play each level so many `games`, and return the statistics of each.

    A level's games depend only on its layout and the seed.
    """
    played: list[Statistics] = []
    levels_a_lot = lot_size(max(1, GAMES_A_ROUND // max(1, games)))
    for lot in in_batches("match3 play", levels, levels_a_lot):
        played += play_grids([level.grid for level in lot], game or Game(), games, seed)
    return played


def play_grids(grids: Sequence[Grid], game: Game, games: int, seed: int) -> list[Statistics]:
    """Play each grid, and return its statistics.

    With enough grids for every worker, each plays all of a grid's games and sends back only
    figures.
    """
    require_range("games", games, 1, MAX_GAMES)
    if games >= GAMES_A_SHARD and len(grids) >= lot_size(_LEVELS_A_WORKER):
        return parallel_map(partial(_play_level, game_seeds(seed, games), game), grids)
    return [_statistics(outcomes, game) for outcomes in play_outcomes(grids, game, games, seed)]


def _play_level(seeds: Words, game: Game, grid: Grid) -> Statistics:
    return _statistics(play_grid(grid, seeds, game, NO_TRACE), game)


def _statistics(outcome: Numbers, game: Game) -> Statistics:
    return Statistics.of_games(outcome[:, simulator.MOVES], outcome[:, simulator.RESHUFFLES], game)


def median_moves(grids: Sequence[Grid], game: Game, games: int, seed: int) -> NDArray[np.float64]:
    return np.asarray(np.median(game_lengths(grids, game, games, seed), axis=1))


@cache
def open_board_moves(width: int, height: int, game: Game) -> int:
    """Return the median on a board with no block or gap, the fewest that the size allows."""
    board = np.full((height, width), PLAYFIELD, np.uint8)
    return int(median_moves([board], game, OPEN_BOARD_GAMES, derive_seed(0, "open board"))[0])


def game_lengths(grids: Sequence[Grid], game: Game, games: int, seed: int) -> Numbers:
    """Return every game's moves, as (grids, games)."""
    return play_outcomes(grids, game, games, seed)[..., simulator.MOVES]


def play_outcomes(grids: Sequence[Grid], game: Game, games: int, seed: int) -> Numbers:
    """Return every game's outcome, as (grids, games, the simulator's figures)."""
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
    # The shards of one group of grids lie together, and are joined along the games.
    parts = -(-games // GAMES_A_SHARD)
    groups = [
        np.concatenate(played[start : start + parts], axis=1)
        for start in range(0, len(played), parts)
    ]
    return np.concatenate(groups)


def _play_shard(shard: tuple[Sequence[Grid], Words, Game]) -> Numbers:
    grids, seeds, game = shard
    return np.stack([play_grid(grid, seeds, game, NO_TRACE) for grid in grids])


def new_game(grid: Grid, game: Game) -> tuple[simulator.Board, Numbers, Numbers]:
    """Return the board, the rules and the scratch space, as the simulator takes them."""
    height, width = grid.shape
    board = np.zeros(width + 2 * MARGIN, COLUMN)
    for word, tile in ("field", PLAYFIELD), ("gaps", GAP), ("blocks", BLOCK):
        board[word][MARGIN:-MARGIN] = ROW_BITS[:height] @ (grid == tile)
    rules = np.array(
        [game.colours, game.goal, game.max_moves, game.shuffles, game.bot == "greedy"], np.int64
    )
    return board, rules, np.empty(2 * grid.size + 1, np.int64)


def play_grid(grid: Grid, seeds: Words, game: Game, trace: Trace) -> Numbers:
    board, rules, scratch = new_game(grid, game)
    outcomes = np.zeros((len(seeds), 3), np.int64)
    simulator.play_games(board, rules, seeds.copy(), scratch, outcomes, trace)
    return outcomes
