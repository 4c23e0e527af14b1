"""The thresholds of the search for a whole level."""

from dataclasses import dataclass

from levelsmith.search.settings import Heat, SearchSettings


@dataclass(frozen=True, kw_only=True)
class WholeSearch(SearchSettings):
    starts: int = 150
    rounds: float = 4  # for a proposer that mends
    budget: float = 150
    heats: tuple[Heat, ...] = (Heat(40), Heat(160), Heat(800, places=1), Heat(3000))

    # With the noise of 1,000 games added, a level this near is within 0.05 nearly every time.
    near: float = 0.018
    near_at_last: float = 0.018
    errors: float = 1.3  # standard errors of doubt, by which a level may stay in the race
    errors_at_last: float = 0
    most_shuffles: float = 1.0  # in a game, on average
    games_for_a_limit: int = 100
    like_an_original: float = 0.75  # well short of a copy, and whatever the hits and depths


FOR_A_DIFFICULTY = WholeSearch()
# With no difficulty asked for, the search only leans towards one of the game's own.
FOR_ANY_DIFFICULTY = WholeSearch(
    heats=(Heat(40), Heat(160, places=1)), near=0.1, near_at_last=1.6, errors_at_last=1.3
)
