"""The thresholds of the searches for a map."""

from dataclasses import dataclass, replace

from levelsmith.search.settings import Heat, SearchSettings


@dataclass(frozen=True, kw_only=True)
class BalanceSearch(SearchSettings):
    """The settings of a fix, each round of which tries one more move.

    There are more rounds than swaps allowed, as a later swap may take back an earlier one.
    """

    rounds: float = 12
    leaders: int = 8
    keeps_leaders: bool = False
    heats: tuple[Heat, ...] = tuple(Heat(games, share=0.25) for games in (16, 48, 192, 768))

    parents: tuple[int, ...] = (1, 3, 4, 6, 6, 8)  # whose moves each round tries; the last holds
    most_neighbours: int = 1000  # of a parent; a 6x6 map has fewer
    shortlist: int = 40  # of the moves that a guide chooses
    most_unguided: int = 500  # moves of several parents that are played, if no guide chooses
    unguided_prior: float = 0.1  # the chance that a move balances the map, if no guide says
    # In a climb the parents race again, and so do the nearest maps that have no hope as they are.
    climbs: bool = False
    cost_of_a_cell: float = 0  # that has changed, as a distance from balance
    first_look: int = 400  # games on the map as it came

    # Limits on a map's chance to pass the full test on other games.
    hopeless: float = 0.03
    worth_a_look: float = 0.1
    likely: float = 0.5
    fairly_sure: float = 0.8
    sure: float = 0.98


FIXING = BalanceSearch()
# For maps that no few swaps balance, as is usual with more than two sides.
CLIMBING = replace(
    FIXING,
    starts=6,
    rounds=40,
    patience=12,
    least_gain=0.003,
    parents=(6,),
    most_unguided=1000,
    climbs=True,
    cost_of_a_cell=0.0015,
)
# With a guide, few moves are worth playing, and each is dropped as soon as it has little hope.
GUIDED = replace(
    FIXING,
    starts=4,
    rounds=4,
    parents=(1, 2, 3),
    heats=tuple(Heat(games, share=0.5) for games in (6, 10, 20, 40, 80, 160, 320, 640)),
    shortlist=20,
    hopeless=0.06,
    first_look=64,
)
# With none, for a judge whose games are dear.
SPARING = replace(GUIDED, rounds=10, most_neighbours=48, most_unguided=48, hopeless=0.03)
UNDOING = replace(FIXING, rounds=1)
GENERATING = SearchSettings(starts=20, rounds=4, budget=20)  # each round fixes one new map
