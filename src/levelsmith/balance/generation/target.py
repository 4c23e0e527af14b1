"""What the games of a race should show of a map."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from levelsmith.balance.game import tallies
from levelsmith.balance.game.rules import tallies_of
from levelsmith.balance.game.tallies import MOST_DRAWS, PROVING_GAMES, TOLERANCE, Rates, Tallies
from levelsmith.balance.generation.settings import FIXING
from levelsmith.search.candidates import Candidate
from levelsmith.search.targets import Target, games_of


def assurance(played: Tallies, target: float) -> Rates:
    """Return the chance, given these games, that each map passes the full test on other ones."""
    games = played.sum(axis=-1)
    smoothed = (played + np.array([0.5, 0.5, 0.25])) / (games + 1.25)[..., None]
    draws = smoothed[..., 2]
    rate = smoothed[..., 0] + smoothed[..., 2] / 2
    weight = 1 / games + 1 / PROVING_GAMES
    standard_error = np.sqrt((rate * (1 - rate) - draws / 4) * weight)
    # No win rate lies beyond 0 or 1, so a limit out there cannot be broken.
    above = ndtr((rate - target - TOLERANCE) / standard_error) * (target + TOLERANCE < 1)
    below = ndtr((target - TOLERANCE - rate) / standard_error) * (target - TOLERANCE > 0)
    few_draws = ndtr((MOST_DRAWS - draws) / np.sqrt(draws * (1 - draws) * weight))
    return np.asarray((1 - above - below) * few_draws)


class WinRateTarget(Target):
    """A win rate for player 1, with few draws. Each candidate's draft has its guide's `prior`."""

    def __init__(self, win_rate: float) -> None:
        self._win_rate = win_rate

    @property
    def reason(self) -> str:
        return "it is not balanced"

    def misses(self, field: Sequence[Candidate]) -> list[float]:
        """Return each map's distance from balance, with a penalty for having few games.

        Among many short samples, some look good by chance.
        """
        played = _tallies_of(field)
        penalties = 0.4 / np.sqrt(played.sum(axis=-1))
        misses: list[float] = (tallies.misses(played, self._win_rate) + penalties).tolist()
        return misses

    def survivors(
        self, field: Sequence[Candidate], is_last_heat: bool, effort: float
    ) -> list[Candidate]:
        chances = assurance(_tallies_of(field), self._win_rate)
        growth = np.sqrt(games_of(field[0]).games / FIXING.heats[0].games)
        least = FIXING.fairly_sure if is_last_heat else FIXING.hopeless * growth
        priors = np.array([candidate.draft.prior for candidate in field])
        odds = chances / (1.01 - chances) * (priors + 0.02)
        ranked = np.argsort(-odds, kind="stable")
        return [field[number] for number in ranked[chances[ranked] >= least].tolist()]


def _tallies_of(field: Sequence[Candidate]) -> Tallies:
    return tallies_of([games_of(candidate) for candidate in field])
