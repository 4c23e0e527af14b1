"""The thresholds of the searches for a blend."""

from dataclasses import dataclass

from levelsmith.search.settings import Heat, SearchSettings


@dataclass(frozen=True, kw_only=True)
class SegmentSearch(SearchSettings):
    """The settings of the search for one segment."""

    starts: int = 80
    rounds: float = 4  # for a proposer that mends
    budget: float = 80
    heats: tuple[Heat, ...] = (Heat(400),)
    entrants: int | None = 1  # as any segment that is near enough will do

    drafts: int = 8  # in a round; the default model, which is quicker, makes twice as many
    mix_tolerance: float = 0.1
    strict_mix_tolerance: float = 0.06
    strict_starts: int = 3
    fewest_tiles: int = 32  # that are not empty
    near: float = 0.05  # to an asked difficulty


SEGMENTS = SegmentSearch()
WHOLE_LEVELS = SearchSettings(starts=6)
NEXT_SEGMENT = SearchSettings(starts=2)  # of a whole level
