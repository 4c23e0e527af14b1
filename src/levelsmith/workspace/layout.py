"""Where things lie in a workspace."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from levelsmith.core.errors import InputError, LevelsmithError
from levelsmith.core.store import CARD
from levelsmith.workspace.pipelines import PIPELINES, WITH_GAME_FILES, Pipeline

PACKAGE = Path(__file__).resolve().parents[1]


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
        """This machine's own files: locks and Prefect's home."""
        return self.root / ".levelsmith"

    def sources(self, pipeline: str) -> Path:
        return self.root / "data" / "sources" / pipeline

    def inputs(self, pipeline: str) -> list[Path]:
        """The folders that the user fills: with levels and, for some, with the game's own files."""
        games = [self.root / "games" / pipeline] if pipeline in WITH_GAME_FILES else []
        return [] if pipeline == "blend" else [self.sources(pipeline), *games]

    def outputs(self, pipeline: str) -> Path:
        return self.root / "data" / pipeline

    def prepare(self) -> None:
        """Make what DVC needs and a copy or a clone may lack."""
        self.private.mkdir(exist_ok=True)
        for pipeline in PIPELINES:
            for folder in self.inputs(pipeline):
                folder.mkdir(parents=True, exist_ok=True)
        # Stages depend on the installed code through this link, so dvc.lock holds no local path.
        link = self.root / "library"
        if link.resolve() != PACKAGE:
            if link.exists() and not link.is_symlink():
                raise InputError("is where the link to Levelsmith's code goes; rename it", link)
            link.unlink(missing_ok=True)
            inside = PACKAGE.is_relative_to(self.root)
            link.symlink_to(PACKAGE.relative_to(self.root) if inside else PACKAGE, True)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the workspace against other runs. The system frees it if this process dies."""
        self.private.mkdir(exist_ok=True)
        lock = FileLock(self.private / "run.lock")
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise LevelsmithError(
                f"{self.root}: another run is at work; wait for it to end"
            ) from None
        try:
            yield
        finally:
            lock.release()


def find_model(
    pipeline: str, name: Path | str | None = None, *, workspace: Path | str | None = None
) -> Path:
    """The folder of the workspace's default model, or of a variant. `name` may be a folder too."""
    Pipeline(pipeline)
    if name is not None and (os.sep in str(name) or (Path(name) / CARD).is_file()):
        return Path(name)
    outputs = Workspace.find(workspace).outputs(pipeline)
    variants = {card.parent.name: card.parent for card in sorted(outputs.glob(f"*/*/{CARD}"))}
    if (outputs / "model" / CARD).is_file():
        variants = {"default": outputs / "model"} | variants
    if folder := variants.get(str(name or "default")):
        return folder
    if name is None or not variants:
        raise InputError(f"there is no {pipeline} model yet; run `levelsmith run {pipeline}`")
    raise InputError(f"unknown model {str(name)!r}; give a folder, or one of {', '.join(variants)}")
