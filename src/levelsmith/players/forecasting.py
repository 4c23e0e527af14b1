"""Foretelling how a game's players will do on levels, by its stored model."""

import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeVar

from levelsmith.core.base.errors import InputError
from levelsmith.core.compute.parallel import map_with_progress
from levelsmith.core.files.reading import file_and_level
from levelsmith.core.levels.difficulty import Forecast
from levelsmith.core.levels.requests import CheckOptions
from levelsmith.core.levels.results import Verdict
from levelsmith.core.pipeline import AnyPipeline, Lookup
from levelsmith.players.model import PlayerModel
from levelsmith.players.rating import ONLY_GAME, Rater, basis_of, traits_in

Played = TypeVar("Played", bound=Verdict)

_HARMLESS_OPTIONS = {"rate", "seed", "game", "difficulty", "target"}  # they change no rating
_LEVELS_A_WORKER = 8
_UNSAFE = re.compile(r"[^\w-]+")  # in the name of a file


@dataclass(frozen=True)
class Forecaster:
    """A `model` of the players, with the `game` by which the bots play their levels."""

    pipeline: AnyPipeline
    model: PlayerModel
    game: Any
    options: CheckOptions

    @classmethod
    def of(cls, pipeline: AnyPipeline, model: PlayerModel, lookup: Lookup) -> Self | None:
        """Return a model's forecaster or, if the model no longer holds, say why and return None."""
        try:
            rater = Rater.of(pipeline, model.game, lookup)
        except InputError:
            cause = "a game that is no longer here"
        else:
            if model.basis == basis_of(pipeline, model.game):
                return cls(pipeline, model, rater.game, rater.options)
            cause = f"another judge or other rules, until `levelsmith players fit {pipeline.name}`"
        unused = f"the model of {model.game}'s players is not used, as it is for {cause}"
        print(f"Note: {unused}.", file=sys.stderr)
        return None

    def of_level(self, level: Any, seed: int) -> tuple[Verdict, Forecast | None]:
        """Rate a level afresh, and return that verdict with the forecast."""
        options = self.options.model_copy(update={"seed": seed})
        rated = self.pipeline.verify(level, self.game, options)
        return rated, self.of_rated(rated, seed)

    def of_rated(self, verdict: Verdict, seed: int) -> Forecast | None:
        """Return the forecast for a level that the reference player has rated, if it has one."""
        if self.pipeline.game_name(verdict.level, self.game) != self.model.rules:
            return None
        traits = traits_in(self.pipeline, self.game, seed, verdict)
        return self.model.forecast(traits) if traits else None


def with_forecast(verdict: Played, forecast: Forecast | None) -> Played:
    return replace(verdict, forecast=forecast) if forecast else verdict  # type: ignore[type-var]


def model_path(folder: Path, game: str | None) -> Path:
    """Return the file of a game's model. A game may be named by the path of its description."""
    return folder / f"{_UNSAFE.sub('-', game or ONLY_GAME).strip('-')}.json"


def stored_models(folder: Path | None) -> dict[str, PlayerModel]:
    """Return the models in a pipeline's folder of them, by game."""
    paths = sorted(folder.glob("[!.]*.json")) if folder else []
    return {model.game: model for model in map(PlayerModel.load, paths)}


def model_of(models: Mapping[str, PlayerModel], game: str | None, rules: str) -> PlayerModel | None:
    """Return the model of a game's name, or else the only one for levels of these rules."""
    if game and game in models and models[game].rules == rules:
        return models[game]
    alike = [model for model in models.values() if model.rules == rules]
    return alike[0] if len(alike) == 1 else None


def foretold(
    pipeline: AnyPipeline,
    verdicts: Mapping[Path, Played],
    options: CheckOptions,
    lookup: Lookup,
    models: Mapping[str, PlayerModel],
) -> dict[Path, Played]:
    """Return the verdicts of a `check`, each with a forecast if its game's players have a model."""
    named: str | None = getattr(options, "game", None)
    if named in lookup.sources and named not in models:  # another game may share its rules
        models = {name: model for name, model in models.items() if name not in lookup.sources}
    game_of = pipeline.find_games(options, lookup)
    by_game: dict[str, list[Path]] = {}
    for path, verdict in verdicts.items():
        rules = pipeline.game_name(verdict.level, game_of(file_and_level(path)[0]))
        if verdict.rating and (model := model_of(models, named, rules)):
            by_game.setdefault(model.game, []).append(path)
    is_as_usual = options.model_dump(exclude_defaults=True).keys() <= _HARMLESS_OPTIONS
    results = dict(verdicts)
    for game, paths in by_game.items():
        forecaster = Forecaster.of(pipeline, models[game], lookup)
        if forecaster is None:
            continue
        work = partial(_foretell, forecaster, options.seed, is_as_usual)
        own = [verdicts[path] for path in paths]
        forecasts = map_with_progress("the other bots play", work, own, _LEVELS_A_WORKER)
        results |= zip(paths, map(with_forecast, own, forecasts), strict=True)
    return results


def _foretell(
    forecaster: Forecaster, seed: int, is_as_usual: bool, verdict: Verdict
) -> Forecast | None:
    if is_as_usual:
        return forecaster.of_rated(verdict, seed)
    return forecaster.of_level(verdict.level, seed)[1]
