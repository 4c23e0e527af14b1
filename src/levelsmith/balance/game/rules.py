"""Playing maps, by the forage game or the user's own, and what the games say about each."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Self

import numpy as np

from levelsmith.balance.game import paths, tallies
from levelsmith.balance.game.judges import MapJudge
from levelsmith.balance.game.level import Grids, Level
from levelsmith.balance.game.paths import Flags
from levelsmith.balance.game.tallies import MOST_DRAWS, PROVING_GAMES, Tallies
from levelsmith.balance.settings import FORAGE, JUDGE, MAX_GAMES, SPAWNS, Game
from levelsmith.core.base.errors import InputError, require_range
from levelsmith.core.base.progress import Progress
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.compute.parallel import map_with_progress
from levelsmith.core.compute.user_code import load_function
from levelsmith.core.compute.workers import Result
from levelsmith.core.extensions.choices import has_chosen_judge
from levelsmith.core.extensions.registry import create
from levelsmith.core.files.writing import LevelFiles
from levelsmith.judging.bridge import Bridge
from levelsmith.judging.panel import Panel, panel_for
from levelsmith.judging.results import Games
from levelsmith.maps.formats import GRID_FORMATS, files_of

FAMILY = "balance"  # of the extensions that take this pipeline's maps

_MAPS_A_WORKER = 40  # between lines of progress
_Z95 = 1.96  # standard errors to each side of a 95% interval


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
        rate = self.win_rate
        extra = _Z95**2 / self.games
        centre = (rate + extra / 2) / (1 + extra)
        half = math.sqrt(extra * rate * (1 - rate) + extra**2 / 4) / (1 + extra)
        return max(0.0, centre - half), min(1.0, centre + half)

    def faults(self, target: float) -> list[str]:
        """Return each condition of true balance that these games break."""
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
    game = game or Game()
    panel = panel_of(game)
    progress = Progress("balance play", len(levels))
    results = []
    for level in levels:
        level.grid(game)  # which checks it
        played = panel.play(level, games, derive_seed(seed, "play"))
        results.append(statistics_of(level, played, game))
        progress.advance()
    return results


def for_each_map(
    label: str, work: Callable[[Level], Result], levels: Sequence[Level], game: Game
) -> list[Result]:
    """Apply `work` to each map in parallel, and show the progress under `label`."""
    if game.function not in (FORAGE, JUDGE):
        load_function(game.function)  # so that it goes to a cluster with the work
    return map_with_progress(label, work, levels, _MAPS_A_WORKER)


def rules_of(game: Game) -> MapJudge:
    """Return our judge of a game."""
    name = "forage" if game.function == FORAGE else "function"
    judge: MapJudge = create("judge", FAMILY, name, game)
    return judge


def panel_of(game: Game) -> Panel[Level]:
    """Return our judge, with whatever the user has chosen for this pipeline."""
    return panel_for(FAMILY, None, game, rules_of(game), "play", partial(_bridge_of, game))


def _bridge_of(game: Game) -> Bridge[Level]:
    def write(level: Level, format: str) -> LevelFiles:
        return files_of(level, game.meanings, format)

    return Bridge(write, GRID_FORMATS, GRID_FORMATS.default, players=len(SPAWNS))


def play_grids(grids: Grids, game: Game, games: int, seed: int) -> Tallies:
    """Return the tallies of maps that each hold both spawns, as training needs them."""
    if has_chosen_judge(FAMILY) and len(grids):
        panel = panel_of(game)
        if panel.does_chosen_decide:
            levels = [Level.from_grid(grid, game) for grid in grids]
            return tallies_of(panel.play_all(levels, games, seed))
    return rules_of(game).tallies(grids, games, seed)


def tally_of(played: Games) -> tuple[int, int, int]:
    """Return player 1's wins, player 2's wins and the draws."""
    if len(played.wins) != 2:
        raise InputError(f"a judge of maps must give the wins of 2 players, not {len(played.wins)}")
    return played.wins[0], played.wins[1], played.unwon


def tallies_of(played: Sequence[Games]) -> Tallies:
    """Return the tallies of many maps at once, as a race may have thousands."""
    tally_of(played[0])  # which checks the number of players
    wins = np.fromiter(chain.from_iterable(games.wins for games in played), np.int64).reshape(-1, 2)
    totals = np.fromiter((games.games for games in played), np.int64)
    return np.column_stack([wins, totals - wins.sum(axis=1)])


def statistics_of(level: Level, played: Games, game: Game) -> Statistics:
    tally = tally_of(played)
    is_joined = bool(joined(level.grid(game)[None], game)[0])
    return Statistics(played.games, *tally, is_joined)


def walkable(game: Game) -> Flags:
    """Tell which tiles of a board (see `paths`) can be walked on, as a flag for each tile."""
    flags = [tile.walkable for tile in game.terrain] + [True, True]  # and the two spawns
    return np.array(flags + [False] * (paths.WALL + 1 - len(flags)))


def joined(grids: Grids, game: Game) -> Flags:
    """Tell which maps have one spawn for each player, and a path between them."""
    spawn = len(game.terrain)
    reached = paths.reach(np.ascontiguousarray(grids), walkable(game), spawn)
    reaches_second = (reached & (grids == spawn + 1)).any(axis=(1, 2))
    return np.asarray(has_spawns(grids, game) & reaches_second)


def has_spawns(grids: Grids, game: Game) -> Flags:
    """Tell which maps have exactly one spawn for each player."""
    first, second = ((grids == len(game.terrain) + seat).sum(axis=(1, 2)) for seat in (0, 1))
    return np.asarray((first == 1) & (second == 1))


def truly_balanced(grids: Grids, game: Game, target: float, seed: int) -> Flags:
    """Tell which maps pass the full test. A map that lacks a spawn or a path fails it unplayed."""
    passed = joined(grids, game)
    played = play_grids(grids[passed], game, PROVING_GAMES, seed)
    passed[passed] = tallies.within_limits(played, target)
    return passed
