"""The parallel map that spreads simulation over the cores, or over a Dask cluster."""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from levelsmith.core.base.progress import in_batches
from levelsmith.core.compute.workers import (
    Result,
    Shard,
    become_worker,
    end_with_parent,
    for_workers,
    is_worker,
    thread_map,
    worker_count,
)

CLUSTER = "LEVELSMITH_DASK"  # the variable that tells a process of a scheduler's address

_address: ContextVar[str] = ContextVar("cluster", default="")


def cluster_address() -> str:
    """Return the address of the cluster in use, or an empty string if there is none."""
    return _address.get() or os.environ.get(CLUSTER, "")


def parallel_map(
    work: Callable[[Shard], Result], shards: Sequence[Shard], *, holds_gil: bool = False
) -> list[Result]:
    """Run `work` on each shard, and return the results in the shards' order.

    The cluster does the work if one is in use. Otherwise local threads do it or, if it `holds_gil`,
    local processes.

    A shard carries its own seeds, which keeps results the same for any number of workers. The work
    and the shards must pickle.
    """
    address = cluster_address()
    if address and len(shards) > 1 and not is_worker():
        from levelsmith.core.compute.cluster import cluster_map

        return cluster_map(address, work, shards)
    if not holds_gil or is_worker() or min(worker_count(), len(shards)) <= 1:
        return thread_map(work, shards)
    from joblib import delayed

    pool = _process_pool()
    make_task = delayed(for_workers(work))
    return list(pool(map(make_task, shards)))


def _process_pool(**options: Any) -> Any:
    """Return joblib's pool, with workers that end when this process does, even by `kill -9`."""
    from joblib import Parallel

    watching = {"initializer": end_with_parent, "initargs": (os.getpid(),)}
    return Parallel(worker_count(), "loky", max_nbytes=None, **watching, **options)


def map_with_progress(
    label: str,
    work: Callable[[Shard], Result],
    shards: Sequence[Shard],
    shards_per_worker: int,
    *,
    holds_gil: bool = False,
) -> list[Result]:
    """Run `parallel_map` in batches of `shards_per_worker` for each worker, showing progress."""
    lots = in_batches(label, shards, lot_size(shards_per_worker))
    return [result for lot in lots for result in parallel_map(work, lot, holds_gil=holds_gil)]


def parallel_stream(work: Callable[[Shard], Result], shards: Sequence[Shard]) -> Iterator[Result]:
    """Yield each shard's result in order, without waiting for all of them.

    It is meant for long shards. Local work is spread over processes, not threads.
    """
    if cluster_address() or is_worker() or min(worker_count(), len(shards)) <= 1:
        size = lot_size(2) if cluster_address() else 1
        for start in range(0, len(shards), size):
            yield from parallel_map(work, shards[start : start + size])
        return
    from joblib import delayed

    portable = for_workers(work)
    pool = _process_pool(return_as="generator", batch_size=1)
    # If the caller stops early, joblib warns of the tasks that are left undone.
    with warnings.catch_warnings(action="ignore"):
        yield from pool(delayed(_as_worker)(portable, shard) for shard in shards)


def _as_worker(work: Callable[[Shard], Result], shard: Shard) -> Result:
    become_worker()
    return work(shard)


def lot_size(shards_per_worker: int) -> int:
    """Return how many shards to map at once, so that each worker gets `shards_per_worker`."""
    if address := cluster_address():
        from levelsmith.core.compute.cluster import thread_count

        return shards_per_worker * thread_count(address)
    return shards_per_worker * worker_count()


@contextmanager
def use_cluster(address: str | None) -> Iterator[None]:
    """During the block, this thread's work plays levels on the Dask cluster at `address`.

    With no address, nothing changes. Raises `InputError` if no scheduler answers there.
    """
    if not address:
        yield
        return
    from levelsmith.core.compute.cluster import connection

    with connection(address):
        token = _address.set(address)
        try:
            yield
        finally:
            _address.reset(token)
