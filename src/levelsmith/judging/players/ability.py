"""Telling how hard each level is from how good the players were who reached it.

A player wins an attempt with log odds of their skill less the level's hardness, as in a Rasch
model. Skills are normal about 0, with a spread that is learnt. Those who drop out leave their
losses behind, so a late level is judged as all the players would have found it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from levelsmith.judging.players.attempts import Tallies

_FEWEST_LINKS = 30  # players with two levels or more, without whom skill cannot be told
_FEWEST_PLAYERS = 5  # of a level
_MOST_TALLIES = 400_000  # that are fitted
_MOST_ROUNDS = 300
_SETTLED = 1e-3  # the largest step of a hardness
_HARDNESS_VARIANCE = 25  # of a weak prior, which keeps a level that is always won finite
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


class Abilities(NamedTuple):
    hardness: np.ndarray  # of each level, in log odds
    spread: float  # the standard deviation of skill
    shifts: np.ndarray  # for each level, the mean skill of its own players, where that of all is 0


def _logistic(odds: np.ndarray) -> np.ndarray:
    return np.asarray(0.5 + np.tanh(odds / 2) / 2)


def abilities_of(levels: Sequence[Tallies]) -> Abilities | None:
    """Fit the model to each level's tallies. Return None if too few players link the levels."""
    levels = _sampled(levels)
    digests, attempts, wins = (np.concatenate(parts) for parts in zip(*levels, strict=True))
    level = np.repeat(np.arange(len(levels)), [len(one.players) for one in levels])
    player = np.unique(digests, return_inverse=True)[1]
    if np.count_nonzero(np.bincount(player) > 1) < _FEWEST_LINKS:
        return None
    # Each skill is known as a normal, whose mean and variance are improved in turn with the levels.
    skill, doubt = np.zeros(player.max() + 1), np.ones(player.max() + 1)
    hardness, variance = np.zeros(len(levels)), 1.0

    def surplus_and_information() -> tuple[np.ndarray, np.ndarray]:
        odds, deviation = skill[player] - hardness[level], np.sqrt(doubt)[player]
        chances = _logistic(odds + _NODES[:, None] * deviation)
        return wins - attempts * (_WEIGHTS @ chances), attempts * (
            _WEIGHTS @ (chances - chances**2)
        )

    for _ in range(_MOST_ROUNDS):
        surplus, information = surplus_and_information()
        doubt = 1 / (np.bincount(player, information) + 1 / variance)
        skill += np.clip((np.bincount(player, surplus) - skill / variance) * doubt, -1, 1)
        before = hardness.copy()
        hardness -= skill.mean()
        skill -= skill.mean()
        variance = float(np.mean(skill**2 + doubt))
        surplus, information = surplus_and_information()
        slope = np.bincount(level, surplus, len(levels)) + hardness / _HARDNESS_VARIANCE
        curvature = np.bincount(level, information, len(levels)) + 1 / _HARDNESS_VARIANCE
        hardness -= np.clip(slope / curvature, -1, 1)
        if abs(hardness - before).max() < _SETTLED:
            break
    players = np.bincount(level, minlength=len(levels))
    leads = np.bincount(level, skill[player], len(levels)) / np.maximum(1, players)
    return Abilities(hardness, variance**0.5, np.where(players >= _FEWEST_PLAYERS, leads, 0))


def _sampled(levels: Sequence[Tallies]) -> list[Tallies]:
    """Return the tallies of the known players, or of a fixed share of them if they are many."""
    share = min(1.0, _MOST_TALLIES / sum(len(one.players) for one in levels))
    sampled = []
    for one in levels:
        kept = (one.players > 0) & (one.players / 2.0**64 <= share)
        sampled.append(Tallies(*(values[kept] for values in one)))
    return sampled
