"""A Dask cluster on loopback: two workers beside one, and the cost of a shard."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import levelsmith
from benchmarks.cases import Case, Work
from levelsmith import match3
from levelsmith.core.compute.parallel import parallel_map


@contextmanager
def workers(count: int) -> Iterator[None]:
    from distributed import LocalCluster

    os.environ["LEVELSMITH_WORKERS"] = "1"
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=count, threads_per_worker=1, silence_logs=50, **loopback) as cluster,
        levelsmith.use_cluster(cluster.scheduler_address),
    ):
        yield


@contextmanager
def bot_statistics(count: int, scale: int) -> Iterator[Work]:
    """1,000 games on each level."""
    from levelsmith.match3.paper.data.starter import starter_levels

    levels = starter_levels(100, 0) * 4 * scale
    with workers(count):
        match3.play(levels[:20])  # loads the simulator in each worker
        yield lambda: len(match3.play(levels))


@contextmanager
def empty_shards(count: int, scale: int) -> Iterator[Work]:
    """Eight to a map, so that each is a task of its own."""
    with workers(count):
        parallel_map(abs, range(8))
        yield lambda: sum(len(parallel_map(abs, range(8))) for _ in range(50 * scale))


CASES = [
    Case(
        "dask, two workers", "level", partial(bot_statistics, 2), "one", partial(bot_statistics, 1)
    ),
    Case("dask, empty shards", "shard", partial(empty_shards, 2), "one", partial(empty_shards, 1)),
]
