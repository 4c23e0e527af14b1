"""A draft on its way through the search."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from levelsmith.core.levels.faults import Fault
from levelsmith.judging.results import Games


class Step(IntEnum):
    """The steps that a candidate must pass, in their order."""

    DRAFTING = 0  # its proposer's own constraints
    FINISHING = 1
    CONSTRAINING = 2
    SCREENING = 3
    JUDGING = 4


@dataclass(slots=True, eq=False)
class Candidate:
    """A proposer's `draft`, with the `level` that it became and the `fault` that stopped it.

    `games` holds those that it played in the race, if it got so far.
    """

    draft: Any
    level: Any = None
    games: Games | None = None
    fault: Fault | None = None
    step: Step = Step.DRAFTING  # the latest that it has reached
    notes: tuple[str, ...] = ()  # on the limits that were relaxed for it
    variations: int = 0  # how often it has been varied already

    @property
    def progress(self) -> tuple[int, int, float]:
        """A key for how far the candidate came. The better candidate has the greater key."""
        if self.fault is None:
            return self.step + 1, 0, 0.0
        return self.step, self.fault.stage, self.fault.nearness
