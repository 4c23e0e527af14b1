"""What the games of a race should show of a map."""

from collections.abc import Sequence

import numpy as np

from levelsmith.balance.game import shares
from levelsmith.balance.game.shares import Records, Shares
from levelsmith.balance.game.tallies import Rates
from levelsmith.balance.generation.settings import BalanceSearch
from levelsmith.balance.settings import Game
from levelsmith.search.candidates import Candidate
from levelsmith.search.targets import Target, games_of

_LUCK = 0.4  # how far too near a map may look by chance, after one game
_WORTH_MORE = 1.5  # times that, behind the nearest, within which a climb plays a map further


class SharesTarget(Target):
    """A share for each side, with few draws. Each candidate's draft has its guide's `prior`."""

    def __init__(self, game: Game, asked: Shares, settings: BalanceSearch) -> None:
        self._game = game
        self._asked = asked
        self._settings = settings

    @property
    def reason(self) -> str:
        return "it is not balanced"

    def misses(self, field: Sequence[Candidate]) -> list[float]:
        """Return each map's distance from balance, with a penalty for having few games.

        Among many short samples, some look good by chance.
        """
        misses: list[float] = self._misses(field, self._records_of(field)).tolist()
        return misses

    def survivors(
        self, field: Sequence[Candidate], is_last_heat: bool, effort: float
    ) -> list[Candidate]:
        settings = self._settings
        records = self._records_of(field)
        chances = shares.assurance(records, self._asked)
        games = games_of(field[0]).games
        growth = np.sqrt(games / settings.heats[0].games)
        goes_on = chances >= (settings.fairly_sure if is_last_heat else settings.hopeless * growth)
        priors = np.array([candidate.draft.prior for candidate in field])
        ranked = np.argsort(-chances / (1.01 - chances) * (priors + 0.02), kind="stable")
        if settings.climbs and not is_last_heat:
            misses = self._misses(field, records)
            ranked = np.argsort(misses, kind="stable")
            # To tell the nearest apart is worth games only while their misses are as small as luck.
            luck = _LUCK / np.sqrt(games)
            goes_on |= (misses <= misses.min() + _WORTH_MORE * luck) & (misses < 8 * luck)
        return [field[number] for number in ranked[goes_on[ranked]].tolist()]

    def _records_of(self, field: Sequence[Candidate]) -> Records:
        return shares.records_of([games_of(candidate) for candidate in field], self._game)

    def _misses(self, field: Sequence[Candidate], records: Records) -> Rates:
        costs = self._settings.cost_of_a_cell * np.array([one.draft.changes for one in field])
        luck = _LUCK / np.sqrt(shares.games_in(records))
        return np.asarray(shares.misses(records, self._asked) + luck + costs)
