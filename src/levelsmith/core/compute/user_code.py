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
# The text of each file that was loaded, by its place. A cluster's workers lack the files.
sources: dict[str, str] = {}
_received: dict[str, str] = {}


def load_function(spec: str) -> Callable[..., Any]:
    """A relative path is looked for from the current folder, and then from each above it."""
    if is_confined():
        raise InputError("names code to run, which a game that is brought this way cannot", spec)
    place, _, name = spec.rpartition(":")
    with _loading, blaming(spec):
        if place.endswith(".py"):
            sources[place] = _received.get(place) or read_text(_find(place))
            names = _run(place if place in _received else str(_find(place)), sources[place])
        else:
            names = vars(importlib.import_module(place))
    function = names.get(name)
    if not callable(function):
        raise InputError(f"has no function {name!r}", place)
    return function  # type: ignore[no-any-return]


def anchored(spec: str) -> str:
    """The same function for a process in any folder."""
    place, _, name = spec.rpartition(":")
    if place.endswith(".py"):
        load_function(spec := f"{_find(place)}:{name}")
    return spec


def receive(texts: Mapping[str, str]) -> None:
    """On a worker, take another process's `sources` in place of its files."""
    _received.update(texts)


def _find(place: str) -> Path:
    for folder in Path.cwd(), *Path.cwd().parents:
        if (folder / place).is_file():
            return folder / place
    raise InputError("no such file; give its path from the workspace's folder", place)


@cache
def _run(path: str, text: str) -> dict[str, Any]:
    module = types.ModuleType(f"levelsmith_plugin_{len(sys.modules)}")
    module.__file__, sys.modules[module.__name__] = path, module
    exec(compile(text, path, "exec"), vars(module))
    return vars(module)


@contextmanager
def blaming(spec: str) -> Iterator[None]:
    """A fault in the user's code becomes an error that names its line."""
    try:
        yield
    except LevelsmithError:
        raise
    except Exception as error:
        stem = Path(spec.rpartition(":")[0].removesuffix(".py").replace(".", "/")).name
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if Path(frame.filename).stem == stem]
        where = f"line {lines[-1]}: " if lines else ""
        cause = " ".join(str(error).split())
        raise InputError(f"{where}{type(error).__name__}: {cause}", spec) from error
