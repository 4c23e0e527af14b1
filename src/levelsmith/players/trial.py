"""Whether a new model of the players is better, and which live levels have drifted."""

import math
from statistics import fmean
from typing import NamedTuple

from levelsmith.core.levels.difficulty import Forecast, logistic
from levelsmith.players.learning import error_of
from levelsmith.players.model import PlayerModel, angle_of, share_at
from levelsmith.players.observing import Study
from levelsmith.players.results import Drift

_DRIFT = 2.58  # standard deviations, beyond which one level in a hundred lies by chance
_LEAST_DRIFT = 0.05  # as a share of the attempts
_WANDER = 0.03  # the deviation, as an angle, by which any level changes from week to week
_OTHER_BOTS = 0.04  # a mean change in the levels' difficulties, which shows a changed game
_LEAST_GAIN = 0.0005  # in the error
_Z90 = 1.645


class Trial(NamedTuple):
    promoted: bool
    reason: str
    champions_error: float | None = None


def trial_of(champion: PlayerModel | None, challenger: PlayerModel, study: Study) -> Trial:
    """Compare two models on today's results. Each foretells a level as if it were new."""
    if champion is None:
        return Trial(True, "it is the first")
    levels = study.levels
    known = [(champion.levels[one.digest], one) for one in levels if one.digest in champion.levels]
    changes = [abs(before.difficulty - now.difficulty) for before, now in known]
    if champion.basis != challenger.basis or fmean(changes or [0]) > _OTHER_BOTS:
        return Trial(True, "the former one was for another judge, or other rules")
    former, new = (
        error_of([model.unaided_odds(level.digest, level.traits) for level in levels], levels)
        for model in (champion, challenger)
    )
    if champion.formula == challenger.formula:
        return Trial(False, "nothing is new", former)
    errors = f"with an error of {new:.4f} against {former:.4f}"
    if new < former - _LEAST_GAIN:
        return Trial(True, f"it is better, {errors}", former)
    return Trial(False, f"the new one is no better, {errors}", former)


def drifts_from(model: PlayerModel, study: Study, is_new: bool = False) -> list[Drift]:
    """Return the levels whose latest results a model has missed by far, with the worst first.

    A model that `is_new` has those very results, and so goes only by the other levels.
    """
    drifts = []
    for level in study.latest:
        angle = angle_of(logistic(model.unaided_odds(level.digest, level.traits)))
        variance = model.spread**2
        if not is_new and (known := model.levels.get(level.digest)):
            # A live level's own past tells more of it than the other levels do.
            own_variance = 1 / (4 * known.attempts)
            trust = variance / (variance + own_variance)
            angle += trust * (angle_of(known.lost) - angle)
            variance = trust * own_variance + _WANDER**2
        deviation = math.sqrt(variance + 1 / (4 * level.weight))
        is_sure = abs(angle_of(level.lost) - angle) > _DRIFT * deviation
        if is_sure and abs(level.lost - share_at(angle)) >= _LEAST_DRIFT:
            low, high = (share_at(angle + side * _Z90 * deviation) for side in (-1, 1))
            forecast = Forecast(share_at(angle), (low, high))
            drifts.append(Drift(level.name, level.lost, level.attempts, forecast))
    return sorted(drifts, key=lambda drift: -abs(drift.lost - drift.forecast.difficulty))
