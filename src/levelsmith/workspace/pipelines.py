"""The table of pipelines."""

import pkgutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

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

    @classmethod
    def names(cls, given: str | Sequence[str]) -> list[str]:
        return [cls(name).name for name in ([given] if isinstance(given, str) else given)]

    def load_model(self, folder: Path) -> object:
        return pkgutil.resolve_name(f"levelsmith.{self.name}.model.storage:load_model")(folder)

    def trial(self, models: Sequence[Path], challenger: Path, count: int, seed: int) -> list[Any]:
        """Each model's scores on the same requests, for the challenger's corpus."""
        score = pkgutil.resolve_name(f"levelsmith.{self.name}.evaluation.champion_score:score")
        judged_on = self.load_model(challenger)
        return [score(self.load_model(one), judged_on, count, seed) for one in models]

    def inspect_source(self, folder: Path, parameters: object, source: str) -> Inspection:
        """`parameters` has the pipeline's common settings under its name, if it has any."""
        inspect = pkgutil.resolve_name(f"levelsmith.{self.name}.data.corpus:inspect_source")
        inspection: Inspection = inspect(folder, getattr(parameters, self.name, None), source)
        return inspection
