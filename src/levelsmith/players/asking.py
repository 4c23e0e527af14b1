"""Making or fixing levels until the players' model foretells the difficulty that was asked for.

Searches aim at the reference player's difficulty. So that aim is moved by each level's miss.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from levelsmith.core.base.errors import LevelsmithError, UnmetRequestError
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.files.reading import Paths
from levelsmith.core.levels.difficulty import log_odds, logistic, range_text
from levelsmith.core.levels.requests import Request, each_level
from levelsmith.core.levels.results import Checked
from levelsmith.players.forecasting import Forecaster, Played, with_forecast

TOLERANCE = 0.1  # between what was asked and the forecast
_NEAR = 0.04  # a forecast so near ends the search at once
_TRIES = 6


class Ask(NamedTuple):
    """The share of attempts that players should lose, and what foretells it."""

    share: float
    forecaster: Forecaster

    @property
    def first_aim(self) -> float:
        """The reference player's difficulty that usually gives that share."""
        return self.forecaster.model.guide.difficulty_for(self.share)

    def met_by(
        self, make: Callable[[float, int], Played], seed: int, first: Played | None = None
    ) -> Played:
        """Call `make` with a difficulty and a try's number, until its level is near enough.

        A `first` level is tried before any other. The figure that is delivered comes from games
        that had no part in the choice.
        """
        tried: list[tuple[float, Played]] = []
        aim = self.first_aim
        failure = None
        for number in range(_TRIES):
            try:
                verdict = first if first and not number else make(aim, number)
            except UnmetRequestError as error:
                if failure or not tried:  # a search that fails is a long one
                    failure = error
                    break
                failure = error
                aim = round((aim + (tried[-1][1].difficulty or aim)) / 2, 2)
                continue
            rated, forecast = self.forecaster.of_level(verdict.level, derive_seed(seed, number))
            if forecast is None or rated.difficulty is None:
                continue
            tried.append((forecast.difficulty, verdict))
            if abs(forecast.difficulty - self.share) <= _NEAR or self._is_as_aimed(verdict, first):
                return self.foretold(verdict, seed)
            aim = self._aim_after(rated.difficulty, forecast.difficulty)
        near = [pair for pair in tried if abs(pair[0] - self.share) <= TOLERANCE]
        if not near:
            raise UnmetRequestError(self._failure([share for share, _ in tried], aim, failure))
        return self.foretold(min(near, key=lambda pair: abs(pair[0] - self.share))[1], seed)

    def foretold(self, verdict: Played, seed: int) -> Played:
        fresh = derive_seed(seed, "forecast")
        forecast = self.forecaster.of_level(verdict.level, fresh)[1]
        verdict = with_forecast(verdict, forecast)
        if forecast and abs(forecast.difficulty - self.share) > TOLERANCE:
            miss = (
                f"Players are foretold to lose {forecast.difficulty:.2f}, and not {self.share:g}."
            )
            verdict = verdict.noting([miss])  # type: ignore[attr-defined]
        return verdict

    def _failure(self, found: list[float], aim: float, error: UnmetRequestError | None) -> str:
        parts = [f"found no level at which players would lose {self.share:g}"]
        if found:
            parts.append(f"for them, {range_text(found)}, so ask for a share nearer to that")
        if error:
            parts.append(f"at {aim:g} for the reference player: {error}")
        return "; ".join(parts)

    def _is_as_aimed(self, verdict: Played, first: Played | None) -> bool:
        """A line knows only the reference player, whose difficulty a new level has met."""
        return self.forecaster.model.formula.method == "line" and verdict is not first

    def _aim_after(self, reference: float, forecast: float) -> float:
        miss = log_odds(self.share) - log_odds(forecast)
        odds = log_odds(reference) + miss / self.forecaster.model.slope
        return round(min(max(logistic(odds), 0.02), 0.98), 2)


def generate_for(ask: Ask, model: Any, request: Request) -> Iterator[Any]:
    """Yield a request's levels at the players' difficulty. Raw ones are only foretold."""
    pipeline = ask.forecaster.pipeline
    if request.raw:
        aimed = request.model_copy(update={"difficulty": ask.first_aim})
        return (ask.foretold(played, request.seed) for played in pipeline.generate(model, aimed))
    label = f"{pipeline.name} generate for players"
    return each_level(label, request, lambda seed: level_for(ask, model, request, seed)[0])


def level_for(ask: Ask, model: Any, request: Request, seed: int) -> tuple[Any, Request]:
    """Return one level at the players' difficulty, with the plain request that makes it again."""
    requests = {}

    def make(difficulty: float, number: int) -> Any:
        changes = {"difficulty": difficulty, "n": 1, "seed": derive_seed(seed, number) % 2**31}
        aimed = request.model_copy(update=changes)
        played = next(ask.forecaster.pipeline.generate(model, aimed))
        requests[played.level.text] = aimed
        return played

    played = ask.met_by(make, seed)
    return played, requests[played.level.text]


def fix_for(
    ask: Ask | None,
    fix: Callable[[Paths, float | None], Checked[Played]],
    paths: Paths,
    difficulty: float | None,
    seed: int,
) -> tuple[Mapping[Path, Played], Sequence[LevelsmithError]]:
    """Fix levels to a `difficulty`, and then each again until it meets any `ask`."""
    first = fix(paths, difficulty)
    if ask is None:
        return first.levels, first.errors

    def make(path: Path, difficulty: float, number: int) -> Played:
        checked = fix([path], difficulty)
        if checked.errors:
            raise checked.errors[0]
        (fixed,) = checked.levels.values()
        if fixed.ok is False:
            raise UnmetRequestError(fixed.reason)
        return fixed

    fixes = {}
    errors: list[LevelsmithError] = list(first.errors)
    for path, fixed in first.levels.items():
        try:
            fixes[path] = ask.met_by(partial(make, path), seed, fixed if fixed.ok else None)
        except UnmetRequestError as error:
            errors.append(UnmetRequestError(f"{path}: {error}"))
    return fixes, errors
