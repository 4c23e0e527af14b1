"""Values that hold for a block of work, and follow that work to other threads and processes."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from types import MappingProxyType
from typing import Any, TypeVar

Result = TypeVar("Result")

_values: ContextVar[Mapping[str, Any]] = ContextVar("carried", default=MappingProxyType({}))


@contextmanager
def carrying(**values: Any) -> Iterator[None]:
    """Make `carried` give these values during the block. Each value must pickle."""
    token = _values.set({**_values.get(), **values})
    try:
        yield
    finally:
        _values.reset(token)


def carried(name: str) -> Any:
    """Return the value of this name that the current work carries, or None."""
    return _values.get().get(name)


def with_context(work: Callable[..., Result], **changes: Any) -> Callable[..., Result]:
    """Return a function that does the work with this thread's values, wherever it is called."""
    return partial(_call_with, {**_values.get(), **changes}, work)


def _call_with(values: Mapping[str, Any], work: Callable[..., Result], *arguments: Any) -> Result:
    with carrying(**values):
        return work(*arguments)
