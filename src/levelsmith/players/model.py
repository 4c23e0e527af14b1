"""A model of one game's players, which foretells the share of attempts that they lose."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, Self

from pydantic import Field

from levelsmith.core.base.settings import Settings
from levelsmith.core.files.reading import OWN_FILE_BYTES, read_json
from levelsmith.core.files.writing import write_json
from levelsmith.core.learning.store import require_known_format
from levelsmith.core.levels.difficulty import Forecast, logistic
from levelsmith.core.levels.traits import OF_A_BOT, Traits
from levelsmith.judging.players.calibration import Calibration

FORMAT_VERSION = 1

Method = Literal["line", "reference", "bots", "bots and level"]


class Term(Settings):
    """What one trait adds to the log odds of a loss. It counts only from `least` to `most`."""

    weight: float
    mean: float
    least: float
    most: float


class Formula(Settings):
    """The players' log odds of a loss, as a sum over a level's traits."""

    method: Method
    intercept: float
    terms: Mapping[str, Term]

    def odds(self, traits: Traits) -> float:
        """A level that lacks a thing has none of it. A bot that gave no figure counts as usual."""
        total = self.intercept
        for name, term in self.terms.items():
            value = traits.get(name, term.mean if name.startswith(OF_A_BOT) else 0)
            total += term.weight * (min(max(value, term.least), term.most) - term.mean)
        return total


class Known(Settings):
    """What a model has learnt of one level."""

    odds: float  # by a fit to the other levels
    difficulty: float  # the reference player's
    lost: float
    attempts: int


def angle_of(share: float) -> float:
    """Return a share on the scale on which its noise is the same from 0 to 1."""
    return math.asin(math.sqrt(share))


def share_at(angle: float) -> float:
    return math.sin(min(max(angle, 0), math.pi / 2)) ** 2


class PlayerModel(Settings):
    """A `formula` with its doubt, and what it was learnt from. It holds nothing of any player."""

    pipeline: str
    game: str
    rules: str  # the name by which a level tells that it is of this game
    basis: str  # what judged the levels, and by which version of the rules
    formula: Formula
    half_width: float = Field(gt=0)  # of the 90% interval, as an angle
    spread: float = Field(gt=0)  # the deviation of such misses that is not due to few attempts
    slope: float = Field(gt=0)  # of its log odds against the reference player's
    intercept: float
    data_version: str
    tables: tuple[str, ...]  # the digests of those that it learnt from
    levels: Mapping[str, Known] = Field(repr=False)  # by digest

    @property
    def guide(self) -> Calibration:
        """The line that gives a first guess at the reference player's difficulty."""
        return Calibration(self.slope, self.intercept)

    def forecast(self, traits: Traits) -> Forecast:
        return self.around(self.formula.odds(traits))

    def around(self, odds: float) -> Forecast:
        """Return the forecast that has these log odds in its middle."""
        share = logistic(odds)
        low, high = (share_at(angle_of(share) + side * self.half_width) for side in (-1, 1))
        return Forecast(share, (low, high))

    def unaided_odds(self, digest: str, traits: Traits) -> float:
        """Return a level's log odds by a fit that has not seen its players' results."""
        return self.levels[digest].odds if digest in self.levels else self.formula.odds(traits)

    def save(self, path: Path) -> None:
        write_json(path, {"format_version": FORMAT_VERSION} | self.model_dump())

    @classmethod
    def load(cls, path: Path) -> Self:
        stored = read_json(path, OWN_FILE_BYTES)
        return cls.parse(require_known_format(stored, FORMAT_VERSION, path), path)
