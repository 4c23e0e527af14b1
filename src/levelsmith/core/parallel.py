"""The parallel map that spreads simulation over the cores."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from levelsmith.core.errors import InputError

Shard = TypeVar("Shard")
Result = TypeVar("Result")

_WORKER = "levelsmith-worker"


def worker_count() -> int:
    """`LEVELSMITH_WORKERS`, or else every core that this process may use."""
    asked = os.environ.get("LEVELSMITH_WORKERS")
    if asked:
        if not asked.isdecimal() or int(asked) < 1:
            raise InputError(f"LEVELSMITH_WORKERS is {asked!r}; give a whole number from 1")
        return int(asked)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def parallel_map(work: Callable[[Shard], Result], shards: Sequence[Shard]) -> list[Result]:
    """Results in the shards' order. Threads do the work, so it must release the GIL.

    A shard carries its own seeds, which keeps results the same for any number of workers.
    """
    workers = min(worker_count(), len(shards))
    # Inside a worker the cores are busy already.
    if workers <= 1 or threading.current_thread().name.startswith(_WORKER):
        return [work(shard) for shard in shards]
    with ThreadPoolExecutor(workers, _WORKER) as pool:
        return list(pool.map(work, shards))


def process_map(work: Callable[[Shard], Result], shards: Sequence[Shard]) -> list[Result]:
    """As `parallel_map`, for work that holds the GIL. The processes stay for the next call."""
    if min(worker_count(), len(shards)) <= 1:
        return [work(shard) for shard in shards]
    from joblib import Parallel, delayed

    return list(Parallel(worker_count(), max_nbytes=None)(delayed(work)(one) for one in shards))
