"""What checking, generating and evaluating answer, in the same shape for every pipeline."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from levelsmith.core.errors import InputError

Figures = dict[str, float]


def share(flags: Iterable[object]) -> float:
    """The share that are true; of none, 0."""
    truths = [bool(flag) for flag in flags]
    return sum(truths) / max(1, len(truths))


class Verdict(Protocol):
    """One level, played."""

    @property
    def ok(self) -> bool | None:
        """None if there are no rules to play it by."""

    @property
    def figures(self) -> Mapping[str, object]:
        """What `--json` prints beside `path` and `ok`."""

    @property
    def summary(self) -> str:
        """The figures as a short line for people."""


AnyVerdict = TypeVar("AnyVerdict", bound=Verdict, covariant=True)


@dataclass(frozen=True)
class Checked(Generic[AnyVerdict]):
    """The verdict on each file that could be read, and the fault of each that could not."""

    levels: Mapping[Path, AnyVerdict]
    errors: tuple[InputError, ...] = ()

    @property
    def ok(self) -> bool:
        return not self.errors and all(verdict.ok for verdict in self.levels.values())


@dataclass(frozen=True)
class Results:
    """A model's measurements."""

    figures: dict[str, Figures]  # by group, such as raw and delivered
    samples: list[dict[str, Any]] = field(default_factory=list)  # a row a measured level
    curves: list[Figures] = field(default_factory=list)  # of a search; each has its `step`
