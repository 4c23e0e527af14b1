"""The parallel map that spreads simulation over the cores, or over a Dask cluster."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from levelsmith.core.errors import InputError
from levelsmith.core.progress import in_lots

Shard = TypeVar("Shard")
Result = TypeVar("Result")

CLUSTER = "LEVELSMITH_DASK"  # the variable that holds a scheduler's address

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


def parallel_map(
    work: Callable[[Shard], Result], shards: Sequence[Shard], *, holds_gil: bool = False
) -> list[Result]:
    """Results in the shards' order, from the cluster if one is in use, or else from local cores.

    A shard carries its own seeds, which keeps results the same for any number of workers. The work
    and the shards must pickle. Locally threads do the work or, if it `holds_gil`, processes.
    """
    if len(shards) > 1 and not _is_worker() and (address := os.environ.get(CLUSTER)):
        from levelsmith.core.cluster import cluster_map

        return cluster_map(address, work, shards)
    if not holds_gil or _is_worker() or min(worker_count(), len(shards)) <= 1:
        return thread_map(work, shards)
    from joblib import Parallel, delayed

    return list(Parallel(worker_count(), max_nbytes=None)(delayed(work)(one) for one in shards))


def map_with_progress(
    label: str,
    work: Callable[[Shard], Result],
    shards: Sequence[Shard],
    a_worker: int,
    *,
    holds_gil: bool = False,
) -> list[Result]:
    """`parallel_map`, in lots of so many shards `a_worker`, with progress between them."""
    lots = in_lots(label, shards, lot_size(a_worker))
    return [one for lot in lots for one in parallel_map(work, lot, holds_gil=holds_gil)]


def thread_map(work: Callable[[Shard], Result], shards: Sequence[Shard]) -> list[Result]:
    """As `parallel_map`, for work that must stay in this process."""
    workers = min(worker_count(), len(shards))
    if workers <= 1 or _is_worker():
        return [work(shard) for shard in shards]
    with ThreadPoolExecutor(workers, initializer=become_worker) as pool:
        return list(pool.map(work, shards))


def lot_size(a_worker: int) -> int:
    """How many shards to map at once, so that every worker gets so many."""
    if address := os.environ.get(CLUSTER):
        from levelsmith.core.cluster import thread_count

        return a_worker * thread_count(address)
    return a_worker * worker_count()


def become_worker() -> None:
    """Maps in this thread then run in it, since the other cores are busy already."""
    _this_thread.is_worker = True


def _is_worker() -> bool:
    return getattr(_this_thread, "is_worker", False)


@contextmanager
def use_cluster(address: str | None) -> Iterator[None]:
    """During the block, play levels on the Dask cluster at `address`, if one is given."""
    former = os.environ.get(CLUSTER, "")
    if not address:
        yield
        return
    from levelsmith.core.cluster import disconnect, thread_count

    try:
        thread_count(address)  # fails now, and not in the middle of the work
        os.environ[CLUSTER] = address
        yield
    finally:
        os.environ[CLUSTER] = former
        if address != former:
            disconnect(address)
