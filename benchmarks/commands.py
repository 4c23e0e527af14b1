"""Seconds for the commands that should answer at once. Run it in a workspace that is up to date."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

REPEATS = 5


def seconds(arguments: list[str]) -> float:
    started = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "levelsmith", *arguments], capture_output=True)
    if done.returncode > 1:
        sys.exit(done.stderr.decode())
    return time.perf_counter() - started


def main() -> None:
    commands = [["--help"], ["run"]]
    for folder in sorted(Path("levels").iterdir()):
        level = next(path for path in sorted(folder.iterdir()) if path.suffix in (".txt", ".xml"))
        commands.append([folder.name, "check", str(level)])
    for arguments in commands:
        median = statistics.median(seconds(arguments) for _ in range(REPEATS))
        print(f"{median:6.2f} s  levelsmith {' '.join(arguments)}")


if __name__ == "__main__":
    main()
