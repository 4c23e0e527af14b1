"""What checking, generating and evaluating answer, in the same shape for every pipeline."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, Literal, Protocol, Self, TypeVar

from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.difficulty import Forecast, Rating
from levelsmith.core.levels.difficulty import Place as Place
from levelsmith.core.levels.faults import Fault

Figures = dict[str, float]
# What a verdict rests on: the game's own code, rules that were given, or rules that we guessed.
Basis = Literal["game", "rules", "guess"]


def share(flags: Iterable[object]) -> float:
    """Return the share of the flags that are true, or 0 if there are none."""
    truths = [bool(flag) for flag in flags]
    return sum(truths) / max(1, len(truths))


class Verdict(Protocol):
    """The result of playing one level."""

    @property
    def level(self) -> Any:
        """The level that was judged. Its `text` is the level in its pipeline's plainest format."""

    @property
    def ok(self) -> bool | None:
        """Whether the level passed. It is None if there are no rules to play it by."""

    @property
    def played(self) -> bool:
        """Whether the level was played by its game's rules."""

    @property
    def judged_by(self) -> Basis | None:
        """What the verdict rests on. It is None if the level was not played."""

    @property
    def notes(self) -> Sequence[str]:
        """What else the designer should know, such as a limit that the search relaxed."""

    @property
    def reason(self) -> str:
        """The reason why the level is not ok. It is empty otherwise."""

    @property
    def faults(self) -> Sequence[Place]:
        """The places where the cause lies, if it lies in a part of the level."""

    @property
    def difficulty(self) -> float | None:
        """The share of attempts that the reference player lost, if that was measured."""

    @property
    def rating(self) -> Rating | None:
        """The difficulty with its interval, and the places where the attempts ended."""

    @property
    def rules_version(self) -> int:
        """The version of the game's rules. It changes only when they play differently."""

    @property
    def figures(self) -> Mapping[str, object]:
        """The pipeline's own measurements, which `--json` prints."""

    @property
    def summary(self) -> str:
        """The figures as a short line for people."""

    def replay(self) -> Mapping[str, Any]:
        """Return one game as plain values. Its list of `frames` is empty if there is no game."""


@dataclass(frozen=True, kw_only=True)
class Judged:
    """What the verdicts of all the pipelines hold, beside their own measurements."""

    judged_by: Basis | None = field(default="rules", compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    # The fault for which a judge would not load the level, or a constraint would not pass it.
    refusal: Fault | None = None
    forecast: Forecast | None = field(default=None, compare=False)  # of how real players will do

    def noting(self, notes: Iterable[str]) -> Self:
        """Return the same verdict with these notes too."""
        return replace(self, notes=tuple(dict.fromkeys([*self.notes, *notes])))


def row_of(path: Path | str, verdict: Verdict) -> dict[str, object]:
    """Return what `--json` and a run's levels.json say of a level."""
    # A user's task may deliver verdicts of its own, with only `ok` and `figures`.
    common = {
        "path": str(path),
        "ok": verdict.ok,
        "played": getattr(verdict, "played", verdict.ok is not None),
        "reason": getattr(verdict, "reason", "") or None,
        "judged_by": getattr(verdict, "judged_by", None),
        "notes": list(getattr(verdict, "notes", ())),
        "rules_version": getattr(verdict, "rules_version", None),
    }
    rating = getattr(verdict, "rating", None)
    row = common | dict(verdict.figures)
    if rating:
        row |= rating.figures
    if forecast := getattr(verdict, "forecast", None):
        row |= forecast.figures
    return row


AnyVerdict = TypeVar("AnyVerdict", bound=Verdict, covariant=True)


@dataclass(frozen=True)
class Checked(Generic[AnyVerdict]):
    """The verdict on each file that could be read, and the fault of each that could not."""

    levels: Mapping[Path, AnyVerdict]
    errors: tuple[InputError, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether the command would exit with 0. A level that is not played does not fail."""
        return not self.errors and all(verdict.ok is not False for verdict in self.levels.values())


@dataclass(frozen=True)
class Results:
    """A model's measurements: its figures by group, the levels measured, and any curves."""

    figures: dict[str, Figures]  # by group, such as raw and delivered
    samples: list[dict[str, Any]] = field(default_factory=list)  # a row a measured level
    curves: list[Figures] = field(default_factory=list)  # of a search; each has its `step`
