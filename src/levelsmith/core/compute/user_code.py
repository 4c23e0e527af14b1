"""The user's own Python functions, named as `path/to/file.py:name` or `installed.module:name`."""

import importlib
import sys
import threading
import traceback
import types
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError, LevelsmithError
from levelsmith.core.files.reading import is_confined, read_text

FUNCTION_PATTERN = r"^.+:[A-Za-z_]\w*$"

_loading = threading.Lock()
# The text of each file that was loaded, by its path. A cluster's workers lack the files.
sources: dict[str, str] = {}
_received: dict[str, str] = {}


def load_function(spec: str) -> Callable[..., Any]:
    """Return the function that a spec names.

    A relative path is looked for from the current folder, and then from each folder above it.
    """
    if is_confined():
        raise InputError("names code to run, which a game that is brought this way cannot", spec)
    location, _, name = spec.rpartition(":")
    with _loading, reporting_user_errors(spec):
        if location.endswith(".py"):
            sources[location] = _received.get(location) or read_text(_find(location))
            path = location if location in _received else str(_find(location))
            namespace = _run(path, sources[location])
        else:
            namespace = vars(importlib.import_module(location))
    function = namespace.get(name)
    if not callable(function):
        raise InputError(f"has no function {name!r}", location)
    return function  # type: ignore[no-any-return]


def anchored(spec: str) -> str:
    """Return a spec that names the same function from any folder, by an absolute path."""
    location, _, name = spec.rpartition(":")
    if location.endswith(".py"):
        spec = f"{_find(location)}:{name}"
        load_function(spec)
    return spec


def receive(texts: Mapping[str, str]) -> None:
    """On a worker, take another process's `sources` in place of its files."""
    _received.update(texts)


def _find(location: str) -> Path:
    for folder in Path.cwd(), *Path.cwd().parents:
        if (folder / location).is_file():
            return folder / location
    raise InputError("no such file; give its path from the workspace's folder", location)


@cache
def _run(path: str, text: str) -> dict[str, Any]:
    """Run a file's text as a new module, and return the names that it defines."""
    module = types.ModuleType(f"levelsmith_plugin_{len(sys.modules)}")
    module.__file__ = path
    sys.modules[module.__name__] = module
    exec(compile(text, path, "exec"), vars(module))
    return vars(module)


@contextmanager
def reporting_user_errors(spec: str) -> Iterator[None]:
    """Turn an exception in the user's code into an `InputError` that names its line."""
    try:
        yield
    except LevelsmithError:
        raise
    except Exception as error:
        location = spec.rpartition(":")[0]
        stem = Path(location.removesuffix(".py").replace(".", "/")).name
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if Path(frame.filename).stem == stem]
        where = f"line {lines[-1]}: " if lines else ""
        cause = " ".join(str(error).split())
        raise InputError(f"{where}{type(error).__name__}: {cause}", spec) from error
