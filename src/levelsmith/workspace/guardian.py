"""Runs a command, and ends it with all that it started when the process that asked for it dies.

It is run as a file, as the leader of a new process group, and so uses the standard library alone.
The asker holds its standard input open, which closes even on `kill -9`.
"""

import os
import signal
import subprocess
import sys
import threading


def _end_group_with_the_asker() -> None:
    os.read(0, 1)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: None)  # the command gets it too, and may tidy up
    threading.Thread(target=_end_group_with_the_asker, daemon=True).start()
    status = subprocess.call(sys.argv[1:], stdin=subprocess.DEVNULL)
    # What the command left running would hold its pipes open, and the asker would wait for ever.
    os.killpg(0, signal.SIGTERM)
    os._exit(status if status >= 0 else 128 - status)
