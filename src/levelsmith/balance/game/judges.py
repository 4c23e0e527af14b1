"""Our judges of maps: the forage game, and the user's own function."""

from abc import abstractmethod
from collections.abc import Collection, Sequence
from itertools import chain
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from levelsmith.balance.game import simulator
from levelsmith.balance.game.level import Grids, Level
from levelsmith.balance.game.paths import Numbers
from levelsmith.balance.game.tallies import Rates, Tallies
from levelsmith.balance.settings import FORAGE, JUDGE, Game, Player
from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.core.base.errors import InputError
from levelsmith.core.compute.parallel import parallel_map
from levelsmith.core.compute.user_code import load_function, reporting_user_errors
from levelsmith.core.levels.layouts import encode
from levelsmith.judging.judge import Judge
from levelsmith.judging.results import Games

_GAMES_A_SHARD = 20_000  # some ten milliseconds of work
_NO_TRACE = np.zeros((0, 0), np.int64)
_NO_STEPS = np.zeros(0, np.int64)

# By map and player, the wins, and the parts of ties unless all the players share each one.
Outcomes = tuple[Numbers, Rates | None]


class MapJudge(Judge[Level]):
    """A judge that plays many maps of one size at once, each with a seed of its own."""

    can: Collection[str] = ("play",)

    def __init__(self, game: Game) -> None:
        self._game = game

    def play(self, level: Level, games: int, seed: int) -> Games:
        return self.play_all([level], games, seed)[0]

    def play_all(self, levels: Sequence[Level], games: int, seed: int) -> Sequence[Games]:
        rows = tuple(chain.from_iterable(level.rows for level in levels))
        heights = {len(level.rows) for level in levels}
        if len(heights) != 1 or len(set(map(len, rows))) != 1:
            return [self.play(level, games, seed) for level in levels]
        grids = encode(rows, self._game.symbols).reshape(len(levels), -1, len(rows[0]))
        wins, ties = self._outcomes(grids, games, _seeds(seed, len(grids)))
        if ties is None:
            return [Games(games, tuple(own)) for own in wins.tolist()]
        pairs = zip(wins.tolist(), ties.tolist(), strict=True)
        return [Games(games, tuple(own), ties=tuple(parts)) for own, parts in pairs]

    def tallies(self, grids: Grids, games: int, seed: int) -> Tallies:
        """Return each map's tally: each player's wins, and then the draws."""
        wins, _ = self._outcomes(grids, games, _seeds(seed, len(grids)))
        return np.column_stack([wins, games - wins.sum(axis=1)])

    @abstractmethod
    def _outcomes(self, grids: Grids, games: int, seeds: NDArray[np.uint64]) -> Outcomes:
        """Play each map with its own seed."""


def _seeds(seed: int, count: int) -> NDArray[np.uint64]:
    return np.random.default_rng(seed).integers(2**32, size=count, dtype=np.uint64)


class ForageJudge(MapJudge):
    """The judge of the forage game, which plays it in the compiled simulator."""

    def __init__(self, game: Game) -> None:
        if game.function != FORAGE:
            raise InputError("the judge forage cannot play a game that has its own function")
        super().__init__(game)

    def _outcomes(self, grids: Grids, games: int, seeds: NDArray[np.uint64]) -> Outcomes:
        grids = np.ascontiguousarray(grids)
        players = seats_of(self._game)
        maps_a_shard = max(1, _GAMES_A_SHARD // games)
        # A shard is a slice of the maps, the number of its first game, and how many it plays.
        parts = [
            (
                slice(start, start + maps_a_shard),
                first_game,
                min(_GAMES_A_SHARD, games - first_game),
            )
            for start in range(0, len(grids), maps_a_shard)
            for first_game in range(0, games, _GAMES_A_SHARD)
        ]
        shards = [
            (grids[maps], *players, seeds[maps], first_game, count)
            for maps, first_game, count in parts
        ]
        count = len(self._game.players)
        totals = np.zeros((len(grids), count, 2), np.int64)
        for (maps, _, _), played in zip(parts, parallel_map(_play_shard, shards), strict=True):
            totals[maps] += played
        ties = totals[..., simulator.TIES] / simulator.WHOLE_TIE if count > 2 else None
        return totals[..., simulator.WINS], ties


def _play_shard(shard: tuple[Grids, Numbers, Numbers, np.ndarray, int, int]) -> Numbers:
    return np.asarray(simulator.play_maps(*shard, _NO_TRACE, _NO_STEPS)[0])


class FunctionJudge(MapJudge):
    """The judge of a game that the user's own function plays."""

    judged_by = "game"

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        if game.function == JUDGE:
            self.can = ()

    def _outcomes(self, grids: Grids, games: int, seeds: NDArray[np.uint64]) -> Outcomes:
        spec = self._game.function
        players = len(self._game.players)
        wins = np.zeros((len(grids), players), np.int64)
        if not len(grids):
            return wins, None
        if spec == JUDGE:
            raise InputError("this game has no judge that can play a level; name one")
        function = load_function(spec)
        symbols = np.array(list(self._game.symbols))
        for number, seed in enumerate(seeds.tolist()):
            stop_if_cancelled()
            with reporting_user_errors(spec):
                answer = function(symbols[grids[number]], games, seed)
            counts = list(answer) if isinstance(answer, tuple | list | np.ndarray) else []
            are_whole = all(isinstance(count, int | np.integer) and count >= 0 for count in counts)
            if len(counts) != players + 1 or not are_whole or sum(counts) != games:
                raise InputError(
                    f"returned {answer!r} for {games} games; return the wins of each of {players} "
                    "players and then the draws, as whole numbers that add up to the games",
                    spec,
                )
            wins[number] = counts[:-1]
        return wins, None


def seats_of(game: Game) -> tuple[Numbers, Numbers]:
    """Return the simulator's numbers for the kind of each player, and for their sides."""
    kinds = [get_args(Player).index(player) for player in game.players]
    return np.array(kinds, np.int64), np.array(game.sides, np.int64)
