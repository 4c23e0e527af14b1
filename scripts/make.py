"""Installs Levelsmith into .venv and runs a job there, on any system. The Makefile calls this.

python scripts/make.py run|test|test-quick|lint|benchmark|install [ARGUMENT...]
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit("error: Levelsmith needs Python 3.11 or later; try make PYTHON=python3.11")

from installing import call, install


class Job(NamedTuple):
    command: tuple[str, ...] = ()
    extras: tuple[str, ...] = ()  # of pyproject.toml
    lints: bool = False


OTHER_SYSTEMS = "--config-file", "scripts/other-systems.toml"
LINT = [
    ["mypy", "--platform", "linux", "--cache-dir", ".mypy_cache/linux"],
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "--quiet", "."],
    ["lint-imports", "--no-logo"],
    ["mypy", "--platform", "win32", "--cache-dir", ".mypy_cache/win32", *OTHER_SYSTEMS],
    ["mypy", "--platform", "darwin", "--cache-dir", ".mypy_cache/darwin", *OTHER_SYSTEMS],
]
PYTEST = "pytest", "--dist", "loadgroup", "--no-loadscope-reorder"
JOBS = {
    "install": Job(),
    "run": Job(("levelsmith", "run")),
    "lint": Job((), ("dev",), lints=True),
    # A third process has work for the cores while another waits for a server or a shared model.
    "test": Job((*PYTEST, "--numprocesses", "3"), ("dev",), lints=True),
    "test-quick": Job((*PYTEST, "--numprocesses", "2", "-m", "not slow"), ("dev",), lints=True),
    "benchmark": Job(("python", "-m", "benchmarks"), ("dev", "benchmark")),
}


def main(name: str = "", *arguments: str) -> None:
    if name not in JOBS:
        sys.exit(f"error: give one job of {', '.join(JOBS)}")
    job = JOBS[name]
    install(job.extras)
    if job.lints:
        with ThreadPoolExecutor(2) as pool:
            if any(list(pool.map(lambda command: call(*command), LINT))):
                sys.exit(1)
    if job.command:
        sys.exit(call(*job.command, *arguments))


if __name__ == "__main__":
    main(*sys.argv[1:])
