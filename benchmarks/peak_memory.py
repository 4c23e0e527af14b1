"""Run a command, and print its time and the peak memory of all its processes together.

python benchmarks/peak_memory.py levelsmith run match3 --profile full
"""

import subprocess
import sys
import time
from contextlib import suppress

import psutil


def resident_bytes(root: psutil.Process) -> int:
    """Shared libraries count once for each process, so this errs on the high side."""
    total = 0
    with suppress(psutil.NoSuchProcess):
        for process in root, *root.children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
    return total


def measured(arguments: list[str]) -> tuple[int, float, int]:
    """The exit status, the seconds and the peak of bytes."""
    started, peak = time.monotonic(), 0
    with subprocess.Popen(arguments) as command:
        root = psutil.Process(command.pid)
        while command.poll() is None:
            peak = max(peak, resident_bytes(root))
            time.sleep(0.25)
    return command.returncode, time.monotonic() - started, peak


def main() -> None:
    status, seconds, peak = measured(sys.argv[1:])
    print(f"{seconds:.0f} s, peak memory {peak / 1e9:.2f} GB")
    sys.exit(status)


if __name__ == "__main__":
    main()
