"""What wins and draws say of balance. A tally is player 1's wins, player 2's, and the draws."""

import numpy as np
from numpy.typing import NDArray

Tallies = NDArray[np.int64]  # (..., 3)
Rates = NDArray[np.float64]

# A map is truly balanced if, over this many fresh games, both limits hold.
PROVING_GAMES = 4000
TOLERANCE = 0.05  # between the win rate and its target
MOST_DRAWS = 0.2  # as a share of the games
PAPER_GAMES = 14
_ROUNDING = 1e-9


def win_rates(tallies: Tallies) -> Rates:
    """Return player 1's wins and half the draws, as a share of the games."""
    games = np.maximum(1, tallies.sum(axis=-1))
    return np.asarray((tallies[..., 0] + tallies[..., 2] / 2) / games)


def draw_rates(tallies: Tallies) -> Rates:
    return np.asarray(tallies[..., 2] / np.maximum(1, tallies.sum(axis=-1)))


def on_target(tallies: Tallies, target: float | Rates) -> NDArray[np.bool_]:
    return np.abs(win_rates(tallies) - target) <= TOLERANCE + _ROUNDING


def within_limits(tallies: Tallies, target: float | Rates) -> NDArray[np.bool_]:
    """Tell which tallies are on target and have few enough draws."""
    return on_target(tallies, target) & (draw_rates(tallies) < MOST_DRAWS)


def misses(tallies: Tallies, target: float | Rates) -> Rates:
    """Return each tally's distance from balance, as `miss_of` measures it."""
    return miss_of(win_rates(tallies), draw_rates(tallies), target)


def miss_of(win_rate: Rates, draw_rate: Rates, target: float | Rates) -> Rates:
    """Return the distance from balance. A map of draws is further than a one-sided map."""
    return np.abs(win_rate - target) + 1.5 * np.maximum(0, draw_rate - 0.75 * MOST_DRAWS)


def paper_rates(tallies: Tallies) -> Rates:
    """Return player 1's share of the wins, where a draw is a win for both."""
    wins = tallies.sum(axis=-1) + tallies[..., 2]
    return np.asarray((tallies[..., 0] + tallies[..., 2]) / np.maximum(1, wins))


def paper_tenths(tallies: Tallies) -> NDArray[np.int64]:
    """Return the paper's balance state in whole tenths, which compare exactly, unlike floats."""
    return np.floor(10 * paper_rates(tallies) + 0.5 + _ROUNDING).astype(np.int64)
