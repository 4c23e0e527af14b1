"""What games say of balance among any number of sides, each of which is a player or a team."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from levelsmith.balance.game.tallies import MOST_DRAWS, PROVING_GAMES, TOLERANCE, Rates
from levelsmith.balance.settings import Game
from levelsmith.core.base.errors import InputError, require_range
from levelsmith.judging.results import Games

# Player 1's share, with the rest for the others alike, or a share for each side.
Target = float | Sequence[float] | None
Shares = tuple[float, ...]
# (..., line-ups, sides + 1): each side's wins and parts of ties, and then the number of draws.
Records = NDArray[np.float64]

EVEN = 0.5  # as a target it means even shares, however many sides there are; so does None
_ROUNDING = 1e-9
_NEARLY_WHOLE = 0.011  # so that thirds may be given as 0.33


class _FirstShare(float):
    """Player 1's share, which is meant as it stands even if it is a half."""


def target_for(difficulty: float) -> float:
    """Return the target at which player 1 loses such a share of the games."""
    return _FirstShare(round(1 - difficulty, 9))


def shares_of(target: Target, game: Game) -> Shares:
    """Return the share of the games that each side should win."""
    count = max(game.sides) + 1
    if target is None or (type(target) is float and target == EVEN):
        return (1 / count,) * count
    if not isinstance(target, list | tuple | np.ndarray):
        require_range("target", target, 0, 1)  # type: ignore[arg-type]
        first = float(target)  # type: ignore[arg-type]
        return first, *[(1 - first) / (count - 1)] * (count - 1)
    for share in target:
        require_range("a share", share, 0, 1)
    if len(target) != count or abs(sum(target) - 1) > _NEARLY_WHOLE:
        sides = "teams" if game.teams else "players"
        raise InputError(f"has {count} {sides}; give a share for each, which add up to 1")
    return tuple(share / math.fsum(target) for share in target)


def records_of(played: Sequence[Games], game: Game) -> Records:
    """Return the records of many maps. Their `wins` are by line-up, and then by player."""
    shape = len(played), len(game.line_ups), len(game.players)
    if len(played[0].wins) != shape[1] * shape[2]:
        count = len(played[0].wins) // shape[1]
        raise InputError(f"a judge of maps must give the wins of {shape[2]} players, not {count}")
    wins = np.array([games.wins for games in played], float).reshape(shape)
    draws = np.array([games.games for games in played])[:, None, None] - wins.sum(2, keepdims=True)
    is_on_side = np.equal.outer(game.sides, range(max(game.sides) + 1))
    if played[0].ties:
        points = (wins + np.reshape([games.ties for games in played], shape)) @ is_on_side
    else:
        points = wins @ is_on_side + draws / is_on_side.shape[1]
    return np.concatenate([points, draws], axis=2)


def games_in(records: Records) -> Rates:
    return np.asarray(records[..., 0, :-1].sum(axis=-1))


def _rates(records: Records) -> tuple[Rates, Rates]:
    rates = records / games_in(records)[..., None, None]
    return rates[..., :-1], rates[..., -1]


def within_limits(records: Records, shares: Shares) -> NDArray[np.bool_]:
    """Tell which maps give every side its share with few enough draws, in every line-up."""
    rates, draws = _rates(records)
    is_on_target = (abs(rates - shares) <= TOLERANCE + _ROUNDING).all(axis=-1)
    return np.asarray((is_on_target & (draws < MOST_DRAWS - _ROUNDING)).all(axis=-1))


def misses(records: Records, shares: Shares) -> Rates:
    """Return each map's distance from balance. A map of draws is further than a one-sided map."""
    rates, draws = _rates(records)
    distances = np.sqrt(((rates - shares) ** 2).sum(axis=-1) / 2)
    return np.asarray((distances + 1.5 * np.maximum(0, draws - 0.75 * MOST_DRAWS)).mean(axis=-1))


def assurance(records: Records, shares: Shares) -> Rates:
    """Return the chance, given these games, that each map passes the full test on other ones."""
    from scipy.special import ndtr  # `check` must start quickly

    games = games_in(records)[..., None, None]
    prior = [*[1.25 / len(shares)] * len(shares), 0.25]
    smoothed = (records + prior) / (games + 1.25)
    rates, draws = smoothed[..., :-1], smoothed[..., -1:]
    weight = 1 / games + 1 / PROVING_GAMES
    # Between two sides a draw is half a win, which steadies the rate, and one rate tells the other.
    variances = rates * (1 - rates) - (draws / 4 if len(shares) == 2 else 0)
    errors = np.sqrt(np.maximum(variances, _ROUNDING) * weight)
    target = np.array(shares)
    # No win rate lies beyond 0 or 1, so a limit out there cannot be broken.
    above = ndtr((rates - target - TOLERANCE) / errors) * (target + TOLERANCE < 1)
    below = ndtr((target - TOLERANCE - rates) / errors) * (target - TOLERANCE > 0)
    on_target = (1 - above - below)[..., : 1 if len(shares) == 2 else None]
    few_draws = ndtr((MOST_DRAWS - draws) / np.sqrt(draws * (1 - draws) * weight))
    return np.asarray(on_target.prod(axis=(-2, -1)) * few_draws.prod(axis=(-2, -1)))
