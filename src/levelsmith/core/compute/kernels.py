"""Numba's `njit`, made to compile less, and never to run stale code from its cache."""

import glob
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher

from levelsmith.core.compute.fingerprints import fingerprint_of

_SECONDS_TO_WAIT = 60


def njit(**options: Any) -> Callable[[Any], Any]:
    """A kernel whose name is private can be called only by other kernels.

    The rest also get the wrapper that unpacks Python's objects, which is much of a small kernel.
    Kernels assign to arrays cell by cell, as Numba takes seconds over its check of two shapes.
    """

    def compiled(function: Any) -> Any:
        is_inner = function.__name__.startswith("_")
        kernel = numba.njit(no_cfunc_wrapper=True, no_cpython_wrapper=is_inner, **options)(function)
        if isinstance(kernel, Dispatcher):  # it is not, with the JIT switched off
            _ignore_constants(kernel)
            if options.get("cache"):
                _cache_by_fingerprint(kernel)
            if options.get("cache") and not is_inner:
                _take_turns(kernel)
        return kernel

    return compiled


def _ignore_constants(kernel: Any) -> None:
    """Numba would compile it again for each constant that another kernel calls it with."""
    typed = kernel.get_call_template
    kernel.get_call_template = lambda kinds, named: typed(
        tuple(map(numba.types.unliteral, kinds)), named
    )


def _cache_by_fingerprint(kernel: Any) -> None:
    """Numba notices a change in a kernel's own file, but not in what it takes from others."""
    plain_compile, cache_file = kernel.compile, kernel._cache._cache_file
    stem = cache_file._index_name.removesuffix(".nbi")

    def compile_fresh(signature: Any) -> Any:
        # By the first call, every name that the kernel uses has been defined.
        fingerprint = fingerprint_of(kernel.py_func)
        cache_file._source_stamp = fingerprint
        # Numba writes its index first. If it is stopped then, that must not name older code.
        cache_file._data_name_pattern = f"{stem}.{fingerprint}.{{number:d}}.nbc"
        misses = kernel.stats.cache_misses.total()
        compiled = plain_compile(signature)
        if kernel.stats.cache_misses.total() > misses:
            for path in Path(kernel.stats.cache_path).glob(f"{glob.escape(stem)}.*.nbc"):
                if fingerprint not in path.name:
                    with suppress(OSError):
                        path.unlink()
        return compiled

    kernel.compile = compile_fresh


def _take_turns(kernel: Any) -> None:
    """Of the processes that need it at once, one compiles it and the others read the cache."""
    alone = kernel.compile

    def compile_in_turn(signature: Any) -> Any:
        lock = Path(kernel.stats.cache_path, f"{kernel.__module__}.{kernel.__name__}.lock")
        # Numba's own lock comes first, or two threads could each hold what the other needs.
        with global_compiler_lock, ExitStack() as stack:
            with suppress(OSError):  # which a timeout is too
                stack.enter_context(FileLock(lock, _SECONDS_TO_WAIT, is_singleton=True))
            return alone(signature)

    kernel.compile = compile_in_turn
