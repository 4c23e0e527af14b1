"""Where things lie in a workspace."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from levelsmith.core.base.errors import InputError
from levelsmith.pipelines import PIPELINES, find_pipeline
from levelsmith.workspace.home.library import provide_library

PACKAGE = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def around(cls, start: Path | str | None = None) -> Self | None:
        """The workspace that holds `start`, or the current folder."""
        folder = Path(start or ".").resolve()
        for root in folder, *folder.parents:
            if (root / "dvc.yaml").is_file() and (root / "tasks" / "__main__.py").is_file():
                return cls(root)
        return None

    @classmethod
    def find(cls, start: Path | str | None = None) -> Self:
        if start is not None and not Path(start).is_dir():
            raise InputError("is not a folder; make a workspace with `levelsmith init`", start)
        if found := cls.around(start):
            return found
        raise InputError(
            "is not in a workspace; go to one, or make one with `levelsmith init DIR`",
            Path(start or ".").resolve(),
        )

    @property
    def parameters(self) -> Path:
        return self.root / "params.yaml"

    @property
    def private(self) -> Path:
        """This machine's own files: locks, checkpoints and Prefect's home."""
        return self.root / ".levelsmith"

    def sources(self, pipeline: str) -> Path:
        return self.root / "data" / "sources" / pipeline

    def inputs(self, pipeline: str) -> list[Path]:
        """The folders that the user fills: with levels and, for some, with the game's own files."""
        own = find_pipeline(pipeline)
        games = [self.root / "games" / pipeline] if own.takes_game_code else []
        return [] if own.levels_from else [self.sources(pipeline), *games]

    def outputs(self, pipeline: str) -> Path:
        return self.root / "data" / pipeline

    def champions(self, pipeline: str) -> Path:
        return self.outputs(pipeline) / "champion"

    def prepare(self) -> None:
        """Make what DVC needs and a copy or a clone may lack."""
        self.private.mkdir(exist_ok=True)
        (self.root / "curves").mkdir(exist_ok=True)
        for pipeline in PIPELINES:
            for folder in self.inputs(pipeline):
                folder.mkdir(parents=True, exist_ok=True)
        provide_library(self.root / "library", PACKAGE)

    def has_stage_at_work(self) -> bool:
        return any(is_locked(path) for path in self.private.glob("stage-*.lock"))


def is_locked(path: Path) -> bool:
    try:
        with FileLock(path, blocking=False):
            return False
    except Timeout:
        return True
