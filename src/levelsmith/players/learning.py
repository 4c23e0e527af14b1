"""Fitting a model of the players, and measuring it on levels that each fit has not seen."""

import hashlib
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special, stats
from sklearn.linear_model import RidgeCV

from levelsmith.core.levels.difficulty import log_odds, logistic
from levelsmith.core.levels.traits import OF_A_BOT, REFERENCE
from levelsmith.judging.players.calibration import Calibration
from levelsmith.players.model import Formula, Known, Method, PlayerModel, Term, angle_of
from levelsmith.players.observing import Observation, Study

COVERAGE = 0.9
_FOLDS = 10
_FEWEST_FOR_TRAITS = 15  # levels; with fewer, the model is the line
_FEWEST_FOR_A_QUANTILE = 40  # with fewer, the misses are taken to be normal
_FEWEST_WITH_A_TRAIT = 3  # levels that differ from the rest in it
# A richer method must save so much of the squared error, or that of so many levels if that is more.
_LEAST_GAIN, _LEAST_GAIN_IN_LEVELS = 0.03, 4
_PENALTIES = np.geomspace(0.01, 1000, 16)
_USUAL_MISS = 0.3  # in log odds; a level with less noise than this gains little more weight
_PRIOR_MISSES = 0.2, 0.2  # as if these had been seen too, so that thin data gives wide intervals
_LEAST_SPREAD = 0.02  # as an angle, like those
_LEAST_SLOPE = 0.25
_MARGIN = 0.25  # of a trait's range, by which it still counts beyond those that were seen

Levels = Sequence[Observation]


class Learnt(NamedTuple):
    """A `model`, with its figures and those of its controls on held-out levels."""

    model: PlayerModel
    figures: dict[str, float]


def learn(study: Study) -> Learnt:
    """Fit a model to a game's observed levels."""
    levels = study.levels
    formula = _fitted(levels)
    held_out = _held_out(levels, _fitted)
    pairs = list(zip(levels, held_out.tolist(), strict=True))
    misses = np.array([angle_of(level.lost) - angle_of(logistic(odds)) for level, odds in pairs])
    half_width = _half_width(misses)
    noise = np.median([1 / (4 * level.weight) for level in levels])
    variance = (half_width / stats.norm.ppf((1 + COVERAGE) / 2)) ** 2 - noise
    guide = _guide_to(formula, levels)
    seen = sorted((level.digest, round(level.lost, 6), level.attempts) for level in levels)
    model = PlayerModel(
        pipeline=study.pipeline,
        game=study.game,
        rules=study.rules,
        basis=study.basis,
        formula=formula,
        half_width=half_width,
        spread=max(_LEAST_SPREAD, math.sqrt(max(0, variance))),
        slope=guide.slope,
        intercept=guide.intercept,
        data_version=hashlib.sha256(repr(seen).encode()).hexdigest()[:16],
        tables=study.tables,
        levels={
            level.digest: Known(
                odds=odds, difficulty=level.difficulty, lost=level.lost, attempts=level.weight
            )
            for level, odds in pairs
        },
    )
    figures = {"levels": len(levels), "attempts": sum(level.attempts for level in levels)}
    return Learnt(model, figures | (_figures(levels, held_out, misses) if len(levels) > 1 else {}))


def error_of(odds: Sequence[float] | np.ndarray, levels: Levels) -> float:
    """Return the mean distance between forecasts, as log odds, and the players' shares."""
    return float(np.abs(special.expit(odds) - [level.lost for level in levels]).mean())


def _figures(levels: Levels, held_out: np.ndarray, misses: np.ndarray) -> dict[str, float]:
    figures = {
        "error": error_of(held_out, levels),
        "error_of_line": error_of(_held_out(levels, _line), levels),
        "error_of_mean": error_of(_held_out(levels, _mean), levels),
    }
    folds = _folds_of(levels)
    is_held = np.zeros(len(levels), bool)
    for fold in np.unique(folds):  # a level has no part in the interval that it is tried on
        is_held[folds == fold] = abs(misses[folds == fold]) <= _half_width(misses[folds != fold])
    figures["coverage"] = float(is_held.mean())
    lost = [level.lost for level in levels]
    if len(levels) >= _FEWEST_FOR_TRAITS and np.ptp(held_out) and np.ptp(lost):
        figures["rank_correlation"] = float(stats.spearmanr(held_out, lost)[0])
    return figures


def _folds_of(levels: Levels) -> np.ndarray:
    """Deal the levels into folds. Copies of one level share a fold."""
    _, ranks = np.unique([level.digest for level in levels], return_inverse=True)
    return np.asarray(ranks % _FOLDS)


