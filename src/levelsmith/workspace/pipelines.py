"""The table of pipelines."""

import pkgutil
from dataclasses import dataclass
from pathlib import Path

from levelsmith.core.errors import InputError
from levelsmith.core.sources import Inspection

PIPELINES = ("match3", "balance", "birds", "tiles", "blend")
WITH_GAME_FILES = ("balance", "birds")


@dataclass(frozen=True)
class Pipeline:
    """The packages read alike, so the same module holds the same function in each."""

    name: str

    def __post_init__(self) -> None:
        if self.name not in PIPELINES:
            raise InputError(f"unknown pipeline {self.name!r}; use one of {', '.join(PIPELINES)}")

    def inspect_source(self, folder: Path, parameters: object, source: str) -> Inspection:
        """`parameters` has the pipeline's common settings under its name, if it has any."""
        inspect = pkgutil.resolve_name(f"levelsmith.{self.name}.corpus:inspect_source")
        inspection: Inspection = inspect(folder, getattr(parameters, self.name, None), source)
        return inspection
