"""The first stale stages begin, one by one, during the seconds that Prefect takes to start.

`plan` still lists them as stale, and their tasks take them over, with their logs or errors.
"""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future

_begun: dict[str, Future[str]] = {}  # until a task takes each over
_before_first_level: set[str] = set()  # unfinished stages, for which the others give way
_handing_over, _is_over = threading.Lock(), threading.Event()


def begin(stages: Mapping[str, Callable[[], str]]) -> None:
    """Work through them in their order, until the first task calls `take_over`."""

    def work() -> None:
        for name, reproduce in stages.items():
            with _handing_over:
                if _is_over.is_set():
                    return
                _begun[name] = future = Future[str]()
            try:
                future.set_result(reproduce())
            except Exception as error:
                future.set_exception(error)
                return

    names = list(stages)
    delivery = next((at for at, name in enumerate(names) if name.endswith("_deliver")), -1)
    _before_first_level.update(names[: delivery + 1])
    threading.Thread(target=work, daemon=True).start()


def has_begun(stage: str) -> bool:
    return stage in _begun


def take_over(stage: str) -> Future[str] | None:
    with _handing_over:
        _is_over.set()
        return _begun.pop(stage, None)


def gives_way(stage: str) -> bool:
    return bool(_before_first_level) and stage not in _before_first_level


def note_end(stage: str) -> None:
    _before_first_level.discard(stage)
