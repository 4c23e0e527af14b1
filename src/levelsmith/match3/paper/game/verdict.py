"""The verdict on a layout: whether it is won within the move limit, or near a number of moves."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar, Self

from levelsmith.core.base.progress import in_batches
from levelsmith.core.compute.parallel import lot_size
from levelsmith.core.levels.difficulty import Rating, miss_text
from levelsmith.core.levels.results import Judged, Place
from levelsmith.match3.game import RULES_VERSION
from levelsmith.match3.game.outline import Level
from levelsmith.match3.game.statistics import TOLERANCE, Statistics
from levelsmith.match3.game.symmetry import symmetry_of
from levelsmith.match3.paper.game.judge import panel_of, statistics_of
from levelsmith.match3.paper.game.playing import GAMES_A_ROUND
from levelsmith.match3.paper.game.replays import typical_game
from levelsmith.match3.settings import CHECKING_GAMES, Game


@dataclass(frozen=True)
class PlayedLevel(Judged):
    """A layout, the `statistics` of the bot's games on it, and whether they are `ok`."""

    level: Level
    statistics: Statistics
    ok: bool
    game: Game
    moves: float | None = None  # asked for
    asked: float | None = None  # the difficulty, in place of moves

    played: ClassVar[bool] = True
    rules_version: ClassVar[int] = RULES_VERSION

    @classmethod
    def judge(
        cls,
        level: Level,
        statistics: Statistics,
        game: Game,
        moves: float | None,
        asked: float | None = None,
    ) -> Self:
        if asked is not None:
            is_met = not miss_text(1 - statistics.win_rate, asked, TOLERANCE)
            return cls(level, statistics, is_met, game, None, asked)
        return cls(level, statistics, statistics.meets(game, moves), game, moves)

    @property
    def faults(self) -> tuple[Place, ...]:
        """The cells of any refusal. The number of moves comes from the whole board."""
        return tuple(self.refusal.cells) if self.refusal else ()

    @property
    def reason(self) -> str:
        median = self.statistics.median_moves
        if self.ok:
            return ""
        if self.refusal:
            return self.refusal.reason
        if missed := miss_text(self.difficulty, self.asked, TOLERANCE):
            return missed
        if self.asked is not None or self.statistics.meets(self.game, self.moves):
            return "does not have the size that was asked for"
        if median > self.game.max_moves:
            return f"most games are unfinished after {self.game.max_moves} moves"
        if self.moves is None:
            return f"the median of {median:g} moves is over the limit of {self.game.move_limit}"
        return f"the median is {median:g} moves, not {self.moves:g}"

    @property
    def difficulty(self) -> float:
        return 1 - self.statistics.win_rate

    @property
    def rating(self) -> Rating:
        return Rating(self.difficulty, self.statistics.games)

    @property
    def figures(self) -> dict[str, object]:
        width, height = self.level.size
        symmetry = symmetry_of(self.level.cropped().grid)
        return asdict(self.statistics) | {"size": f"{width}x{height}", "symmetry": symmetry}

    @property
    def summary(self) -> str:
        played, game = self.statistics, self.game
        if played.median_moves > game.max_moves:
            length = f"most games unfinished after {game.max_moves} moves"
        else:
            length = f"median {played.median_moves:g} moves (deviation {played.std_moves:.1f})"
        if self.refusal or (self.asked is not None and not self.ok):
            shortfall = f", {self.reason}"
        elif self.ok:
            shortfall = ""
        elif self.moves is not None:
            shortfall = f", not {self.moves:g}"
        elif played.median_moves <= game.max_moves:
            shortfall = ", over the move limit"
        else:
            shortfall = ""
        won = f"{played.win_rate:.0%} won in {game.move_limit}"
        return f"{self.figures['size']}, {length}{shortfall}, {won}"

    def replay(self) -> dict[str, Any]:
        return typical_game(self.level, self.game)


def verify(
    level: Level,
    *,
    games: int = CHECKING_GAMES,
    seed: int = 0,
    moves: float | None = None,
    game: Game | None = None,
) -> PlayedLevel:
    """Play a layout that is in memory, and give the verdict that `check` would give its file."""
    return verify_all([level], game or Game(), games, seed, moves)[0]


def verify_all(
    levels: Sequence[Level],
    game: Game,
    games: int,
    seed: int,
    moves: float | None = None,
    difficulty: float | None = None,
) -> list[PlayedLevel]:
    """Return the verdicts on outlines, each of which must be near any `moves` or `difficulty`."""
    panel = panel_of(game)
    levels_a_lot = lot_size(max(1, GAMES_A_ROUND // max(1, games)))
    verdicts = []
    for lot in in_batches("match3 play", levels, levels_a_lot):
        for level, played in zip(lot, panel.play_all(lot, games, seed), strict=True):
            verdict = PlayedLevel.judge(level, statistics_of(played, game), game, moves, difficulty)
            review = panel.review(level)
            verdicts.append(replace(verdict, ok=verdict.ok and not review["refusal"], **review))
    return verdicts
