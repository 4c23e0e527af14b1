"""This machine's own workers: how many there are, and a map over threads."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import TypeVar

from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.core.base.context import with_context
from levelsmith.core.base.errors import InputError

Shard = TypeVar("Shard")
Result = TypeVar("Result")
_SECONDS_BETWEEN_LOOKS = 0.5
_this_thread = threading.local()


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


def thread_map(work: Callable[[Shard], Result], shards: Sequence[Shard]) -> list[Result]:
    """As `parallel_map`, for work that must stay in this process."""
    workers = min(worker_count(), len(shards))
    if workers <= 1 or is_worker():
        return [_do_shard(work, shard) for shard in shards]
    with ThreadPoolExecutor(workers, initializer=become_worker) as pool:
        return list(pool.map(for_workers(work), shards))


def for_workers(work: Callable[[Shard], Result]) -> Callable[[Shard], Result]:
    """Return the work as this machine's workers do it: in the caller's context, if still wanted."""
    return with_context(partial(_do_shard, work))


def _do_shard(work: Callable[[Shard], Result], shard: Shard) -> Result:
    stop_if_cancelled()
    return work(shard)


def become_worker() -> None:
    """Maps in this thread then run in it, since the other cores are busy already."""
    _this_thread.is_worker = True


def is_worker() -> bool:
    return getattr(_this_thread, "is_worker", False)


def end_with_parent(parent_id: int) -> None:
    """Make this worker process end soon after the process that it works for."""
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_SECONDS_BETWEEN_LOOKS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
