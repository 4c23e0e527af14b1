"""Difficulty: the share of attempts that a game's imperfect reference player loses."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

Place = tuple[float, float]  # a cell's row and column from 0; in a level with no grid, x and y

HARDEST = 0.99  # the greatest difficulty that can be asked for
_Z = 1.96  # standard errors on each side of a 95% interval
_MOST_ENDS = 10  # places that a rating names


@dataclass(frozen=True)
class Rating:
    """A measured `difficulty`. `ends` counts the lost attempts at the deadliest places."""

    difficulty: float
    attempts: int
    ends: tuple[tuple[Place, int], ...] = ()

    @classmethod
    def of_losses(cls, places: Iterable[Place], attempts: int) -> Self:
        """Return the rating that follows from the place of each lost attempt."""
        losses = list(places)
        return cls.with_ends(len(losses) / attempts, attempts, losses)

    @classmethod
    def with_ends(cls, difficulty: float, attempts: int, places: Iterable[Place]) -> Self:
        """Return a rating that names the commonest of the `places` where attempts were lost."""
        return cls(difficulty, attempts, tuple(Counter(places).most_common(_MOST_ENDS)))

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% Wilson score interval of the difficulty."""
        share = self.difficulty
        correction = _Z**2 / self.attempts
        centre = share + correction / 2
        half_width = math.sqrt(correction * share * (1 - share) + correction**2 / 4)
        low = (centre - half_width) / (1 + correction)
        high = (centre + half_width) / (1 + correction)
        return max(0.0, low), min(1.0, high)

    @property
    def figures(self) -> dict[str, object]:
        return {
            "difficulty": round(self.difficulty, 9),
            "difficulty_interval": [round(bound, 4) for bound in self.interval],
            "rated_attempts": self.attempts,
            "ends": [{"place": list(place), "attempts": count} for place, count in self.ends],
        }

    def __str__(self) -> str:
        return "difficulty {:.2f} ({:.2f} to {:.2f})".format(self.difficulty, *self.interval)


@dataclass(frozen=True)
class Forecast:
    """The share of attempts that real players are foretold to lose, with its 90% `interval`."""

    difficulty: float
    interval: tuple[float, float]

    @property
    def figures(self) -> dict[str, object]:
        return {
            "player_difficulty": round(self.difficulty, 4),
            "player_difficulty_interval": [round(bound, 4) for bound in self.interval],
        }

    def __str__(self) -> str:
        return "{:.2f} ({:.2f} to {:.2f})".format(self.difficulty, *self.interval)


def miss_text(measured: float, asked: float | None, tolerance: float) -> str:
    """Say how a level misses the difficulty that was asked. Return an empty string if it hits."""
    if asked is None or abs(measured - asked) <= tolerance + 1e-9:
        return ""
    return f"its difficulty is {measured:.2f}, not {asked:.2g}"


def range_text(difficulties: Sequence[float]) -> str:
    """Describe the range of the difficulties that were measured, for an error message."""
    ends = dict.fromkeys((f"{min(difficulties):.2f}", f"{max(difficulties):.2f}"))
    return f"those tried have a difficulty of {' to '.join(ends)}"


def log_odds(share: float) -> float:
    """Return the log odds of a share, which is first clipped so that they are finite."""
    share = min(max(share, 0.02), 0.98)
    return math.log(share / (1 - share))


def logistic(odds: float) -> float:
    """Return the share that has these log odds, with no risk of overflow."""
    return 0.5 + math.tanh(odds / 2) / 2
