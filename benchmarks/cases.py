"""What a benchmark is, and the levels that it runs on."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

Work = Callable[[], float]  # is timed, and returns how many units it did
Setup = Callable[[int], AbstractContextManager[Work]]  # for so many times the usual size

NO_RUN = "skipped, as it needs `make run` first"
CHECKOUT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Case:
    name: str
    unit: str
    ours: Setup
    baseline: str
    plain: Setup
    lacks: str = ""  # why it cannot run here


def public(name: str) -> dict[str, Path]:
    """As a corpus's sources: public levels, or none, which means the starter's."""
    folder = os.environ.get("LEVELSMITH_TEST_DATA")
    return {name: Path(folder, name)} if folder else {}
