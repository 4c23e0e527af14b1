"""Progress with time left, in whole lines, which stay readable when stages run side by side."""

import sys
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

from levelsmith.core.base.cancellation import stop_if_cancelled

Item = TypeVar("Item")

SECONDS_BETWEEN_LINES = 10.0


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02d}"


class Progress:
    """Silent for work that ends before the first line is due."""

    def __init__(self, label: str, total: int) -> None:
        self._label = label
        self._total = total
        self._done = 0
        self._started = self._last_line = time.monotonic()

    def advance(self, amount: int = 1) -> None:
        self._done += amount
        now = time.monotonic()
        if now - self._last_line >= SECONDS_BETWEEN_LINES and 0 < self._done < self._total:
            self._last_line = now
            share = self._done / self._total
            left = (now - self._started) * (1 - share) / share
            print(f"  {self._label}: {share:.0%}, {clock(left)} left", file=sys.stderr, flush=True)


def in_lots(label: str, items: Sequence[Item], size: int) -> Iterator[Sequence[Item]]:
    """The items, so many at a time, with progress shown between the lots."""
    progress = Progress(label, len(items))
    for start in range(0, len(items), size):
        stop_if_cancelled()
        yield items[start : start + size]
        progress.advance(size)
