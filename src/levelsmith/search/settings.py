"""The thresholds of a search."""

import math
from dataclasses import dataclass
from typing import NamedTuple


class Heat(NamedTuple):
    """One stage of a race, in which each candidate that is left plays so many more `games`."""

    games: int
    places: int | None = None  # the most candidates that go on from it
    share: float = 1.0  # or else the share of them that may, though never fewer than two


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """How long a search goes on, and how it spends its games.

    A search makes several starts. Each has rounds, of which the first tries new drafts and each
    later one varies the best so far. A pipeline adds the limits of its constraints in a subclass.
    """

    starts: int = 1
    rounds: float = 1  # the most rounds in each start
    budget: float = math.inf  # rounds in all; no start begins beyond it
    patience: float = math.inf  # rounds with no gain, after which a start is given up
    defeats: float = float("inf")  # candidates that no game wins, after which a start is given up
    last_starts: int = 1  # after the effort is spent, in which every limit that may give way does
    least_gain: float = 0.01  # the rise in a fault's nearness that a gain must exceed

    repairs: int = 0  # tries in one round to mend a draft that fails its proposer's constraints
    draft_patience: float = math.inf  # rounds in which a start may fail to make a sound draft

    leaders: int = 1  # candidates that the proposer is given to vary
    keeps_leaders: bool = True  # if not, only those of the latest round lead

    heats: tuple[Heat, ...] = ()  # of the race that screens candidates for a target
    entrants: int | None = None  # the most that race together
    races: int | None = None  # the most in a round; the drafts that are left over are dropped
