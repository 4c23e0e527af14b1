"""The verdict on a whole level: whether it can be won, and is as hard as was asked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, ClassVar

from levelsmith.core.levels.difficulty import Rating, miss_text
from levelsmith.core.levels.results import Judged, Place
from levelsmith.match3.game import RULES_VERSION
from levelsmith.match3.game.attempts import plain_frames, typical_attempt
from levelsmith.match3.game.faults import lack_of_pieces, warnings
from levelsmith.match3.game.judge import panel_of, play_whole
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.patterns import whole_symmetry
from levelsmith.match3.game.playing import BOTS
from levelsmith.match3.game.statistics import TOLERANCE, WholeStatistics, known_figures
from levelsmith.match3.game.tuning import Tuning
from levelsmith.match3.settings import CHECKING_GAMES

_HORIZON = 100  # moves, to which a lost game is played on
_STRONG_SHARE = 0.2  # of the games, that the strong bot plays, as it is far slower


@dataclass(frozen=True)
class PlayedWholeLevel(Judged):
    """A whole level, the `statistics` of a bot's games on it, and whether they are `ok`."""

    level: WholeLevel
    statistics: WholeStatistics
    bot: str = "default"
    asked: float | None = None  # the difficulty
    tuning: Tuning = field(default_factory=Tuning, kw_only=True, compare=False)

    played: ClassVar[bool] = True
    rules_version: ClassVar[int] = RULES_VERSION

    @property
    def ok(self) -> bool:
        return not self.reason

    @property
    def reason(self) -> str:
        return self.flaw or miss_text(self.difficulty, self.asked, TOLERANCE)

    @property
    def flaw(self) -> str:
        """The reason why the level is not valid at any difficulty, or "" if it is valid."""
        played = self.statistics
        limit = self.level.move_limit
        if self.refusal:
            return self.refusal.reason
        is_starved = played.stuck_rate > 0 or not played.win_rate
        if is_starved and self.judged_by == "rules" and (cause := lack_of_pieces(self.level)):
            return cause
        if played.stuck_rate > 0:
            return f"in {played.stuck_rate:.1%} of games no shuffle gives a move, so the game hangs"
        if not played.win_rate:
            never_won = f"none of {played.games:,} games is won in {limit} moves"
            if not played.goal_progress:
                return never_won
            name, share = min(played.goal_progress.items(), key=lambda goal: goal[1])
            return f"{never_won}; {name} gets least far, to {share:.0%}"
        return ""

    @property
    def faults(self) -> tuple[Place, ...]:
        return tuple(self.refusal.cells) if self.refusal else ()

    @property
    def difficulty(self) -> float:
        return 1 - self.statistics.win_rate

    @property
    def rating(self) -> Rating:
        return Rating(self.difficulty, self.statistics.games)

    @property
    def figures(self) -> dict[str, object]:
        level = self.level
        return (
            known_figures(self.statistics)
            | self.tuning.figures
            | {
                "name": level.name,
                "difficulty": round(self.difficulty, 9),
                "bot": self.bot,
                "size": "{}x{}".format(*level.size),
                "symmetry": whole_symmetry(level.layers),
                "move_limit": level.move_limit,
                "goals": dict(level.goals),
                "mechanics": list(level.mechanics),
            }
        )

    @property
    def summary(self) -> str:
        played, level = self.statistics, self.level
        won = f"{played.win_rate:.0%} won in {level.move_limit}"
        if played.moves_to_spare is not None:
            won += f" ({played.moves_to_spare:.1f} to spare)"
        goals = [f"{name} {share:.0%}" for name, share in played.goal_progress.items()]
        parts = ["{}x{}".format(*level.size), won, *goals]
        if not math.isnan(played.reshuffles):
            parts.append(f"{played.reshuffles:.2f} shuffles")
        summary = ", ".join([*parts, *self.tuning.summary])
        return f"{summary}: {self.reason}" if self.reason else summary

    def replay(self) -> dict[str, Any]:
        frames = plain_frames(typical_attempt(self.level, self.bot))
        return {"goals": dict(self.level.goals), "frames": frames}


def verify_whole(
    levels: Sequence[WholeLevel],
    *,
    games: int = CHECKING_GAMES,
    seed: int = 0,
    bot: str = "default",
    difficulty: float | None = None,
    game: str | None = None,
    format: str = "json",
    skill: bool = False,
) -> list[PlayedWholeLevel]:
    """Play whole levels that are in memory, and give the verdicts that `check` would give.

    `game` is the name under which params.yaml may choose a judge. By default it is their rules'.
    An outside judge is given them in this `format`. With `skill`, all three bots play.
    """
    verdicts = []
    for rules, group in groupby(levels, lambda level: level.rules):
        same_rules = list(group)
        panel = panel_of(rules, game, bot, format, _HORIZON)
        judged = []
        for level, played in zip(same_rules, panel.play_all(same_rules, games, seed), strict=True):
            statistics = WholeStatistics.of_judged(level, played)
            tuning = Tuning.of(level, played)
            verdict = PlayedWholeLevel(
                level, statistics, bot, difficulty, tuning=tuning, **panel.review(level)
            )
            judged.append(verdict.noting(f"{text.capitalize()}." for text in warnings(level)))
        verdicts += _with_skill(judged, seed) if skill and not panel.does_chosen_decide else judged
    return verdicts


def _with_skill(verdicts: Sequence[PlayedWholeLevel], seed: int) -> list[PlayedWholeLevel]:
    """Let the other bots play levels that one bot has played, each as often."""
    levels = [verdict.level for verdict in verdicts]
    first = verdicts[0]
    by_bot = {first.bot: [verdict.statistics for verdict in verdicts]}
    for bot in BOTS.keys() - by_bot.keys():
        games = math.ceil(first.statistics.games * (_STRONG_SHARE if bot == "strong" else 1))
        by_bot[bot] = play_whole(levels, games, seed, bot)
    rates = ({bot: by_bot[bot][number].win_rate for bot in BOTS} for number in range(len(levels)))
    return [
        replace(verdict, tuning=replace(verdict.tuning, win_rate_by_bot=own))
        for verdict, own in zip(verdicts, rates, strict=True)
    ]
