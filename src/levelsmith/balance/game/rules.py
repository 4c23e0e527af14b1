"""Playing maps, by the forage game or the user's own, and what the games say about each."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self, get_args

import numpy as np

from levelsmith.balance.game import paths, simulator, tallies
from levelsmith.balance.game.level import Grids, Level
from levelsmith.balance.game.paths import Flags
from levelsmith.balance.game.tallies import MOST_DRAWS, PROVING_GAMES, Tallies
from levelsmith.balance.settings import FORAGE, MAX_GAMES, Game, Player
from levelsmith.core.errors import InputError, require_range
from levelsmith.core.parallel import map_with_progress, parallel_map
from levelsmith.core.plugins import blaming, load_function
from levelsmith.core.progress import Progress
from levelsmith.core.seeds import derive_seed
from levelsmith.core.workers import Result

_MAPS_A_WORKER = 40  # between lines of progress
_GAMES_A_SHARD = 20_000  # some ten milliseconds of work
_NO_TRACE = np.zeros((0, 0), np.int64)
_NO_STEPS = np.zeros(0, np.int64)
_Z95 = 1.96


@dataclass(frozen=True)
class Statistics:
    """How a map's games ended, and whether a path joins its players."""

    games: int
    p1_wins: int
    p2_wins: int
    draws: int
    joined: bool  # a path joins the players

    @classmethod
    def of_tally(cls, tally: Tallies, joined: bool) -> Self:
        first, second, draws = tally.tolist()
        return cls(first + second + draws, first, second, draws, joined)

    @property
    def win_rate(self) -> float:
        """Player 1's wins and half the draws, over all games."""
        return (self.p1_wins + self.draws / 2) / self.games

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% interval of the win rate. Draws make it err on the wide side."""
        rate, extra = self.win_rate, _Z95**2 / self.games
        centre = (rate + extra / 2) / (1 + extra)
        half = math.sqrt(extra * rate * (1 - rate) + extra**2 / 4) / (1 + extra)
        return max(0.0, centre - half), min(1.0, centre + half)

    def faults(self, target: float) -> list[str]:
        """Each condition of true balance that these games break."""
        tally = np.array([self.p1_wins, self.p2_wins, self.draws])
        broken = {
            f"over {tallies.TOLERANCE:.0%} from the target of {target:.0%}": (
                not tallies.on_target(tally, target)
            ),
            f"draws are not under {MOST_DRAWS:.0%}": self.draws / self.games >= MOST_DRAWS,
            "no path joins the players": not self.joined,
        }
        return [fault for fault, holds in broken.items() if holds]


def play(
    levels: Sequence[Level], *, game: Game | None = None, games: int = PROVING_GAMES, seed: int = 0
) -> list[Statistics]:
    """Play each map so many `games`, and return the statistics of each.

    A map's games depend only on its layout and the seed.
    """
    require_range("games", games, 1, MAX_GAMES)
    game, played, progress = game or Game(), [], Progress("balance play", len(levels))
    for level in levels:
        grids = level.grid(game)[None]
        tally = play_grids(grids, game, games, derive_seed(seed, "play"))[0]
        played.append(Statistics.of_tally(tally, bool(joined(grids, game)[0])))
        progress.advance()
    return played


def for_each_map(
    label: str, work: Callable[[Level], Result], levels: Sequence[Level], game: Game
) -> list[Result]:
    if game.function != FORAGE:
        load_function(game.function)  # so that it goes to a cluster with the work
    return map_with_progress(label, work, levels, _MAPS_A_WORKER)


def play_grids(grids: Grids, game: Game, games: int, seed: int) -> Tallies:
    """Tallies of maps that each hold both spawns. Every map has luck of its own."""
    seeds = np.random.default_rng(seed).integers(2**32, size=len(grids), dtype=np.uint64)
    if game.function != FORAGE:
        return _play_own_game(grids, game, games, seeds.tolist())
    grids, maps_a_shard = np.ascontiguousarray(grids), max(1, _GAMES_A_SHARD // games)
    parts = [
        (slice(start, start + maps_a_shard), first, min(_GAMES_A_SHARD, games - first))
        for start in range(0, len(grids), maps_a_shard)
        for first in range(0, games, _GAMES_A_SHARD)
    ]
    shards = [(grids[maps], kinds(game), seeds[maps], first, count) for maps, first, count in parts]
    totals = np.zeros((len(grids), 3), np.int64)
    for (maps, _, _), played in zip(parts, parallel_map(_play_shard, shards), strict=True):
        totals[maps] += played
    return totals


def _play_shard(shard: tuple[Grids, tuple[int, int], np.ndarray, int, int]) -> Tallies:
    return np.asarray(simulator.play_maps(*shard, _NO_TRACE, _NO_STEPS)[:, :3])


def _play_own_game(grids: Grids, game: Game, games: int, seeds: Sequence[int]) -> Tallies:
    function, totals = load_function(game.function), np.zeros((len(grids), 3), np.int64)
    for at, symbols in enumerate(np.array(list(game.symbols))[grids]):
        with blaming(game.function):
            answer = function(symbols, games, seeds[at])
        counts = list(answer) if isinstance(answer, tuple | list | np.ndarray) else []
        whole = all(isinstance(one, int | np.integer) and one >= 0 for one in counts)
        if len(counts) != 3 or not whole or sum(counts) != games:
            raise InputError(
                f"returned {answer!r} for {games} games; return player 1's wins, player 2's wins "
                "and the draws, as whole numbers that add up to the games",
                game.function,
            )
        totals[at] = counts
    return totals


def kinds(game: Game) -> tuple[int, int]:
    first, second = (get_args(Player).index(player) for player in game.players)
    return first, second


def walkable(game: Game) -> Flags:
    """By tile, on a board of `paths`."""
    flags = [tile.walkable for tile in game.terrain] + [True, True]
    return np.array(flags + [False] * (paths.WALL + 1 - len(flags)))


def joined(grids: Grids, game: Game) -> Flags:
    """Which maps have one spawn for each player, and a path between them."""
    spawn = len(game.terrain)
    reached = paths.reach(np.ascontiguousarray(grids), walkable(game), spawn)
    return np.asarray(has_spawns(grids, game) & (reached & (grids == spawn + 1)).any(axis=(1, 2)))


def has_spawns(grids: Grids, game: Game) -> Flags:
    first, second = ((grids == len(game.terrain) + seat).sum(axis=(1, 2)) for seat in (0, 1))
    return np.asarray((first == 1) & (second == 1))


def truly_balanced(grids: Grids, game: Game, target: float, seed: int) -> Flags:
    """The full test. A map that lacks a spawn or a path fails it unplayed."""
    passed = joined(grids, game)
    passed[passed] = tallies.within_limits(
        play_grids(grids[passed], game, PROVING_GAMES, seed), target
    )
    return passed
