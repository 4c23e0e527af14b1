"""What wins and draws say of balance. A tally is player 1's wins, player 2's, and the draws."""

import numpy as np
from numpy.typing import NDArray

Tallies = NDArray[np.int64]  # (..., 3)
Rates = NDArray[np.float64]

# A map is truly balanced if, over this many fresh games, both limits hold.
PROVING_GAMES, TOLERANCE, MOST_DRAWS = 4000, 0.05, 0.2
PAPER_GAMES = 14
_ROUNDING = 1e-9


def win_rates(tallies: Tallies) -> Rates:
    """Player 1's wins and half the draws."""
    return np.asarray((tallies[..., 0] + tallies[..., 2] / 2) / np.maximum(1, tallies.sum(axis=-1)))


def draw_rates(tallies: Tallies) -> Rates:
    return np.asarray(tallies[..., 2] / np.maximum(1, tallies.sum(axis=-1)))


def on_target(tallies: Tallies, target: float | Rates) -> NDArray[np.bool_]:
    return np.abs(win_rates(tallies) - target) <= TOLERANCE + _ROUNDING


def within_limits(tallies: Tallies, target: float | Rates) -> NDArray[np.bool_]:
    return on_target(tallies, target) & (draw_rates(tallies) < MOST_DRAWS)


def misses(tallies: Tallies, target: float | Rates) -> Rates:
    return miss_of(win_rates(tallies), draw_rates(tallies), target)


def miss_of(win_rate: Rates, draw_rate: Rates, target: float | Rates) -> Rates:
    """The distance from balance. A map of draws is further than one that a player always wins."""
    return np.abs(win_rate - target) + 1.5 * np.maximum(0, draw_rate - 0.75 * MOST_DRAWS)


def paper_rates(tallies: Tallies) -> Rates:
    """Player 1's share of the wins, when a draw is a win for both."""
    wins = tallies.sum(axis=-1) + tallies[..., 2]
    return np.asarray((tallies[..., 0] + tallies[..., 2]) / np.maximum(1, wins))


def paper_tenths(tallies: Tallies) -> NDArray[np.int64]:
    """The paper's balance state. Whole tenths compare exactly, as floats would not."""
    return np.floor(10 * paper_rates(tallies) + 0.5 + _ROUNDING).astype(np.int64)
