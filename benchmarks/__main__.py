"""Each figure beside its baseline, with time and peak memory at the usual size and at ten times it.

python -m benchmarks [NAME...]    # all, or those whose names start so
"""

import argparse
import json
import resource
import subprocess
import sys
import time
from pathlib import Path

from rich.console import Console
from rich.table import Table

from benchmarks import cluster, commands, learning, refusals, simulators
from benchmarks.cases import Case

CASES = {
    case.name: case
    for module in (simulators, learning, cluster, commands, refusals)
    for case in module.CASES
}
_TURNS = 3  # of which the median counts
_MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10  # in the units of ru_maxrss


def measure_here(case: Case, part: str, scale: int) -> None:
    with getattr(case, part)(scale) as work:
        started = time.perf_counter()
        count = work()
        seconds = time.perf_counter() - started
    users = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    peak = max(resource.getrusage(who).ru_maxrss for who in users) / _MEGABYTE
    print(json.dumps([count, seconds, peak]))


def measure(case: Case, part: str, scale: int) -> list[float]:
    """In a process of its own, so that the peak is this work's."""
    command = [sys.executable, "-m", "benchmarks", case.name, "--one", part, str(scale)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[1])
    if done.returncode:
        sys.exit(f"{case.name}: {done.stderr}")
    return json.loads(done.stdout.splitlines()[-1])


def figure(case: Case, count: float, seconds: float) -> str:
    if count / seconds >= 10_000:
        return f"{count / seconds:,.0f} {case.unit}s/s"
    return f"{1000 * seconds / count:,.{1 if count > seconds * 10 else 0}f} ms/{case.unit}"


def row(case: Case) -> list[str]:
    # Taken in turns, so that a busy moment slows both sides.
    turns = [[measure(case, part, 1) for part in ("ours", "plain")] for _ in range(_TURNS)]
    usual, plain = (
        sorted(runs, key=lambda run: run[0] / run[1])[_TURNS // 2]
        for runs in zip(*turns, strict=True)
    )
    large = measure(case, "ours", 10)
    ratio = usual[0] / usual[1] / (plain[0] / plain[1])
    costs = [f"{seconds:.1f} s, {peak:,.0f} MB" for _, seconds, peak in (usual, large)]
    speeds = figure(case, *usual[:2]), f"{case.baseline}: {figure(case, *plain[:2])}"
    return [case.name, *speeds, f"{ratio:,.{0 if ratio > 20 else 2}f} x", *costs]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=", ".join(CASES))
    parser.add_argument("names", nargs="*", default=[""])
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    asked = parser.parse_args()
    if asked.one:
        return measure_here(CASES[asked.names[0]], asked.one[0], int(asked.one[1]))
    table = Table("Benchmark", "Ours", "Baseline", "Speed-up", "Usual size", "Ten times", box=None)
    for name, case in CASES.items():
        if name.startswith(tuple(asked.names)):
            print(f"{name}: {case.lacks or 'measuring'}", file=sys.stderr, flush=True)
            if not case.lacks:
                table.add_row(*row(case))
    return Console(width=160).print(table)


if __name__ == "__main__":
    main()
