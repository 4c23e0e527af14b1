"""The commands that should answer at once, beside the import that each cannot do without."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from benchmarks.cases import CHECKOUT, NO_RUN, Case, Work
from levelsmith.pipelines import PIPELINES


@contextmanager
def python(arguments: list[str], scale: int) -> Iterator[Work]:
    def call() -> None:
        subprocess.run([sys.executable, *arguments], capture_output=True, check=True)

    call()  # compiles
    yield lambda: len([call() for _ in range(scale)])


def command(name: str, arguments: list[str], library: str, lacks: str = "") -> Case:
    ours, plain = ["-m", "levelsmith", *arguments], ["-c", f"import {library}"]
    return Case(
        f"command {name}", "call", partial(python, ours), plain[1], partial(python, plain), lacks
    )


def check(pipeline: str) -> Case:
    """On the last level that the run delivered."""
    files = [*CHECKOUT.glob(f"levels/{pipeline}/*.txt"), *CHECKOUT.glob(f"levels/{pipeline}/*.xml")]
    level = max(files, default=CHECKOUT)
    lacks = "" if files else NO_RUN
    return command(f"{pipeline} check", [pipeline, "check", str(level)], "numba", lacks)


CASES = [
    command("--help", ["--help"], "typer"),
    *map(check, PIPELINES),
]
