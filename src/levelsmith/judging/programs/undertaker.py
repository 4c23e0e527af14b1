"""A program that ends a process's judges if that process dies first, even by `kill -9`.

It is run as a file, and imports nothing of Levelsmith's. Each line of its input is JSON: a judge's
process id with its scratch folder, or with null once the judge has been ended.
"""

import json
import os
import shutil
import sys
from contextlib import suppress

import psutil

_SIGKILL = 9  # Windows has no `signal.SIGKILL`


def end_with_descendants(process_id: int) -> None:
    """Kill a process that leads its own group, with all that it has started."""
    members = []
    with suppress(psutil.Error):
        leader = psutil.Process(process_id)
        members = [leader, *leader.children(recursive=True)]
    if hasattr(os, "killpg"):  # the group still holds those whose parent has died
        with suppress(OSError):
            os.killpg(process_id, _SIGKILL)
    for member in members:
        with suppress(psutil.Error):
            member.kill()


def _watch() -> None:
    folders: dict[int, str | None] = {}
    for line in sys.stdin:
        process_id, folder = json.loads(line)
        folders[process_id] = folder
    for process_id, folder in folders.items():
        if folder:
            end_with_descendants(process_id)
            shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _watch()
