"""The parallel map on a Dask cluster, whose workers need only the installed library."""

import atexit
import logging
import math
import pickle
import platform
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import cloudpickle
from distributed import Client, KilledWorker, get_worker
from distributed.client import FutureCancelledError

from levelsmith.core.base.cancellation import stop_if_cancelled
from levelsmith.core.base.context import with_context
from levelsmith.core.base.errors import InputError, LevelsmithError
from levelsmith.core.compute import user_code
from levelsmith.core.compute.workers import Result, Shard, become_worker
from levelsmith.core.files.reading import digest_of

_SECONDS_TO_CONNECT = 10
_SECONDS_FOR_A_WORKER = 60
_SECONDS_BETWEEN_POLLS = 0.5
_TASKS_PER_THREAD = 4  # more would even the load better, and cost more
_OTHER_CODE = "lacks this version of Levelsmith; install it there"
# Tasks travel as source. A function would travel as bytecode, which crashes another Python, or by
# its name, which a scheduler without the library could not read.
_THIS_MODULE = f"__import__('importlib').import_module('{__name__}')"
_GET_SETUP = f"{_THIS_MODULE}.setup()"
_DO_LOT = f"{_THIS_MODULE}.do_lot(setup, lot, packed)"
_clients: dict[str, Any] = {}  # by address
_user_counts: Counter[str] = Counter()
_clients_lock = threading.Lock()


def cluster_map(
    address: str, work: Callable[[Shard], Result], shards: Sequence[Shard]
) -> list[Result]:
    """Run `work` on each shard on the cluster, and return the results in the shards' order.

    The scheduler keeps each task's inputs, so a lost worker's tasks are done again.
    """
    client = _client(address)
    most_tasks = _TASKS_PER_THREAD * thread_count(address)
    size = math.ceil(len(shards) / most_tasks)  # shards in each task
    portable = with_context(work, cancellation=None)  # other machines cannot watch its file
    packed = cloudpickle.dumps((portable, dict(user_code.sources)))
    shared = client.submit(bytes, packed, pure=False)
    lots = [pickle.dumps(shards[start : start + size]) for start in range(0, len(shards), size)]
    try:
        futures = [
            client.submit(
                eval, _DO_LOT, {"setup": setup(), "lot": lot, "packed": shared}, pure=False
            )
            for lot in lots
        ]
        for future in futures:
            while not future.done():
                stop_if_cancelled()
                try:
                    future.exception(_SECONDS_BETWEEN_POLLS)
                except TimeoutError:
                    thread_count(address)  # fails if every worker is gone for good
        results_by_lot = client.gather(futures)
    except (ImportError, AttributeError):
        _require_matching_workers(client)  # one that joined late may lack the library
        raise
    except (KilledWorker, FutureCancelledError, OSError) as error:
        cause = " ".join(str(error).split())[:200]
        raise LevelsmithError(f"{address}: the cluster lost the work: {cause}") from None
    for lot in results_by_lot:
        if isinstance(lot, LevelsmithError):
            raise lot
    return [result for lot in results_by_lot for result in lot]


def thread_count(address: str) -> int:
    """Return how many threads the cluster has, waiting for a worker if it has none."""
    client = _client(address)
    try:
        threads = client.nthreads()
        if not threads:
            client.wait_for_workers(1, _SECONDS_FOR_A_WORKER)
            threads = client.nthreads()
        return int(sum(threads.values()))
    except OSError:
        raise LevelsmithError(
            f"{address}: no worker answers; start one with `dask worker`"
        ) from None


@contextmanager
def connection(address: str) -> Iterator[None]:
    """Stay connected to a scheduler during the block.

    The last user closes the client, as one that outlived its scheduler would log each failed call.
    """
    with _clients_lock:
        _user_counts[address] += 1
    try:
        thread_count(address)  # fails now, and not in the middle of the work
        yield
    finally:
        with _clients_lock:
            _user_counts[address] -= 1
            if not _user_counts[address]:
                client = _clients.pop(address, None)
                if client:
                    client.close()


def _client(address: str) -> Any:
    with _clients_lock:
        if address not in _clients:
            _clients[address] = _connect(address)
        return _clients[address]


def _connect(address: str) -> Any:
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError):
        raise InputError("no Dask scheduler answers there; give tcp://HOST:PORT", address) from None
    atexit.register(client.close)
    try:
        _require_matching_workers(client)
    except InputError:
        client.close()
        raise
    return client


def _require_matching_workers(client: Any) -> None:
    for worker, theirs in client.run(eval, _GET_SETUP, {}, on_error="return").items():
        if cause := _mismatch(setup(), theirs):
            raise InputError(cause, worker)


@cache
def setup() -> dict[str, str]:
    """Return what a worker must share with its client. Other code would give other results."""
    packages = sorted(Path(__file__).parents[2].glob("*/__init__.py"))
    return {
        "Python": ".".join(platform.python_version_tuple()[:2]),
        "Dask": version("distributed"),
        "code": " ".join(digest_of(path.parent) for path in packages),
    }


def _mismatch(ours: Mapping[str, str], theirs: object) -> str:
    """Say how a worker's setup differs from its client's, if it does."""
    if not isinstance(theirs, Mapping):  # the error that asking it raised
        return _OTHER_CODE
    for name in "Python", "Dask":
        if theirs[name] != ours[name]:
            return f"runs {name} {theirs[name]}, and this command {name} {ours[name]}; use the same"
    return "" if theirs == ours else _OTHER_CODE


def do_lot(
    clients_setup: Mapping[str, str], shards: bytes, packed: bytes
) -> list[Any] | LevelsmithError:
    """Run one batch of shards on a worker, and return their results.

    Our own errors are for the user to see, so they are returned. The worker would log a raised one.
    """
    if cause := _mismatch(clients_setup, setup()):  # it joined after the client's check
        return InputError(cause, get_worker().address)
    become_worker()
    work, sources = pickle.loads(packed)
    user_code.receive(sources)
    if torch := sys.modules.get("torch"):
        torch.set_num_threads(1)
    try:
        return [work(shard) for shard in pickle.loads(shards)]
    except LevelsmithError as error:
        return error
