"""The paths of a workspace's files and folders."""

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
    """A folder with dvc.yaml, params.yaml and the tasks, as `levelsmith init` makes it."""

    root: Path

    @classmethod
    def around(cls, start: Path | str | None = None) -> Self | None:
        """Return the workspace that holds `start` or the current folder, or None if none does."""
        folder = Path(start or ".").resolve()
        for root in folder, *folder.parents:
            if (root / "dvc.yaml").is_file() and (root / "tasks" / "__main__.py").is_file():
                return cls(root)
        return None

    @classmethod
    def find(cls, start: Path | str | None = None) -> Self:
        """Return the workspace that holds `start` or the current folder, which must exist."""
        if start is not None and not Path(start).is_dir():
            raise InputError("is not a folder; make a workspace with `levelsmith init`", start)
        if workspace := cls.around(start):
            return workspace
        raise InputError(
            "is not in a workspace; go to one, or make one with `levelsmith init DIR`",
            Path(start or ".").resolve(),
        )

    @property
    def parameters(self) -> Path:
        return self.root / "params.yaml"

    @property
    def private(self) -> Path:
        """The folder of this machine's own files: locks, checkpoints and Prefect's home."""
        return self.root / ".levelsmith"

    def sources(self, pipeline: str) -> Path:
        return self.root / "data" / "sources" / pipeline

    def inputs(self, pipeline: str) -> list[Path]:
        """Return the folders that the user fills with a pipeline's levels and any game code."""
        implementation = find_pipeline(pipeline)
        if implementation.levels_from:  # it learns from another pipeline's sources
            return []
        folders = [self.sources(pipeline)]
        if implementation.takes_game_code:
            folders.append(self.root / "games" / pipeline)
        return folders

    def judges(self, pipeline: str) -> Path:
        """Return the folder through which a pipeline's stages depend on its judges."""
        return self.root / "data" / "judges" / pipeline

    def outputs(self, pipeline: str) -> Path:
        return self.root / "data" / pipeline

    def champions(self, pipeline: str) -> Path:
        return self.outputs(pipeline) / "champion"

    def players(self, pipeline: str) -> Path:
        """Return the folder of the models of a pipeline's players, which has a file a game."""
        return self.root / "data" / "players" / pipeline

    def players_pages(self, pipeline: str) -> Path:
        return self.root / "reports" / "players" / pipeline

    def prepare(self) -> None:
        """Make what DVC needs and a copy or a clone may lack."""
        self.private.mkdir(exist_ok=True)
        (self.root / "curves").mkdir(exist_ok=True)
        for pipeline in PIPELINES:
            for folder in *self.inputs(pipeline), self.judges(pipeline):
                folder.mkdir(parents=True, exist_ok=True)
            if not self.inputs(pipeline):  # it has no stage for players, and a pack depends on this
                self.players(pipeline).mkdir(parents=True, exist_ok=True)
        provide_library(self.root / "library", PACKAGE)

    def has_stage_at_work(self) -> bool:
        return any(is_locked(path) for path in self.private.glob("stage-*.lock"))


def is_locked(path: Path) -> bool:
    try:
        with FileLock(path, blocking=False):
            return False
    except Timeout:
        return True
