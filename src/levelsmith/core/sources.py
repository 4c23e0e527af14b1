"""What a pipeline says of a folder that is offered as its corpus."""

from dataclasses import dataclass
from pathlib import Path

from levelsmith.core.errors import InputError


@dataclass(frozen=True)
class Inspection:
    levels: int
    used: tuple[Path, ...]  # the levels, and files that go with them
    skipped: tuple[Path, ...]  # neither, such as a licence
    errors: tuple[InputError, ...]
