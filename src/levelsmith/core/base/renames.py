"""Names that a release offered, and that go on working after a rename."""

import functools
import inspect
from collections.abc import Callable, Mapping
from operator import attrgetter
from typing import Any, TypeVar

Renamed = TypeVar("Renamed", bound=Callable[..., Any])


def formerly(**names: str) -> Callable[[Renamed], Renamed]:
    """Each keyword is a former name, and its value is today's.

    A function takes its arguments by either name. A class answers to either attribute, and its
    stored parameters or weights load under either.
    """

    def mark(target: Any) -> Any:
        if inspect.isfunction(target):
            return _taking_either(target, names)
        target.former_names = former_names(target) | names
        for former, name in names.items():
            method = vars(target).get(name)
            setattr(target, former, method if callable(method) else property(attrgetter(name)))
        if inspect.signature(target.__init__).parameters.keys() & names.values():
            target.__init__ = _taking_either(target.__init__, names)
        return target

    return mark


def former_names(kind: type) -> dict[str, str]:
    return dict(getattr(kind, "former_names", {}))


def renamed(values: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    """The values under today's names."""
    for former, name in names.items():
        if former in values and name in values:
            raise ValueError(f"{former!r} is the former name of {name!r}; give only one")
    return {names.get(key, key): value for key, value in values.items()}


def _taking_either(function: Callable[..., Any], names: Mapping[str, str]) -> Callable[..., Any]:
    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        return function(*arguments, **renamed(keywords, names))

    vars(call)["former_names"] = names
    return call
