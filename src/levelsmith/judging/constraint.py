"""The protocol of a constraint, which tests a level without playing it."""

from collections.abc import Iterable
from typing import Protocol, TypeVar

from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.core.levels.faults import Fault

Level = TypeVar("Level")
Level_contra = TypeVar("Level_contra", contravariant=True)


class Constraint(Protocol[Level_contra]):
    """One thing that a level must keep to. Its entry point is called with the game."""

    def test(self, level: Level_contra) -> Fault | None:
        """Return what is wrong with the level, with the cells to make again, or else None."""


def first_fault(
    constraints: Iterable[Constraint[Level]], level: Level, effort: float
) -> tuple[Fault | None, tuple[str, ...]]:
    """Test a level, and return the first fault that stands, with notes on those that were waived.

    `effort` is the share of a search's effort that has been spent.
    """
    notes: tuple[str, ...] = ()
    for constraint in constraints:
        stop_if_cancelled()
        fault = constraint.test(level)
        if fault is None:
            continue
        if not fault.is_waived(effort):
            return fault, notes
        notes += (fault.note,)
    return None, notes
