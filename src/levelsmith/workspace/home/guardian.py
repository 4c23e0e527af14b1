"""A program that runs a command, and ends all that it started once the caller is done.

It is run as a file, and imports nothing of Levelsmith's. The calling process holds its standard
input open, which closes even on `kill -9`. A caller that is still alive sends a character first,
and the command then gets time to tidy up.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

import psutil

_SECONDS_TO_STOP = 10
_POLL_SECONDS = 1
_SIGKILL = 9  # Windows has no `signal.SIGKILL`


class Descendants:
    """This process's descendants. They are remembered, as an orphan gets another parent."""

    def __init__(self) -> None:
        self._members: set[psutil.Process] = set()

    def refresh(self) -> set[psutil.Process]:
        """Find the descendants that are alive now, and return them."""
        descendants = set(psutil.Process().children(recursive=True))
        for orphan in self._members - descendants:
            with suppress(psutil.Error):
                descendants |= {orphan, *orphan.children(recursive=True)}
        self._members = set(filter(_is_alive, descendants))
        return self._members

    def end(self, grace_seconds: float) -> None:
        """Ask the descendants to stop, and kill those that are left after `grace_seconds`."""
        deadline = time.monotonic() + grace_seconds
        if grace_seconds:
            for member in self.refresh():
                with suppress(psutil.Error):
                    member.terminate()
        while members := self.refresh():
            if time.monotonic() >= deadline:
                for member in members:
                    with suppress(psutil.Error):
                        member.kill()
            if time.monotonic() > deadline + _SECONDS_TO_STOP:  # a survivor is not ours to kill
                return
            time.sleep(0.05)


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _guard(command: list[str]) -> int:
    """Run the command until it ends or the caller is done, and return its exit status."""
    descendants = Descendants()
    is_over = threading.Event()
    grace_seconds = _SECONDS_TO_STOP

    def wait_for_the_caller() -> None:
        nonlocal grace_seconds
        if not os.read(0, 1):  # the caller died without sending its character
            grace_seconds = 0
        is_over.set()

    def wait_for_the_command() -> None:
        process.wait()
        is_over.set()

    for signal_number in signal.SIGINT, signal.SIGTERM:
        signal.signal(signal_number, lambda *_: is_over.set())
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, process_group=0)
    for wait in wait_for_the_caller, wait_for_the_command:
        threading.Thread(target=wait, daemon=True).start()
    while not is_over.wait(_POLL_SECONDS):
        descendants.refresh()
    # What the command left running would hold its pipes open, and the caller would wait for ever.
    descendants.end(grace_seconds)
    if hasattr(os, "killpg"):  # where there are groups, they hold any orphan that was never seen
        with suppress(OSError):
            os.killpg(process.pid, _SIGKILL)
    status = process.wait()
    # As in a shell, death by a signal gives 128 plus the signal's number.
    return status if status >= 0 else 128 - status


if __name__ == "__main__":
    os._exit(_guard(sys.argv[1:]))
