"""Checking, making and fixing levels in the terms of a workspace's players."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError, require_range
from levelsmith.core.files.reading import Paths, as_paths
from levelsmith.core.levels.difficulty import HARDEST
from levelsmith.core.levels.requests import CheckOptions
from levelsmith.core.levels.results import Checked
from levelsmith.core.pipeline import AnyPipeline, check_files
from levelsmith.judging.players.calibration import Calibration
from levelsmith.packs.curve_tables import PLAYERS, Point
from levelsmith.pipelines import find_pipeline
from levelsmith.players.asking import Ask
from levelsmith.players.forecasting import Forecaster, foretold, stored_models
from levelsmith.players.rating import ONLY_GAME, Rater, has_games
from levelsmith.workspace.champions.lookup import LocalLookup
from levelsmith.workspace.champions.models import find_model
from levelsmith.workspace.home.choices import workspace_choices


def predict_players(
    pipeline: str,
    paths: Paths,
    *,
    game: str | None = None,
    seed: int = 0,
    workspace: Path | str | None = None,
) -> Checked[Any]:
    """Rate levels as `check --rate` does. A verdict's `forecast` tells how players will do."""
    implementation = find_pipeline(pipeline)
    lookup = LocalLookup(pipeline, workspace)
    if not stored_models(lookup.players):
        raise InputError(f"there is no model of players; run `levelsmith players fit {pipeline}`")
    options = Rater.of(implementation, game, lookup).options.model_copy(update={"seed": seed})
    with workspace_choices(workspace):
        return checked_for_players(implementation, paths, options, lookup)


def checked_for_players(
    pipeline: AnyPipeline, paths: Paths, options: CheckOptions, lookup: LocalLookup
) -> Checked[Any]:
    """Check levels and, if they are to be rated, add the forecasts that there are models for."""
    is_rated = getattr(options, "rate", False)  # an added pipeline may have no such option
    models = stored_models(lookup.players) if is_rated else {}
    checked = check_files(pipeline, paths, pipeline.find_games(options, lookup), options)
    if not models:
        return checked
    return Checked(foretold(pipeline, checked.levels, options, lookup, models), checked.errors)


def calibrate(
    pipeline: str,
    playtests: Paths = (),
    *,
    game: str | None = None,
    workspace: Path | str | None = None,
) -> Calibration:
    """Rate the levels that tables of `playtests` name, and fit a line to the players' results.

    By default the tables are those among the workspace's sources. The result's `difficulty_for`
    turns a share of attempts that players should lose into the difficulty to ask for.
    """
    from levelsmith.players.observing import calibration_of  # `check` must start quickly
    from levelsmith.players.tables import NO_TABLES, tables_of

    lookup = LocalLookup(pipeline, workspace)
    implementation = find_pipeline(pipeline)
    tables = as_paths(playtests) or tables_of(lookup.sources, game)
    if not tables:
        raise InputError(NO_TABLES)
    with workspace_choices(workspace):
        return calibration_of(Rater.of(implementation, game, lookup), tables)


def forecaster_for(
    pipeline: AnyPipeline,
    game: str | None,
    model: Path | str | None = None,
    workspace: Path | str | None = None,
) -> Forecaster | None:
    """Return what foretells the players of a request's game, if they have been learnt.

    A request that names no game is for the first of the generating `model`.
    """
    lookup = LocalLookup(pipeline.name, workspace)
    models = {name.casefold(): one for name, one in stored_models(lookup.players).items()}
    if models and has_games(pipeline) and not game and ONLY_GAME not in models:
        folder = find_model(pipeline.name, model, workspace=workspace)
        games = pipeline.games_of(pipeline.load_model(folder))
        game = None if None in games else games[0]
    chosen = models.get(game.casefold() if game and has_games(pipeline) else ONLY_GAME)
    with workspace_choices(workspace):
        return Forecaster.of(pipeline, chosen, lookup) if chosen else None


def ask_to_fix(
    pipeline: str, game: str | None, share: float | None, difficulty: float | None = None
) -> Ask | None:
    """Return what a fix asks of the players' model, if it asks for any `share` of losses."""
    if share is None:
        return None
    require_range("player difficulty", share, 0, HARDEST)
    if difficulty is not None:
        raise InputError("give difficulty or player difficulty, not both")
    implementation = find_pipeline(pipeline)
    lookup = LocalLookup(pipeline)
    names = list(stored_models(lookup.players))
    if not game and len(names) > 1:
        raise InputError(f"give --game, as one of {', '.join(names)}")
    forecaster = forecaster_for(implementation, game or next(iter(names), None))
    if forecaster is None:
        command = f"levelsmith players fit {pipeline}" + (f" --game {game}" if game else "")
        raise InputError(f"player difficulty needs a model of the players; run `{command}`")
    return Ask(share, forecaster)


def in_players_terms(
    pipeline: AnyPipeline,
    points: Sequence[Point],
    playtests: Paths,
    model: Path | str | None = None,
    workspace: Path | str | None = None,
    by_line: bool = False,
) -> tuple[list[Point], dict[str | None, Forecaster]]:
    """Return the points, and a forecaster for each game that is asked for in its players' terms.

    Where the players have not been learnt, or with `playtests` or `by_line`, a line fitted to the
    tables turns a point's player difficulty into a difficulty.
    """
    forecasters: dict[str | None, Forecaster] = {}
    lines: dict[str | None, Callable[[float], float]] = {}
    asked = set()
    converted = [dict(point) for point in points]
    for point in (point for point in converted if point.get(PLAYERS) is not None):
        game = point.get("game")
        if point.get("difficulty") is not None:
            raise InputError("give difficulty or player difficulty, not both")
        is_settled = by_line or playtests or game in asked
        if not is_settled and (forecaster := forecaster_for(pipeline, game, model, workspace)):
            forecasters[game] = forecaster
        asked.add(game)
        has_own_line = PLAYERS in pipeline.Request.model_fields and game and not playtests
        if game in forecasters or has_own_line:
            continue
        if game not in lines:
            line = calibrate(pipeline.name, playtests, game=game, workspace=workspace)
            lines[game] = line.difficulty_for
        point["difficulty"] = lines[game](point.pop(PLAYERS))
    return converted, forecasters


def request_for_players(
    pipeline: AnyPipeline, values: Point, playtests: Paths, model: str | None
) -> tuple[Point, Ask | None]:
    """Return the values of a `generate` with a difficulty, and any ask of the players' model."""
    share = values[PLAYERS]
    require_range("player difficulty", share, 0, HARDEST)
    (values,), forecasters = in_players_terms(pipeline, [values], playtests, model)
    for forecaster in forecasters.values():
        ask = Ask(values.pop(PLAYERS), forecaster)
        return values | {"difficulty": ask.first_aim}, ask
    if values.get(PLAYERS) is None:
        asked = f"a difficulty of {values['difficulty']:g} for the reference player"
        print(f"By the playtests, that is {asked}.", file=sys.stderr)
    return values, None
