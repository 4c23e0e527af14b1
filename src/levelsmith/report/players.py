"""The page of a fit: forecasts against real players, the controls, and the drifted levels."""

import numpy as np

from levelsmith.core.files.writing import write_file
from levelsmith.core.levels.difficulty import logistic
from levelsmith.players.model import PlayerModel
from levelsmith.players.observing import Study
from levelsmith.players.results import PlayersFit
from levelsmith.report.page import OURS, REFERENCE, Card, Table, new_plot, plot_card
from levelsmith.report.rendering import render

_ERRORS = {
    "error": "This model",
    "error_of_champion": "The model that was in use",
    "error_of_line": "A line from the reference player",
    "error_of_mean": "The mean of the other levels",
}
_MOST_TRAITS = 10
_SHARE_LOST = "the share that players lose"


def write_players_page(fit: PlayersFit, model: PlayerModel, study: Study) -> None:
    errors = [["", "Error on held-out levels"]]
    errors += [
        [name, f"{fit.figures[key]:.3f}"] for key, name in _ERRORS.items() if key in fit.figures
    ]
    drifted = [["Level", "Players lose", "Attempts", "Forecast"]]
    for drift in fit.drifted:
        drifted.append(
            [drift.level, f"{drift.lost:.2f}", f"{drift.attempts or ''}", str(drift.forecast)]
        )
    html = render(
        "players",
        fit=fit,
        levels=_levels_table(model, study),
        errors=errors,
        plots=[_forecasts_card(fit, model, study), _reference_card(model, study)],
        drifted=drifted,
        traits=_traits_table(model, study),
    )
    write_file(fit.page, html)


def _forecasts_card(fit: PlayersFit, model: PlayerModel, study: Study) -> Card:
    axes = new_plot("Forecasts for held-out levels", "the forecast", _SHARE_LOST)
    along = [model.around(odds) for odds in np.linspace(-5, 5, 80)]
    lows, highs = zip(*(forecast.interval for forecast in along), strict=True)
    middles = [forecast.difficulty for forecast in along]
    axes.fill_between(middles, lows, highs, color=OURS, alpha=0.1, label="the 90% interval")
    drifted = {drift.level for drift in fit.drifted}
    axes.scatter(
        [logistic(model.levels[level.digest].odds) for level in study.levels],
        [level.lost for level in study.levels],
        s=12,
        c=["#d62839" if level.name in drifted else OURS for level in study.levels],
    )
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.legend(frameon=False, fontsize="small", loc="upper left")
    return plot_card(axes)


def _reference_card(model: PlayerModel, study: Study) -> Card:
    axes = new_plot("The reference player alone", "its difficulty", _SHARE_LOST)
    levels = study.levels
    axes.scatter([one.difficulty for one in levels], [one.lost for one in levels], s=12, c=OURS)
    odds = np.linspace(-4, 4, 80)
    players = model.slope * odds + model.intercept
    axes.plot([*map(logistic, odds)], [*map(logistic, players)], color=REFERENCE)
    axes.set(xlim=(0, 1), ylim=(0, 1))
    return plot_card(axes)


def _levels_table(model: PlayerModel, study: Study) -> Table:
    """Return each level's figures, with those that were foretold worst first."""
    forecasts = {one.name: model.around(model.levels[one.digest].odds) for one in study.levels}
    worst = sorted(study.levels, key=lambda one: -abs(one.lost - forecasts[one.name].difficulty))
    rows = [
        [one.name, f"{one.lost:.2f}", str(forecasts[one.name]), f"{one.difficulty:.2f}"]
        for one in worst
    ]
    return [["Level", "Players lose", "Forecast", "The reference player loses"], *rows]


def _traits_table(model: PlayerModel, study: Study) -> Table:
    """Return the traits that move the forecasts most, by a usual change in each."""
    effects = {
        name: term.weight * float(np.std([one.traits.get(name, term.mean) for one in study.levels]))
        for name, term in model.formula.terms.items()
    }
    greatest = sorted(effects, key=lambda name: -abs(effects[name]))[:_MOST_TRAITS]
    rows = [[name.replace("/", ": ", 1), f"{effects[name]:+.2f}"] for name in greatest]
    return [["Trait", "Log odds of a loss"], *rows]
