"""The thresholds of the searches for a map."""

from dataclasses import dataclass

from levelsmith.search.settings import Heat, SearchSettings


@dataclass(frozen=True, kw_only=True)
class BalanceSearch(SearchSettings):
    """The settings of a fix, each round of which tries one more swap.

    There are more rounds than swaps allowed, as a later swap may take back an earlier one.
    """

    rounds: float = 12
    budget: float = 12
    leaders: int = 8
    keeps_leaders: bool = False
    heats: tuple[Heat, ...] = tuple(Heat(games, share=0.25) for games in (16, 48, 192, 768))

    parents: tuple[int, ...] = (1, 3, 4, 6, 6, 8)  # whose swaps each round tries; the last holds
    most_neighbours: int = 1000  # of a parent; a 6x6 map has fewer
    shortlist: int = 40  # of the swaps that a guide chooses
    most_unguided: int = 500  # swaps of several parents that are played, if no guide chooses
    unguided_prior: float = 0.1  # the chance that a swap balances the map, if no guide says
    first_look: int = 400  # games on the map as it came

    # Limits on a map's chance to pass the full test on other games.
    hopeless: float = 0.03
    worth_a_look: float = 0.1
    likely: float = 0.5
    fairly_sure: float = 0.8
    sure: float = 0.98


FIXING = BalanceSearch()
GENERATING = SearchSettings(starts=20, rounds=4, budget=20)  # each round fixes one new map
