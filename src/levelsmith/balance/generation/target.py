"""What the games of a race should show of a map."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from levelsmith.balance.game import tallies
from levelsmith.balance.game.rules import tally_of
from levelsmith.balance.game.tallies import MOST_DRAWS, PROVING_GAMES, TOLERANCE, Rates, Tallies
from levelsmith.balance.generation.settings import FIXING
from levelsmith.search.candidates import Candidate
from levelsmith.search.targets import Target, games_of


def assurance(played: Tallies, target: float) -> Rates:
    """The chance, given these games, that a map passes the full test on other ones."""
    games = played.sum(axis=-1)
    smoothed = (played + np.array([0.5, 0.5, 0.25])) / (games + 1.25)[..., None]
    draws, rate = smoothed[..., 2], smoothed[..., 0] + smoothed[..., 2] / 2
    weight = 1 / games + 1 / PROVING_GAMES
    error = np.sqrt((rate * (1 - rate) - draws / 4) * weight)
    # No win rate lies beyond 0 or 1, so a limit out there cannot be broken.
    above = ndtr((rate - target - TOLERANCE) / error) * (target + TOLERANCE < 1)
    below = ndtr((target - TOLERANCE - rate) / error) * (target - TOLERANCE > 0)
    decisive = ndtr((MOST_DRAWS - draws) / np.sqrt(draws * (1 - draws) * weight))
    return np.asarray((1 - above - below) * decisive)


class WinRateTarget(Target):
    """A win rate for player 1, with few draws. Each candidate's draft has its guide's `hope`."""

    def __init__(self, win_rate: float) -> None:
        self._win_rate = win_rate

    @property
    def reason(self) -> str:
        return "it is not balanced"

    def misses(self, field: Sequence[Candidate]) -> list[float]:
        """Among many short samples some look good by luck, so few games count against a map."""
        played = _tallies_of(field)
        doubts = 0.4 / np.sqrt(played.sum(axis=-1))
        misses: list[float] = (tallies.misses(played, self._win_rate) + doubts).tolist()
        return misses

    def survivors(
        self, field: Sequence[Candidate], is_last_heat: bool, effort: float
    ) -> list[Candidate]:
        chances = assurance(_tallies_of(field), self._win_rate)
        growth = np.sqrt(games_of(field[0]).games / FIXING.heats[0].games)
        least = FIXING.fairly_sure if is_last_heat else FIXING.hopeless * growth
        hopes = np.array([candidate.draft.hope for candidate in field])
        odds = chances / (1.01 - chances) * (hopes + 0.02)
        ranked = np.argsort(-odds, kind="stable")
        return [field[number] for number in ranked[chances[ranked] >= least].tolist()]


def _tallies_of(field: Sequence[Candidate]) -> Tallies:
    return np.array([tally_of(games_of(candidate)) for candidate in field])
