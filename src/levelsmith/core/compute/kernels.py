"""Numba's `njit`, made to compile less, and never to run stale code from its cache."""

import glob
import hashlib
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

# Numba names a kernel's code after the order in which its process met each type of record. Code for
# two types, cached by two processes, could then share a name, and the wrong one would run.
numba.types.Record.mangling_args = property(
    lambda record: ("Record", (hashlib.sha256(record.name.encode()).hexdigest()[:16],))
)


def njit(**options: Any) -> Callable[[Any], Any]:
    """Return a decorator that compiles a function as a Numba kernel with these options.

    A kernel whose name is private can be called only by other kernels. The rest also get the
    wrapper that unpacks Python's objects, which is much of a small kernel's code.

    Kernels assign to arrays cell by cell, as Numba takes seconds to compile its check of two
    shapes.
    """

    def compiled(function: Any) -> Any:
        is_private = function.__name__.startswith("_")
        kernel = numba.njit(no_cfunc_wrapper=True, no_cpython_wrapper=is_private, **options)(
            function
        )
        if isinstance(kernel, Dispatcher):  # it is not, with the JIT switched off
            _ignore_constants(kernel)
            if options.get("cache"):
                _cache_by_fingerprint(kernel)
            if options.get("cache") and not is_private:
                _take_turns(kernel)
        return kernel

    return compiled


def _ignore_constants(kernel: Any) -> None:
    """Stop Numba from compiling a kernel again for each constant that another calls it with."""
    original_template = kernel.get_call_template
    kernel.get_call_template = lambda argument_types, keyword_types: original_template(
        tuple(map(numba.types.unliteral, argument_types)), keyword_types
    )


def _cache_by_fingerprint(kernel: Any) -> None:
    """Key a kernel's cache by its fingerprint, and delete the files of older versions.

    Numba notices a change in a kernel's own file, but not in what it takes from other files.
    """
    original_compile = kernel.compile
    cache_file = kernel._cache._cache_file
    stem = cache_file._index_name.removesuffix(".nbi")

    def compile_fresh(signature: Any) -> Any:
        # By the first call, every name that the kernel uses has been defined.
        fingerprint = fingerprint_of(kernel.py_func)
        cache_file._source_stamp = fingerprint
        # Numba writes its index first. If it is stopped then, that must not name older code.
        cache_file._data_name_pattern = f"{stem}.{fingerprint}.{{number:d}}.nbc"
        misses = kernel.stats.cache_misses.total()
        compiled = original_compile(signature)
        if kernel.stats.cache_misses.total() > misses:
            for path in Path(kernel.stats.cache_path).glob(f"{glob.escape(stem)}.*.nbc"):
                if fingerprint not in path.name:
                    with suppress(OSError):
                        path.unlink()
        return compiled

    kernel.compile = compile_fresh


def _take_turns(kernel: Any) -> None:
    """Lock a kernel's compilation, so that one process compiles and the others read the cache."""
    original_compile = kernel.compile

    def compile_in_turn(signature: Any) -> Any:
        lock = Path(kernel.stats.cache_path, f"{kernel.__module__}.{kernel.__name__}.lock")
        # Numba's own lock comes first, or two threads could each hold what the other needs.
        with global_compiler_lock, ExitStack() as stack:
            with suppress(OSError):  # a timeout is an OSError too
                stack.enter_context(FileLock(lock, _SECONDS_TO_WAIT, is_singleton=True))
            return original_compile(signature)

    kernel.compile = compile_in_turn
