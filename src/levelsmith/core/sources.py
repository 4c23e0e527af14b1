"""What corpora share: the verdict on a folder that is offered as one, names, and versions."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from levelsmith.core.errors import InputError

AnyLevel = TypeVar("AnyLevel")


@dataclass(frozen=True)
class Inspection:
    levels: int
    used: tuple[Path, ...]  # the levels, and files that go with them
    skipped: tuple[Path, ...]  # neither, such as a licence
    errors: tuple[InputError, ...]


def numbered(stem: str, levels: Sequence[AnyLevel]) -> dict[str, AnyLevel]:
    return {f"{stem}-{number:03d}": level for number, level in enumerate(levels, 1)}


def data_version(levels: Iterable[str]) -> str:
    """A digest of the levels' texts, whatever their order."""
    return hashlib.sha256("\n".join(sorted(levels)).encode()).hexdigest()[:16]
