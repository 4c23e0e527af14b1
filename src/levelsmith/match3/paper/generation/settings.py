"""The thresholds of the search for an outline."""

from dataclasses import dataclass

from levelsmith.search.settings import Heat, SearchSettings


@dataclass(frozen=True, kw_only=True)
class OutlineSearch(SearchSettings):
    starts: int = 16
    rounds: float = 16
    budget: float = 16
    leaders: int = 6
    heats: tuple[Heat, ...] = (Heat(32, places=8), Heat(120, places=3), Heat(400))
    entrants: int | None = 24
    races: int | None = 1

    attempts: int = 3  # searches for one level, each of which fills in what was left open afresh
    # For each round, how many patterns that the game never uses a layout may have. Small boards
    # have few layouts in style, and training has used most of them.
    leniency: tuple[int, ...] = (0, 0, 0, 2, 4, 4, 8, 8, 12, 16, 24, 32, 48, 99, 99, 99)
    open_board_flaws: int = 4  # it is handed over only when nothing else in style will do

    confirming_games: int = 1000
    # A median is inside its window when half the games end on the right side of each edge. Asking
    # for this much more than half, some two standard errors, makes that hold on other games too.
    sure_margin: float = 0.045
    thin_margin: float = 0.02
    # The effort after which a level will do that is not sure, and one whose margin is thin.
    settling_efforts: tuple[float, float] = (7 / 16, 11 / 16)
    near: float = 0.016  # to an asked difficulty


SETTINGS = OutlineSearch()
