"""The user's own Python functions, named as `path/to/file.py:name` or `installed.module:name`."""

import importlib
import runpy
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from levelsmith.core.errors import InputError, LevelsmithError

FUNCTION_PATTERN = r"^.+:[A-Za-z_]\w*$"

_loading = threading.Lock()


def load_function(spec: str) -> Callable[..., Any]:
    """A relative path is looked for from the current folder, and then from each above it."""
    place, _, name = spec.rpartition(":")
    with _loading, blaming(spec):
        if place.endswith(".py"):
            path = _find(place)
            names = _run(path, path.stat().st_mtime_ns)
        else:
            names = vars(importlib.import_module(place))
    function = names.get(name)
    if not callable(function):
        raise InputError(f"has no function {name!r}", place)
    return function  # type: ignore[no-any-return]


def anchored(spec: str) -> str:
    """The same function for a process in any folder."""
    place, _, name = spec.rpartition(":")
    return f"{_find(place)}:{name}" if place.endswith(".py") else spec


def _find(place: str) -> Path:
    for folder in Path.cwd(), *Path.cwd().parents:
        if (folder / place).is_file():
            return folder / place
    raise InputError("no such file; give its path from the workspace's folder", place)


@cache
def _run(path: Path, changed: int) -> dict[str, Any]:
    """`changed` is part of the cache's key, so that an edited file is read again."""
    return runpy.run_path(str(path))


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
