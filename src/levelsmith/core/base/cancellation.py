"""Stopping long work from another thread."""

import os
import tempfile
import threading
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from levelsmith.core.base.context import carried, carrying
from levelsmith.core.base.errors import CancelledError


class Cancellation:
    """A way to stop the work of a `with` block, within about a second.

    Once any thread has called `cancel`, the work in the block raises `CancelledError`.
    """

    def __init__(self) -> None:
        self._is_cancelled = False
        self._lock = threading.Lock()
        self._block = ExitStack()
        self._watched_file: Path | None = None

    def cancel(self) -> None:
        """Ask the work to stop, and return at once."""
        self._is_cancelled = True
        self._remove_watched_file()

    @property
    def is_cancelled(self) -> bool:
        return self._is_cancelled

    def __enter__(self) -> Self:
        self._block.enter_context(carrying(cancellation=self))
        return self

    def __exit__(self, *_: object) -> None:
        self._block.close()
        self._remove_watched_file()

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle this as a file for a worker to watch. Cancelling the work removes the file."""
        with self._lock:
            if self._watched_file is None and not self._is_cancelled:
                descriptor, name = tempfile.mkstemp(prefix="levelsmith-work-")
                os.close(descriptor)
                self._watched_file = Path(name)
            return _WatchedFile, (self._watched_file,)

    def _remove_watched_file(self) -> None:
        with self._lock:
            if self._watched_file:
                self._watched_file.unlink(missing_ok=True)
            self._watched_file = None


class _WatchedFile:
    """A cancellation as another process on this machine sees it."""

    def __init__(self, watched_file: Path | None) -> None:
        self._watched_file = watched_file

    @property
    def is_cancelled(self) -> bool:
        return self._watched_file is None or not self._watched_file.exists()


def stop_if_cancelled() -> None:
    """Raise `CancelledError` if the current work was cancelled. Long loops call this often."""
    cancellation = carried("cancellation")
    if cancellation is not None and cancellation.is_cancelled:
        raise CancelledError("the work was cancelled")
