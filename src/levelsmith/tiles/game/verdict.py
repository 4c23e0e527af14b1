"""The verdict on a level: whether its game's agent finishes it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from levelsmith.core.results import Place
from levelsmith.tiles.game import RULES_VERSION
from levelsmith.tiles.game.description import (
    Description,
    description_of,
)
from levelsmith.tiles.game.level import Level
from levelsmith.tiles.game.rules import Outcome, play


@dataclass(frozen=True)
class PlayedLevel:
    """A level and the `outcome` of the agent's game. With no movement rules, `ok` is None."""

    level: Level
    outcome: Outcome | None  # none if the game has no movement rules

    difficulty: ClassVar[None] = None
    rules_version: ClassVar[int] = RULES_VERSION

    @property
    def played(self) -> bool:
        return self.outcome is not None

    @property
    def reason(self) -> str:
        return self.outcome.reason if self.outcome else ""

    @property
    def faults(self) -> tuple[Place, ...]:
        return self.outcome.missed if self.outcome else ()

    def replay(self) -> dict[str, Any]:
        """Each frame is the agent's row and column."""
        return {"frames": list(self.outcome.path) if self.outcome else []}

    @property
    def ok(self) -> bool | None:
        return self.outcome.finished if self.outcome else None

    @property
    def figures(self) -> dict[str, object]:
        own = {"size": "{}x{}".format(*self.level.size), "played": self.played}
        if self.outcome is None:
            return own
        return own | {"steps": len(self.outcome.path), "reason": self.outcome.reason or None}

    @property
    def summary(self) -> str:
        if self.outcome is None:
            verdict = "not played, as the game has no movement rules"
        else:
            verdict = self.outcome.reason or f"finished in {len(self.outcome.path)} steps"
        return f"{self.figures['size']}, {verdict}"


def verify(level: Level, game: str | Path | Description) -> PlayedLevel:
    """Play a level that is in memory, and give the verdict that `check` would give its file."""
    return PlayedLevel(level, play(level, description_of(game)))
