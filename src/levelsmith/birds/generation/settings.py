"""The thresholds of the search for a Science Birds level."""

from dataclasses import dataclass

from levelsmith.search.settings import SearchSettings


@dataclass(frozen=True, kw_only=True)
class BirdsSearch(SearchSettings):
    starts: int = 30
    rounds: float = 4  # for a proposer that mends
    budget: float = 30

    drafts: int = 6  # that are decoded at once
    near_size: float = 0.3  # of the number of blocks that was drawn for the level
    starts_near_size: int = 5  # after which any size will do

    # Games in all. They try every number of birds at once, so they are no race between levels.
    screening_games: tuple[int, ...] = (10, 24, 60)
    confirming_games: tuple[int, ...] = (120, 200)
    verdict_games: int = 100
    near: float = 0.04  # to an asked difficulty


SETTINGS = BirdsSearch()
FOR_A_DIFFICULTY = BirdsSearch(starts=20, budget=20)  # as each level takes far longer
