"""What a search is for: the last steps of its loop, which each pipeline fills in."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from levelsmith.core.levels.faults import Fault
from levelsmith.core.levels.results import Verdict
from levelsmith.judging.results import Games
from levelsmith.search.candidates import Candidate
from levelsmith.search.targets import Target

Level = TypeVar("Level")
Result = TypeVar("Result")
AnyVerdict = TypeVar("AnyVerdict", bound=Verdict)


@dataclass(frozen=True)
class Ruling(Generic[Result]):
    """A goal's decision: a `result` that could be delivered, and any `fault` against it."""

    result: Result | None
    fault: Fault | None = None


def ruling_on(verdict: AnyVerdict, nearness: float = 0) -> Ruling[AnyVerdict]:
    """Accept a verdict unless it is a failure."""
    if verdict.ok is False:
        return Ruling(None, Fault(verdict.reason, verdict.faults, nearness=nearness))
    return Ruling(verdict)


class Goal(ABC, Generic[Level, Result]):
    """A request in the terms of a game's judges."""

    target: Target | None = None  # with none, no race is run
    # The same goal by our own simulator, whose race comes first and spares an outside judge.
    screen: "Goal[Level, Result] | None" = None
    budget: float | None = None  # the seconds that an outside judge may spend

    def adopt(self, level: Level) -> Level | Fault:
        """Give a proposer's level whatever the request holds fixed, before it is tested."""
        return level

    def tune(self, level: Level, seed: int) -> Level:
        """Set the numbers of a level that has passed its constraints, such as its move limit."""
        return level

    def play(self, levels: Sequence[Level], games: int, seed: int) -> Sequence[Games]:
        """Play one heat of the race. A goal that has a target writes this."""
        raise NotImplementedError

    @abstractmethod
    def judge(self, candidate: Candidate, seed: int) -> Ruling[Result]:
        """Make the final decision on a candidate, from games that had no part in choosing it."""
