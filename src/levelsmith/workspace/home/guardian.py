"""Runs a command, and ends it with all that it started when the process that asked for it is done.

It is run as a file, and imports nothing of Levelsmith's. The asker holds its standard input open,
which closes even on `kill -9`. An asker that is still alive sends a character first, and the
command then gets time to tidy up.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

import psutil

_SECONDS_TO_STOP, _SECONDS_BETWEEN_LOOKS = 10, 1
_KILL = 9


class Family:
    """This process's descendants. They are remembered, as an orphan gets another parent."""

    def __init__(self) -> None:
        self._members: set[psutil.Process] = set()

    def look(self) -> set[psutil.Process]:
        found = set(psutil.Process().children(recursive=True))
        for orphan in self._members - found:
            with suppress(psutil.Error):
                found |= {orphan, *orphan.children(recursive=True)}
        self._members = set(filter(_is_alive, found))
        return self._members

    def end(self, patience: float) -> None:
        """They are asked to stop, and are killed after so many seconds."""
        deadline = time.monotonic() + patience
        for member in self.look() if patience else ():
            with suppress(psutil.Error):
                member.terminate()
        while members := self.look():
            for member in members if time.monotonic() >= deadline else ():
                with suppress(psutil.Error):
                    member.kill()
            if time.monotonic() > deadline + _SECONDS_TO_STOP:  # one is not ours to kill
                return
            time.sleep(0.05)


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _guard(command: list[str]) -> int:
    family, is_over, patience = Family(), threading.Event(), _SECONDS_TO_STOP

    def wait_for_the_asker() -> None:
        nonlocal patience
        patience *= len(os.read(0, 1))
        is_over.set()

    def wait_for_the_command() -> None:
        process.wait()
        is_over.set()

    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda *_: is_over.set())
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, process_group=0)
    for wait in wait_for_the_asker, wait_for_the_command:
        threading.Thread(target=wait, daemon=True).start()
    while not is_over.wait(_SECONDS_BETWEEN_LOOKS):
        family.look()
    # What the command left running would hold its pipes open, and the asker would wait for ever.
    family.end(patience)
    if hasattr(os, "killpg"):  # where there are groups, they hold any orphan that no look has seen
        with suppress(OSError):
            os.killpg(process.pid, _KILL)
    status = process.wait()
    return status if status >= 0 else 128 - status


if __name__ == "__main__":
    os._exit(_guard(sys.argv[1:]))
