"""The constraints that serve levels of any type."""

from collections.abc import Callable, Container, Hashable
from typing import TypeVar

from levelsmith.core.levels.faults import Fault
from levelsmith.judging.constraint import Constraint

Level = TypeVar("Level")

REPEATED = "it repeats one of those before it"
COPIED = "it copies one of the game's levels"


class NotAmong(Constraint[Level]):
    """The constraint that a level's `key` is not among those that are `known`."""

    def __init__(
        self, known: Container[Hashable], key: Callable[[Level], Hashable], reason: str
    ) -> None:
        self._known = known
        self._key = key
        self._reason = reason

    def test(self, level: Level) -> Fault | None:
        return Fault(self._reason) if self._key(level) in self._known else None
