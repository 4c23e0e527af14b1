"""Whether a new model of the players is better, and which live levels have drifted."""

import math
from typing import NamedTuple

from levelsmith.players.learning import error_of
from levelsmith.players.model import PlayerModel
from levelsmith.players.observing import Study
from levelsmith.players.results import Drift

_DRIFT = 2.58  # standard deviations, beyond which one level in a hundred lies by chance
_LEAST_DRIFT = 0.05  # as a share of the attempts


class Trial(NamedTuple):
    promoted: bool
    reason: str
    champions_error: float | None = None


def trial_of(champion: PlayerModel | None, challenger: PlayerModel, study: Study) -> Trial:
    """Compare two models on today's results. Each foretells a level as if it were new."""
    if champion is None:
        return Trial(True, "it is the first")
    if champion.basis != challenger.basis:
        return Trial(True, "the former one was for another judge, or other rules")
    levels = study.levels
    former, new = (
        error_of([model.unaided_odds(level.digest, level.traits) for level in levels], levels)
        for model in (champion, challenger)
    )
    if champion.formula == challenger.formula:
        return Trial(False, "nothing is new", former)
    errors = f"with an error of {new:.3f} against {former:.3f}"
    if new < former:
        return Trial(True, f"it is better, {errors}", former)
    return Trial(False, f"it is no better, {errors}", former)


def drifts_from(model: PlayerModel, study: Study) -> list[Drift]:
    """Return the levels whose latest results a model has missed by far, with the worst first."""
    drifts = []
    for level in study.latest:
        odds = model.unaided_odds(level.digest, level.traits)
        forecast = model.around(odds)
        is_sure = abs(level.odds - odds) > _DRIFT * math.sqrt(model.spread**2 + level.noise)
        if is_sure and abs(level.lost - forecast.difficulty) >= _LEAST_DRIFT:
            drifts.append(Drift(level.name, level.lost, level.attempts, forecast))
    return sorted(drifts, key=lambda drift: -abs(drift.lost - drift.forecast.difficulty))
