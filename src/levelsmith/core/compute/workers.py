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
_SECONDS_BETWEEN_POLLS = 0.5
_this_thread = threading.local()


def worker_count() -> int:
    """Return `LEVELSMITH_WORKERS`, or else the number of cores that this process may use."""
    asked = os.environ.get("LEVELSMITH_WORKERS")
    if asked:
        if not asked.isdecimal() or int(asked) < 1:
            raise InputError(f"LEVELSMITH_WORKERS is {asked!r}; give a whole number from 1")
        return int(asked)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_map(work: Callable[[Shard], Result], shards: Sequence[Shard]) -> list[Result]:
    """Run `work` on each shard in this process's threads, and return the results in order."""
    workers = min(worker_count(), len(shards))
    if workers <= 1 or is_worker():
        return [_do_shard(work, shard) for shard in shards]
    with ThreadPoolExecutor(workers, initializer=become_worker) as pool:
        return list(pool.map(for_workers(work), shards))


def for_workers(work: Callable[[Shard], Result]) -> Callable[[Shard], Result]:
    """Wrap `work` so that a local worker runs it in the caller's context, unless cancelled."""
    return with_context(partial(_do_shard, work))


def _do_shard(work: Callable[[Shard], Result], shard: Shard) -> Result:
    stop_if_cancelled()
    return work(shard)


def become_worker() -> None:
    """Mark this thread as a worker. Its maps then run in it, as the other cores are busy."""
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
                time.sleep(_SECONDS_BETWEEN_POLLS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
