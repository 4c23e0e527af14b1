"""Playing maps, by the forage game or the user's own, and what the games say about each."""

from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np

from levelsmith.balance.game import files, paths, tallies
from levelsmith.balance.game.judges import MapJudge
from levelsmith.balance.game.level import Grids, Level
from levelsmith.balance.game.paths import Flags
from levelsmith.balance.game.statistics import Statistics
from levelsmith.balance.game.tallies import PROVING_GAMES, Tallies
from levelsmith.balance.settings import FORAGE, FORMATS, JUDGE, MAX_GAMES, Game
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
from levelsmith.judging.panel import Panel, Review, panel_for
from levelsmith.judging.results import Games

FAMILY = "balance"  # of the extensions that take this pipeline's maps

_MAPS_A_WORKER = 40  # between lines of progress


class LineUps:
    """The judges of a map in each of its game's line-ups, which count the games that they play."""

    def __init__(self, game: Game, level: Level, instead: Panel[Level] | None = None) -> None:
        self.game = game
        self._panels = [instead] if instead else [panel_of(own, level) for own in game.line_ups]
        self.panel = self._panels[0]
        self.games_played = 0
        if game.also and self.panel.does_chosen_decide:
            raise InputError("a chosen judge has its own players; give no other line-up")

    @property
    def are_dear(self) -> bool:
        """Whether the games are played by an outside program."""
        return bool(self.panel.outside) and self.panel.does_chosen_decide

    def play_all(self, levels: Sequence[Level], games: int, seed: int) -> Sequence[Games]:
        """Play so many games in each line-up. A map's wins are by line-up, and then by player."""
        self.games_played += len(levels) * games * len(self._panels)
        played = [panel.play_all(levels, games, seed) for panel in self._panels]
        if len(played) == 1:
            return played[0]
        return [
            Games(
                games,
                tuple(chain.from_iterable(one.wins for one in own)),
                ties=tuple(chain.from_iterable(one.ties for one in own)),
            )
            for own in zip(*played, strict=True)
        ]

    def review(self, level: Level) -> Review:
        """Return the panel's review, with the notes from the reading of the map's file."""
        review = self.panel.review(level)
        review["notes"] += level.source.notes if level.source else ()
        return review

    def statistics_of(self, level: Level, played: Games) -> list[Statistics]:
        """Return the statistics of each line-up, from what `play_all` gave."""
        game, count = self.game.line_ups[0], len(self.game.players)
        is_joined = bool(joined(level.grid(game)[None], game)[0])
        parts = [played]
        if self.game.also:
            seats = (slice(first, first + count) for first in range(0, len(played.wins), count))
            parts = [Games(played.games, played.wins[own], ties=played.ties[own]) for own in seats]
        return [Statistics.of_games(part, game, is_joined) for part in parts]


def play(
    levels: Sequence[Level], *, game: Game | None = None, games: int = PROVING_GAMES, seed: int = 0
) -> list[Statistics]:
    """Play each map so many `games`, and return the statistics of each.

    A map's games depend only on its layout and the seed.
    """
    require_range("games", games, 1, MAX_GAMES)
    progress = Progress("balance play", len(levels))
    results = []
    for level in levels:
        results.append(play_line_ups(level, level.game_by(game).line_ups[0], games, seed)[0])
        progress.advance()
    return results


def play_line_ups(level: Level, game: Game, games: int, seed: int) -> list[Statistics]:
    """Return a map's statistics in each of its game's line-ups."""
    require_range("games", games, 1, MAX_GAMES)
    level.grid(game)  # which checks it
    judges = LineUps(game, level)
    (played,) = judges.play_all([level], games, derive_seed(seed, "play"))
    return judges.statistics_of(level, played)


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


def panel_of(game: Game, level: Level | None = None) -> Panel[Level]:
    """Return our judge, with whatever the user has chosen for this pipeline.

    An outside judge gets its maps in the format that `level` came in.
    """

    def bridge() -> Bridge[Level]:
        def write(level: Level, format: str) -> LevelFiles:
            return files.files_of(level, game, format)

        return Bridge(write, FORMATS, files.own_format(level, game), players=len(game.players))

    return panel_for(FAMILY, None, game, rules_of(game), "play", bridge)


def play_grids(grids: Grids, game: Game, games: int, seed: int) -> Tallies:
    """Return the tallies of two-player maps, as training needs them."""
    if has_chosen_judge(FAMILY) and len(grids):
        panel = panel_of(game)
        if panel.does_chosen_decide:
            levels = [Level.from_grid(grid, game) for grid in grids]
            return tallies_of(panel.play_all(levels, games, seed))
    return rules_of(game).tallies(grids, games, seed)


def tallies_of(played: Sequence[Games]) -> Tallies:
    """Return the tallies of many two-player maps at once."""
    if len(played[0].wins) != 2:
        count = len(played[0].wins)
        raise InputError(f"a judge of maps must give the wins of 2 players, not {count}")
    return np.array([(*games.wins, games.unwon) for games in played], np.int64)


def walkable(game: Game) -> Flags:
    """Tell which tiles of a board (see `paths`) can be walked on, as a flag for each tile."""
    flags = [tile.walkable for tile in game.terrain] + [True] * len(game.players)  # and the spawns
    return np.array(flags + [False] * (paths.WALL + 1 - len(flags)))


def joined(grids: Grids, game: Game) -> Flags:
    """Tell which maps have one spawn for each player, and a path between them."""
    spawn = len(game.terrain)
    reached = paths.reach(np.ascontiguousarray(grids), walkable(game), spawn)
    is_reached = (reached | (grids < spawn)).all(axis=(1, 2))
    return np.asarray(has_spawns(grids, game) & is_reached)


def has_spawns(grids: Grids, game: Game) -> Flags:
    """Tell which maps have exactly one spawn for each player."""
    spawns = range(len(game.terrain), len(game.symbols))
    return np.asarray(np.all([(grids == spawn).sum(axis=(1, 2)) == 1 for spawn in spawns], axis=0))


def truly_balanced(grids: Grids, game: Game, target: float, seed: int) -> Flags:
    """Tell which maps pass the full test. A map that lacks a spawn or a path fails it unplayed."""
    passed = joined(grids, game)
    played = play_grids(grids[passed], game, PROVING_GAMES, seed)
    passed[passed] = tallies.within_limits(played, target)
    return passed
