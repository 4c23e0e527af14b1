"""Our judge of whole levels, and the panel that it sits on."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter

import numpy as np

from levelsmith.core.base.errors import require_range
from levelsmith.core.base.progress import in_batches
from levelsmith.core.compute.parallel import lot_size, parallel_map
from levelsmith.core.extensions.registry import create
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.levels.faults import Fault
from levelsmith.judging.bridge import Bridge
from levelsmith.judging.judge import Judge
from levelsmith.judging.panel import Panel, panel_for
from levelsmith.judging.results import Games
from levelsmith.match3.game.faults import faults, unplayable
from levelsmith.match3.game.formats import WHOLE_FORMATS
from levelsmith.match3.game.kernels import Numbers, Words
from levelsmith.match3.game.level import MOST_MOVES, WholeLevel
from levelsmith.match3.game.playing import NEAR_MOVES, as_games, bot_number, play_seeds
from levelsmith.match3.game.rules import FAMILY, Rules
from levelsmith.match3.game.statistics import WholeStatistics, game_seeds
from levelsmith.match3.settings import MAX_GAMES

_GAMES_A_SHARD = 250  # some twenty milliseconds of work
_GAMES_A_ROUND = 5000  # for each worker, between lines of progress


class SimulatorJudge(Judge[WholeLevel]):
    """A judge whose bot plays each level by that level's own rules.

    Its games go on a little past the limit, or to a `horizon`, to tell how near the lost ones came.
    """

    can = ("load", "play")

    def __init__(self, rules: Rules | None = None, bot: str = "default", horizon: int = 0) -> None:
        self._bot = bot_number(bot)
        self._horizon = horizon

    def load(self, level: WholeLevel) -> Fault | None:
        problems = [*faults(level), *unplayable(level)]
        if not problems:
            return None
        cells = dict.fromkeys(cell for fault in problems for cell in fault.cells)
        return Fault("; ".join(fault.reason for fault in problems), tuple(cells))

    def play(self, level: WholeLevel, games: int, seed: int) -> Games:
        return self.play_all([level], games, seed)[0]

    def play_all(self, levels: Sequence[WholeLevel], games: int, seed: int) -> list[Games]:
        """Play each level. Its games depend only on the level, the bot and the seed."""
        require_range("games", games, 1, MAX_GAMES)
        shard_count = -(-games // _GAMES_A_SHARD)  # rounded up
        seed_groups = np.array_split(game_seeds(seed, games), shard_count)
        results = []
        for lot in in_batches("match3 play", levels, lot_size(max(1, _GAMES_A_ROUND // games))):
            shards = [
                (level, seeds, self._bot, self._horizon_of(level))
                for level in lot
                for seeds in seed_groups
            ]
            outcomes = iter(parallel_map(_play_shard, shards))
            for level in lot:
                own = np.concatenate([next(outcomes) for _ in seed_groups])
                results.append(as_games(level, own, self._horizon_of(level)))
        return results

    def _horizon_of(self, level: WholeLevel) -> int:
        return max(self._horizon, level.move_limit + NEAR_MOVES)


def _play_shard(shard: tuple[WholeLevel, Words, int, int]) -> Numbers:
    return play_seeds(*shard)


def _our_judge(rules: Rules | None, bot: str, horizon: int = 0) -> Judge[WholeLevel]:
    judge: Judge[WholeLevel] = create("judge", FAMILY, "simulator", rules, bot, horizon)
    return judge


def panel_of(
    rules: Rules,
    name: str | None,
    bot: str = "default",
    format: str = WHOLE_FORMATS.default,
    horizon: int = 0,
) -> Panel[WholeLevel]:
    """Return our judge, with whatever the user has chosen for the game of this name.

    An outside judge is given its levels in this `format`.
    """
    bridge = partial(Bridge, _files_of, WHOLE_FORMATS, format, move_limit=attrgetter("move_limit"))
    return panel_for(
        FAMILY, name or rules.name, rules, _our_judge(rules, bot, horizon), "play", bridge
    )


def _files_of(level: WholeLevel, format: str) -> LevelFiles:
    return WHOLE_FORMATS.named(format).write(level)


def play_whole(
    levels: Sequence[WholeLevel], games: int, seed: int, bot: str = "default"
) -> list[WholeStatistics]:
    """Return the statistics of each level by our own judge."""
    played = _our_judge(None, bot).play_all(levels, games, seed)
    return [WholeStatistics.of_judged(*pair) for pair in zip(levels, played, strict=True)]


def best_move_limit(
    level: WholeLevel,
    panel: Panel[WholeLevel],
    limits: Sequence[int],
    asked: float,
    games: int,
    seed: int,
) -> tuple[int, float]:
    """Return the one of some rising limits that is nearest to a difficulty, and how far off it is.

    One set of long games tells of every limit. If the judge counts no moves, each limit that is
    tried takes a set of its own.
    """
    limits = [limit for limit in limits if limit <= MOST_MOVES]
    moves = panel.play(replace(level, move_limit=limits[-1]), games, seed).moves
    if moves is None:
        return _limit_by_halving(level, panel, limits, asked, games, seed)
    choices = np.array(limits)
    misses = abs((np.asarray(moves)[:, None] > choices).mean(axis=0) - asked)
    return int(choices[misses.argmin()]), float(misses.min())


def _limit_by_halving(
    level: WholeLevel,
    panel: Panel[WholeLevel],
    limits: Sequence[int],
    asked: float,
    games: int,
    seed: int,
) -> tuple[int, float]:
    misses = {}
    while limits:
        middle = len(limits) // 2
        played = panel.play(replace(level, move_limit=limits[middle]), games, seed)
        misses[limits[middle]] = abs(played.difficulty - asked)
        limits = limits[middle + 1 :] if played.difficulty > asked else limits[:middle]
    return min(misses.items(), key=lambda item: item[1], default=(level.move_limit, 1.0))
