"""What the games of a race should show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from levelsmith.judging.results import Games
from levelsmith.search.candidates import Candidate

_LEAST_VARIANCE = 0.04  # of one game; without it, a difficulty near 0 or 1 would seem exact


class Target(Protocol):
    """A figure that levels should come near. Each candidate that it is given has its `games`."""

    @property
    def reason(self) -> str:
        """The reason that is given for a level that misses the target."""

    def misses(self, field: Sequence[Candidate]) -> Sequence[float]:
        """Return how far each candidate seems to be from the target."""

    def survivors(
        self, field: Sequence[Candidate], is_last_heat: bool, effort: float
    ) -> Sequence[Candidate]:
        """Return the candidates that may yet hit the target, with the best first."""


def games_of(candidate: Candidate) -> Games:
    """Return the games of a candidate that has raced."""
    assert candidate.games is not None
    return candidate.games


@dataclass(frozen=True)
class DifficultyTarget(Target):
    """A target for the share of games that the reference player loses."""

    asked: float
    near: float  # how far off a level may seem, at the start of the search
    near_at_last: float | None = None  # the same at its end, if that differs
    errors: float = 0  # the standard errors that are allowed on top, before the last heat
    errors_at_last: float = 0  # the same in the last heat

    @property
    def reason(self) -> str:
        return "it missed the difficulty"

    def misses(self, field: Sequence[Candidate]) -> list[float]:
        return [self._miss(candidate) for candidate in field]

    def survivors(
        self, field: Sequence[Candidate], is_last_heat: bool, effort: float
    ) -> list[Candidate]:
        final_tolerance = self.near if self.near_at_last is None else self.near_at_last
        tolerance = self.near + effort * (final_tolerance - self.near)
        standard_errors = self.errors_at_last if is_last_heat else self.errors
        variance = max(_LEAST_VARIANCE, self.asked * (1 - self.asked))

        def may_hit(candidate: Candidate) -> bool:
            margin = standard_errors * math.sqrt(variance / games_of(candidate).games)
            return self._miss(candidate) <= tolerance + margin

        return sorted(filter(may_hit, field), key=self._miss)

    def _miss(self, candidate: Candidate) -> float:
        return abs(games_of(candidate).difficulty - self.asked)
