"""The verdict on a whole level: whether it can be won, and is as hard as was asked."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, ClassVar

from levelsmith.core.difficulty import Rating, miss_text
from levelsmith.core.results import Place
from levelsmith.match3.game.rules import TOLERANCE
from levelsmith.match3.game.whole import RULES_VERSION
from levelsmith.match3.game.whole.attempts import plain_frames, typical_attempt
from levelsmith.match3.game.whole.faults import Fault, faults
from levelsmith.match3.game.whole.level import WholeLevel
from levelsmith.match3.game.whole.playing import WholeStatistics, play_whole
from levelsmith.match3.game.whole.symmetry import whole_symmetry
from levelsmith.match3.settings import CHECKING_GAMES


@dataclass(frozen=True)
class PlayedWholeLevel:
    """A whole level, the `statistics` of a bot's games on it, and whether they are `ok`."""

    level: WholeLevel
    statistics: WholeStatistics
    bot: str = "default"
    asked: float | None = None  # the difficulty

    played: ClassVar[bool] = True
    rules_version: ClassVar[int] = RULES_VERSION

    @cached_property
    def _faults(self) -> list[Fault]:
        return faults(self.level)

    @property
    def ok(self) -> bool:
        return not self.reason

    @property
    def reason(self) -> str:
        return self.flaw or miss_text(self.difficulty, self.asked, TOLERANCE)

    @property
    def flaw(self) -> str:
        """Why it is not valid at any difficulty; empty if it is."""
        played, limit = self.statistics, self.level.move_limit
        if self._faults:
            return "; ".join(fault.cause for fault in self._faults)
        if played.stuck_rate:
            return f"in {played.stuck_rate:.1%} of games no shuffle gives a move, so the game hangs"
        if not played.win_rate:
            name, share = min(played.goal_progress.items(), key=lambda goal: goal[1])
            behind = f"{name} gets least far, to {share:.0%}"
            return f"none of {played.games:,} games is won in {limit} moves; {behind}"
        return ""

    @property
    def faults(self) -> tuple[Place, ...]:
        return tuple(dict.fromkeys(cell for fault in self._faults for cell in fault.cells))

    @property
    def difficulty(self) -> float:
        return 1 - self.statistics.win_rate

    @property
    def rating(self) -> Rating:
        return Rating(self.difficulty, self.statistics.games)

    @property
    def figures(self) -> dict[str, object]:
        level = self.level
        return asdict(self.statistics) | {
            "name": level.name,
            "difficulty": round(self.difficulty, 9),
            "bot": self.bot,
            "size": "{}x{}".format(*level.size),
            "symmetry": whole_symmetry(level.layers),
            "move_limit": level.move_limit,
            "goals": dict(level.goals),
            "mechanics": list(level.mechanics),
        }

    @property
    def summary(self) -> str:
        played, level = self.statistics, self.level
        won = f"{played.win_rate:.0%} won in {level.move_limit}"
        won += "" if played.moves_to_spare is None else f" ({played.moves_to_spare:.1f} to spare)"
        goals = [f"{name} {share:.0%}" for name, share in played.goal_progress.items()]
        parts = ["{}x{}".format(*level.size), won, *goals, f"{played.reshuffles:.2f} shuffles"]
        return ", ".join(parts) + (f": {self.reason}" if self.reason else "")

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
) -> list[PlayedWholeLevel]:
    """Play whole levels that are in memory, and give the verdicts that `check` would give."""
    played = zip(levels, play_whole(levels, games, seed, bot), strict=True)
    return [PlayedWholeLevel(level, own, bot, difficulty) for level, own in played]
