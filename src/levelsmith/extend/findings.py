"""What the conformance tests share: how they fail, and how they watch a level."""

import copy
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import cloudpickle

from levelsmith.core.levels.faults import Fault


class ConformanceError(AssertionError):
    """An extension does not keep to its protocol. The message says where, and what is expected."""


def require(condition: object, expectation: str) -> None:
    if not condition:
        raise ConformanceError(expectation)


def require_portable(value: object, name: str) -> None:
    """Work is spread over processes, so whatever takes part in it is sent to them."""
    try:
        pickle.loads(cloudpickle.dumps(value))
    except Exception as error:
        raise ConformanceError(f"{name} must pickle, to reach other processes: {error}") from error


def require_fault(fault: object, level: Any, method: str) -> None:
    """A fault must give its reason, and any cells that it names must lie on the level."""
    if not isinstance(fault, Fault):
        raise ConformanceError(f"{method} must return a Fault or None, and gave {fault!r}")
    require(fault.reason, f"the Fault from {method} must give a reason")
    if shape := getattr(level, "shape", None):
        rows, columns = shape
        for row, column in fault.cells:
            is_inside = 0 <= row < rows and 0 <= column < columns
            require(is_inside, f"{method} names row {row}, column {column}, off the level")


@contextmanager
def unchanged(level: object, method: str) -> Iterator[None]:
    """Fail if the block changes the level, which its caller goes on using."""
    before = copy.deepcopy(level)
    yield
    require(level == before, f"{method} must not change the level that it is given")
