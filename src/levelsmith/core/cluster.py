"""The parallel map on a Dask cluster, whose workers need only the installed library."""

import atexit
import logging
import pickle
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import cloudpickle
from distributed import Client, KilledWorker
from distributed.client import FutureCancelledError

from levelsmith.core import plugins
from levelsmith.core.errors import InputError, LevelsmithError
from levelsmith.core.files import digest_of
from levelsmith.core.workers import Result, Shard, become_worker

_SECONDS_TO_CONNECT, _SECONDS_FOR_A_WORKER = 10, 60
_TASKS_A_THREAD = 4  # more would even the load better, and cost more
_OTHER_CODE = "lacks this version of Levelsmith; install it there"
_clients: dict[str, Any] = {}  # by address
_users: Counter[str] = Counter()
_counting = threading.Lock()


def cluster_map(
    address: str, work: Callable[[Shard], Result], shards: Sequence[Shard]
) -> list[Result]:
    """The scheduler keeps each task's inputs, so a lost worker's tasks are done again."""
    client, size = _client(address), -(-len(shards) // (_TASKS_A_THREAD * thread_count(address)))
    packed = cloudpickle.dumps((work, dict(plugins.sources)))
    shared = client.submit(bytes, packed, pure=False)
    lots = [pickle.dumps(shards[at : at + size]) for at in range(0, len(shards), size)]
    try:
        futures = client.map(_checked_lot(), lots, packed=shared, pure=False)
        for future in futures:
            while not future.done():
                try:
                    future.exception(_SECONDS_TO_CONNECT)
                except TimeoutError:
                    thread_count(address)  # fails if every worker is gone for good
        done = client.gather(futures)
    except (KilledWorker, FutureCancelledError, OSError) as error:
        cause = " ".join(str(error).split())[:200]
        raise LevelsmithError(f"{address}: the cluster lost the work: {cause}") from None
    for lot in done:
        if isinstance(lot, LevelsmithError):
            raise lot
        if isinstance(lot, tuple):
            raise InputError(*lot)
    return [result for lot in done for result in lot]


def thread_count(address: str) -> int:
    client = _client(address)
    try:
        if not (threads := client.nthreads()):
            client.wait_for_workers(1, _SECONDS_FOR_A_WORKER)
        return int(sum((threads or client.nthreads()).values()))
    except OSError:
        raise LevelsmithError(
            f"{address}: no worker answers; start one with `dask worker`"
        ) from None


@contextmanager
def connection(address: str) -> Iterator[None]:
    """The last user closes it: a client that outlived its scheduler would log each failed call."""
    with _counting:
        _users[address] += 1
    try:
        thread_count(address)  # fails now, and not in the middle of the work
        yield
    finally:
        with _counting:
            _users[address] -= 1
            if not _users[address] and (client := _clients.pop(address, None)):
                client.close()


def _client(address: str) -> Any:
    with _counting:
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
    own = _code_digest()
    # Other code would give other results.
    for worker, theirs in client.run(lambda: _code_digest(), on_error="return").items():
        if theirs != own:
            client.close()
            raise InputError(_OTHER_CODE, worker)
    return client


def _checked_lot() -> Callable[..., Any]:
    """A task for a worker that may have joined late. Being local, it travels as code."""
    own, cause = _code_digest(), _OTHER_CODE

    def do_lot(shards: bytes, packed: bytes) -> Any:
        from distributed import get_worker

        try:
            from levelsmith.core import cluster

            is_same = cluster._code_digest() == own
        except (ImportError, AttributeError):
            is_same = False
        return cluster._do_lot(shards, packed) if is_same else (cause, get_worker().address)

    return do_lot


@cache
def _code_digest() -> list[str]:
    packages = sorted(Path(__file__).parents[1].glob("*/__init__.py"))
    return [digest_of(path.parent) for path in packages]


def _do_lot(shards: bytes, packed: bytes) -> list[Any] | LevelsmithError:
    """Our own errors are the user's to see, so they are returned and not logged by the worker."""
    become_worker()
    work, sources = pickle.loads(packed)
    plugins.receive(sources)
    if torch := sys.modules.get("torch"):
        torch.set_num_threads(1)
    try:
        return [work(shard) for shard in pickle.loads(shards)]
    except LevelsmithError as error:
        return error