def _held_out(levels: Levels, fit: Callable[[Levels], Formula]) -> np.ndarray:
    """Return each level's log odds by a fit to the other folds, or to none if there is no other."""
    folds = _folds_of(levels)
    odds = np.array([level.traits[REFERENCE] for level in levels])
    for fold in np.unique(folds):
        if others := [level for level, own in zip(levels, folds, strict=True) if own != fold]:
            formula = fit(others)
            for index in np.flatnonzero(folds == fold).tolist():
                odds[index] = formula.odds(levels[index].traits)
    return odds


def _half_width(misses: np.ndarray) -> float:
    """Return how far from its forecast a new level's angle may lie, nine times in ten."""
    count = len(misses)
    if count >= _FEWEST_FOR_A_QUANTILE:
        rank = math.ceil((count + 1) * COVERAGE)
        return max(_LEAST_SPREAD, float(np.sort(abs(misses))[rank - 1]))
    misses = np.concatenate([misses, _PRIOR_MISSES])
    return float(stats.t.ppf((1 + COVERAGE) / 2, len(misses)) * np.sqrt(np.mean(misses**2)))


def _mean(levels: Levels) -> Formula:
    share = float(np.mean([level.lost for level in levels]))
    return Formula(method="line", intercept=log_odds(share), terms={})


def _line(levels: Levels) -> Formula:
    line = Calibration.of_shares([(level.difficulty, level.lost) for level in levels])
    term = Term(weight=line.slope, mean=0, least=log_odds(0), most=log_odds(1))
    return Formula(method="line", intercept=line.intercept, terms={REFERENCE: term})


def _fitted(levels: Levels) -> Formula:
    """Return the simplest formula that no richer one beats, with each level left out in turn."""
    names = sorted({name for level in levels for name in level.traits})
    choices: dict[Method, list[str]] = {
        "reference": [REFERENCE],
        "bots": [name for name in names if name.startswith(OF_A_BOT)],
        "bots and level": names,
    }
    best = _line(levels)
    if len(levels) < _FEWEST_FOR_TRAITS:
        return best
    misses = np.array([level.odds - best.odds(level.traits) for level in levels])
    # With a level left out, a line's misses grow by about this much.
    growth = len(levels) / (len(levels) - 2)
    least_error = float(np.mean(_weights_of(levels) * (growth * misses) ** 2))
    gain = max(_LEAST_GAIN, _LEAST_GAIN_IN_LEVELS / len(levels))
    for method, its_names in choices.items():
        columns = {name: _column(name, levels) for name in its_names}
        if telling := {name: column for name, column in columns.items() if _varies(column)}:
            formula, error = _ridge(method, telling, levels)
            if error < (1 - gain) * least_error:
                best, least_error = formula, error
    return best


def _weights_of(levels: Levels) -> np.ndarray:
    weights = 1 / (_USUAL_MISS**2 + np.array([level.noise for level in levels]))
    return np.asarray(weights / weights.mean())


def _column(name: str, levels: Levels) -> np.ndarray:
    known = [level.traits[name] for level in levels if name in level.traits]
    usual = np.mean(known) if known and name.startswith(OF_A_BOT) else 0
    return np.array([level.traits.get(name, usual) for level in levels])


def _varies(column: np.ndarray) -> bool:
    return int(np.count_nonzero(~np.isclose(column, np.median(column)))) >= _FEWEST_WITH_A_TRAIT


def _ridge(method: Method, columns: dict[str, np.ndarray], levels: Levels) -> tuple[Formula, float]:
    """Return a ridge regression, and its squared error with each level left out in turn."""
    table = np.column_stack(list(columns.values()))
    means, scales = table.mean(axis=0), table.std(axis=0)
    odds = [level.odds for level in levels]
    fit = RidgeCV(_PENALTIES).fit((table - means) / scales, odds, _weights_of(levels))
    terms = {}
    for (name, column), weight in zip(columns.items(), fit.coef_ / scales, strict=True):
        margin = _MARGIN * np.ptp(column)
        least, most = column.min() - margin, column.max() + margin
        terms[name] = Term(weight=weight, mean=column.mean(), least=least, most=most)
    return Formula(method=method, intercept=fit.intercept_, terms=terms), -fit.best_score_


def _guide_to(formula: Formula, levels: Levels) -> Calibration:
    """Return the line from the reference player's log odds to those of a formula."""
    if formula.method == "line":
        return Calibration(formula.terms[REFERENCE].weight, formula.intercept)
    reference = np.array([level.traits[REFERENCE] for level in levels])
    odds = np.array([formula.odds(level.traits) for level in levels])
    slope = float(stats.linregress(reference, odds).slope) if np.ptp(reference) else 1.0
    slope = max(_LEAST_SLOPE, slope)
    return Calibration(slope, float(odds.mean() - slope * reference.mean()))
