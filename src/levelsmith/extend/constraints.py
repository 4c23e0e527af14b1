"""The conformance test of a constraint."""

from collections.abc import Sequence
from typing import TypeVar

from levelsmith.extend.findings import require, require_fault, require_portable, unchanged
from levelsmith.judging.constraint import Constraint

Level = TypeVar("Level")


def check_constraint(
    constraint: Constraint[Level], good: Sequence[Level], bad: Sequence[Level]
) -> None:
    """Raise `ConformanceError` unless a constraint passes `good` levels and faults `bad` ones."""
    require(good and bad, "give at least one level that should pass, and one that should not")
    require_portable(constraint, "a constraint")
    for number, level in enumerate(good, 1):
        with unchanged(level, "test"):
            fault = constraint.test(level)
        require(fault is None, f"test must return None for good level {number}, not {fault!r}")
    for number, level in enumerate(bad, 1):
        with unchanged(level, "test"):
            fault = constraint.test(level)
        require(fault is not None, f"test passes bad level {number}")
        require_fault(fault, level, "test")
        require(constraint.test(level) == fault, "test must give a level the same answer each time")
