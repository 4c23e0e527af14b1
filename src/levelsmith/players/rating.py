"""Letting the bots play a game's levels in just the way that a model of its players expects."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Self

from levelsmith.core.base.errors import InputError
from levelsmith.core.compute.parallel import map_with_progress
from levelsmith.core.extensions.choices import chosen_judge
from levelsmith.core.levels.difficulty import log_odds
from levelsmith.core.levels.requests import CheckOptions
from levelsmith.core.levels.results import Verdict
from levelsmith.core.levels.traits import REFERENCE, Traits, odds_of_losing, traits_of
from levelsmith.core.pipeline import AnyPipeline, Lookup

ONLY_GAME = "default"  # the name of the game in a pipeline that has only one
NO_GAME = "give --game, as each game has players of its own"
_LEVELS_A_WORKER = 8  # between two reports of progress


@dataclass(frozen=True)
class Rater:
    """A pipeline's `check --rate` for the game of one `name`, with no other option."""

    pipeline: AnyPipeline
    name: str
    options: CheckOptions
    game_of: Callable[[Path | None], Any]

    @classmethod
    def of(cls, pipeline: AnyPipeline, game: str | None, lookup: Lookup) -> Self:
        game = game if has_games(pipeline) and game != ONLY_GAME else None
        options = pipeline.CheckOptions.parse({"rate": True} | ({"game": game} if game else {}))
        return cls(pipeline, game or ONLY_GAME, options, pipeline.find_games(options, lookup))

    @property
    def game(self) -> Any:
        """What the levels are played by."""
        try:
            return self.game_of(None)
        except InputError:
            raise InputError(NO_GAME) from None

    def traits_of(self, verdicts: Sequence[Verdict]) -> list[Traits | None]:
        """Let the other bots play levels that the reference player has rated."""
        work = partial(traits_in, self.pipeline, self.game, self.options.seed)
        return map_with_progress("the other bots play", work, verdicts, _LEVELS_A_WORKER)


def traits_in(pipeline: AnyPipeline, game: Any, seed: int, verdict: Verdict) -> Traits | None:
    """Return all the traits of a rated level, or None if nobody could win it."""
    rating = verdict.rating
    own = pipeline.traits(verdict, game, seed) if rating else None
    if rating is None or own is None:
        return None
    odds = log_odds(rating.difficulty)
    # With these the formula can bend, as people lose some of even the easiest levels.
    bends = {
        "reference losses": odds_of_losing(rating.difficulty, rating.attempts),
        "reference losses, squared": odds**2,
    }
    return {REFERENCE: odds, **traits_of(bends, {}), **own}


def has_games(pipeline: AnyPipeline) -> bool:
    return "game" in pipeline.CheckOptions.model_fields


def basis_of(pipeline: AnyPipeline, game: str) -> str:
    """Say what a game's ratings now rest on. A model of its players holds only while that lasts."""
    judge = chosen_judge(pipeline.name, None if game == ONLY_GAME else game)
    return f"{judge.settings.command if judge else 'ours'}, version {pipeline.rules_version}"
