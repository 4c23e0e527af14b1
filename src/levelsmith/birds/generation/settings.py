"""The thresholds of the search for a Science Birds level."""

from dataclasses import dataclass

from levelsmith.search.settings import SearchSettings


@dataclass(frozen=True, kw_only=True)
class BirdsSearch(SearchSettings):
    starts: int = 30
    rounds: float = 4  # for a proposer that mends
    budget: float = 30

    drafts: int = 6  # that are decoded at once
    near_size: float = 0.3  # the share by which a draft may miss the drawn number of blocks
    starts_near_size: int = 5  # after which any size will do

    # These are running totals of games. A game tries every number of birds at once, so levels
    # do not race each other.
    screening_games: tuple[int, ...] = (10, 24, 60)
    confirming_games: tuple[int, ...] = (120, 200)
    verdict_games: int = 100
    near: float = 0.04  # how near a measured difficulty must be to the asked one


SETTINGS = BirdsSearch()
FOR_A_DIFFICULTY = BirdsSearch(starts=20, budget=20)  # as each level takes far longer
