"""Progress with time left, in whole lines, which stay readable when stages run side by side."""

import sys
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

from levelsmith.core.base.cancellation import stop_if_cancelled

Item = TypeVar("Item")

SECONDS_BETWEEN_LINES = 10.0


def clock(seconds: float) -> str:
    """Format a duration as minutes and seconds, such as 2:05."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02d}"


class Progress:
    """A report of the share done and the time left. Short work ends before it prints anything."""

    def __init__(self, label: str, total: int) -> None:
        self._label = label
        self._total = total
        self._done = 0
        self._started = self._last_line = time.monotonic()

    def advance(self, amount: int = 1) -> None:
        self._done += amount
        now = time.monotonic()
        is_line_due = now - self._last_line >= SECONDS_BETWEEN_LINES
        if is_line_due and 0 < self._done < self._total:
            self._last_line = now
            share = self._done / self._total
            left = (now - self._started) * (1 - share) / share
            print(f"  {self._label}: {share:.0%}, {clock(left)} left", file=sys.stderr, flush=True)


def in_batches(label: str, items: Sequence[Item], size: int) -> Iterator[Sequence[Item]]:
    """Yield the items in batches of `size`, showing progress between the batches."""
    progress = Progress(label, len(items))
    for start in range(0, len(items), size):
        stop_if_cancelled()
        yield items[start : start + size]
        progress.advance(size)
