"""A digest of all that goes into a kernel's machine code: its callees and their constants too."""

import hashlib
import inspect
from collections.abc import Iterator
from enum import Enum
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_SCALAR_TYPES = type(None), int, float, complex, str, bytes, slice, np.generic, np.dtype


@cache
def fingerprint_of(function: FunctionType) -> str:
    """Digest the code that is loaded, so that editing a file under a process cannot mislead it."""
    facts = _facts_of(function, function.__module__.partition(".")[0], set())
    return hashlib.sha256("\n".join(facts).encode()).hexdigest()[:16]


def _facts_of(value: Any, package: str, seen: set[FunctionType]) -> Iterator[str]:
    """Yield texts that describe a value, following the functions of `package` that it uses."""
    if hasattr(value, "py_func"):  # a kernel
        yield repr(sorted(value.targetoptions.items()))
        value = value.py_func
    if isinstance(value, FunctionType) and value.__module__.partition(".")[0] == package:
        yield f"{value.__module__}.{value.__qualname__}"  # cached code imports its modules by name
        if value not in seen:
            seen.add(value)
            for part in value.__code__, value.__defaults__, *_values_used_by(value, package):
                yield from _facts_of(part, package, seen)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_names, value.co_varnames))
        yield from _facts_of(value.co_consts, package, seen)
    elif isinstance(value, tuple | list):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _facts_of(item, package, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, type) and issubclass(value, Enum):
        yield repr(list(value))
    elif isinstance(value, type):
        yield f"{value.__name__} {getattr(value, '_fields', '')}"
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, (*_SCALAR_TYPES, Enum)):
        yield repr(value)
    else:  # a library's function, or one of Numba's types
        yield str(getattr(value, "__name__", None) or getattr(value, "name", ""))


def _values_used_by(function: FunctionType, package: str) -> Iterator[Any]:
    """Yield the globals that a function names, and what it names in the package's modules."""
    names = sorted(_names_in(function.__code__))
    yield from inspect.getclosurevars(function).nonlocals.values()
    scopes = [function.__globals__]
    visited: set[ModuleType] = set()
    for scope in scopes:  # the list grows as modules are found
        for value in [scope[name] for name in names if name in scope]:
            if not isinstance(value, ModuleType):
                yield value
            elif value.__name__.partition(".")[0] == package and value not in visited:
                visited.add(value)
                scopes.append(vars(value))


def _names_in(code: CodeType) -> set[str]:
    """Return the global and attribute names that code uses, with those of any code inside it."""
    nested_code = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*map(_names_in, nested_code))
