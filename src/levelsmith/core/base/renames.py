"""Names that a release offered, and that go on working after a rename."""

import functools
import inspect
from collections.abc import Callable, Mapping
from operator import attrgetter
from typing import Any, TypeVar

Renamed = TypeVar("Renamed", bound=Callable[..., Any])


def formerly(**names: str) -> Callable[[Renamed], Renamed]:
    """Return a decorator that keeps former names working, each given as `former="current"`.

    A function takes its arguments by either name. A class answers to either attribute, and its
    stored parameters or weights load under either.
    """

    def mark(target: Any) -> Any:
        if inspect.isfunction(target):
            return _accepting_former_names(target, names)
        target.former_names = former_names(target) | names
        for former, name in names.items():
            method = vars(target).get(name)
            setattr(target, former, method if callable(method) else property(attrgetter(name)))
        if inspect.signature(target.__init__).parameters.keys() & names.values():
            target.__init__ = _accepting_former_names(target.__init__, names)
        return target

    return mark


def former_names(cls: type) -> dict[str, str]:
    """Return a mapping from each former name of a class's members to the current name."""
    return dict(getattr(cls, "former_names", {}))


def renamed(values: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    """Return the values with each former key replaced by the current one."""
    for former, name in names.items():
        if former in values and name in values:
            raise ValueError(f"{former!r} is the former name of {name!r}; give only one")
    return {names.get(key, key): value for key, value in values.items()}


def _accepting_former_names(
    function: Callable[..., Any], names: Mapping[str, str]
) -> Callable[..., Any]:
    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        return function(*arguments, **renamed(keywords, names))

    vars(call)["former_names"] = names
    return call
