"""What a fit of a model of the players tells its user."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from levelsmith.core.levels.difficulty import Forecast

_MOST_NAMED = 10  # of the drifted levels, in the terminal
_NEARLY_THE_MEAN = 0.95  # of its error
METHODS = {
    "line": "a line from the reference player",
    "reference": "the reference player alone",
    "bots": "how several bots do",
    "bots and level": "how several bots do, and by the level itself",
}


@dataclass(frozen=True)
class Drift:
    """A live level at which players have `lost` a share that is far from its `forecast`."""

    level: str
    lost: float
    attempts: int  # 0 if a table gives only the win rate
    forecast: Forecast

    def __str__(self) -> str:
        attempts = f"{self.attempts:,}" if self.attempts else "their"
        seen = f"players lose {self.lost:.2f} of {attempts} attempts"
        return f"{self.level}: {seen}, against a forecast of {self.forecast}"


@dataclass(frozen=True)
class PlayersFit:
    """A new model of a game's players: its `figures`, whether it was `promoted`, and its `page`.

    Each error is the mean distance from the players' share of losses, on held-out levels. `model`
    is the file of the model that is now in use.
    """

    pipeline: str
    game: str
    method: str
    figures: Mapping[str, float]
    promoted: bool
    reason: str
    drifted: tuple[Drift, ...]
    model: Path
    page: Path

    @property
    def as_json(self) -> dict[str, object]:
        drifted = [
            {"level": drift.level, "lost": drift.lost, "attempts": drift.attempts}
            | drift.forecast.figures
            for drift in self.drifted
        ]
        return vars(self) | {"drifted": drifted, "model": str(self.model), "page": str(self.page)}

    @property
    def origin(self) -> str:
        attempts, levels = self.figures["attempts"], self.figures["levels"]
        seen = f"{attempts:,} attempts" if attempts else "the win rates"
        learnt = f"a new model has learnt from {seen} at {levels:,} levels"
        return f"{learnt}. It goes by {METHODS[self.method]}."

    @property
    def warning(self) -> str:
        """What to say of a model that tells little more than the mean does."""
        figures = self.figures
        if figures.get("error", 0) < _NEARLY_THE_MEAN * figures.get("error_of_mean", 1):
            return ""
        return "So it cannot yet tell hard levels from easy ones. More levels may help."

    @property
    def decision(self) -> str:
        outcome = "The new model is now in use" if self.promoted else "The former model stays"
        return f"{outcome}: {self.reason}."

    @property
    def lines(self) -> Iterator[str]:
        """The same in words."""
        figures = self.figures
        yield f"The players of {self.game}: {self.origin}"
        if "error" in figures:
            yield (
                "On held-out levels it is off by {error:.3f}, the line by {error_of_line:.3f} and "
                "the mean by {error_of_mean:.3f}. Its 90% intervals hold {coverage:.0%}."
            ).format(**figures)
        yield from [self.warning] if self.warning else []
        yield self.decision
        yield from (f"Drifted: {drift}." for drift in self.drifted[:_MOST_NAMED])
        if len(self.drifted) > _MOST_NAMED:
            yield f"The page names {len(self.drifted) - _MOST_NAMED} more that have drifted."
        yield f"The page is {self.page}"
