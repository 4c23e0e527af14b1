"""Reading what a judge's program prints, and telling its answers from the game's chatter."""

import json
import queue
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

ENDED = object()  # among the answers, once the program has closed its output

_LONGEST_LINE = 2**26  # bytes
_LONGEST_CHATTER = 2000  # characters of a line that the log keeps
_KEPT_LINES = 50
_LARGEST_LOG = 2**20  # bytes that one program may add to the log's file
_MOST_WAITING = 1000  # answers; a program that floods us with JSON loses the rest
_JSON_STARTS = frozenset(b'{["-0123456789tfn')


class Listener:
    """Two threads that read a program's output, so that it never blocks on a full pipe."""

    def __init__(self, output: IO[bytes], errors: IO[bytes], log_file: Path | None) -> None:
        self.answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._lines: deque[str] = deque(maxlen=_KEPT_LINES)
        self._log_file = log_file
        self._bytes_logged = 0
        self._lock = threading.Lock()
        self._threads = [
            threading.Thread(target=self._read_output, args=(output,), daemon=True),
            threading.Thread(target=self._read_errors, args=(errors,), daemon=True),
        ]
        if log_file:
            with suppress(OSError):
                log_file.parent.mkdir(parents=True, exist_ok=True)
                if log_file.stat().st_size > _LARGEST_LOG:
                    log_file.unlink()
        for thread in self._threads:
            thread.start()

    @property
    def log(self) -> list[str]:
        """The latest lines that were no answers."""
        with self._lock:
            return list(self._lines)

    def finish(self) -> None:
        """Wait briefly for the last words of a program that has ended."""
        for thread in self._threads:
            thread.join(1)

    def _read_output(self, pipe: IO[bytes]) -> None:
        with pipe:
            while line := pipe.readline(_LONGEST_LINE):
                start = line.lstrip()[:1]
                if not start or start[0] not in _JSON_STARTS:
                    self._note(line)
                    continue
                try:
                    value = json.loads(line)
                except (ValueError, RecursionError):
                    self._note(line)
                    continue
                if not isinstance(value, dict):
                    self._note(line)
                if self.answers.qsize() < _MOST_WAITING:
                    self.answers.put(value)
        self.answers.put(ENDED)

    def _read_errors(self, pipe: IO[bytes]) -> None:
        with pipe:
            while line := pipe.readline(_LONGEST_LINE):
                self._note(line)

    def _note(self, line: bytes) -> None:
        text = line[:_LONGEST_CHATTER].decode(errors="replace").rstrip()
        if not text:
            return
        with self._lock:
            self._lines.append(text)
            if self._log_file and self._bytes_logged < _LARGEST_LOG:
                self._bytes_logged += len(text) + 1
                with suppress(OSError), self._log_file.open("a", encoding="utf-8") as log:
                    log.write(f"{text}\n")
