"""What the workspace around the current folder holds for a pipeline's commands."""

from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError
from levelsmith.core.learning.store import read_card
from levelsmith.core.levels.requests import Options
from levelsmith.pipelines import find_pipeline
from levelsmith.workspace.champions.models import find_model
from levelsmith.workspace.home.layout import Workspace


class LocalLookup:
    """Each part is read only when it is asked for, so that `check` stays quick."""

    def __init__(self, pipeline: str, workspace: Path | str | None = None) -> None:
        self._pipeline, self._workspace = pipeline, Workspace.around(workspace)

    @cached_property
    def settings(self) -> Any:
        from levelsmith.workspace.home.parameters import read_parameters

        parameters = self._workspace and read_parameters(self._workspace.parameters)
        return getattr(parameters, self._pipeline, None)

    @property
    def outputs(self) -> Path | None:
        return self._workspace.outputs(self._pipeline) if self._workspace else None

    @property
    def sources(self) -> dict[str, Path]:
        entries = (
            sorted(self._workspace.sources(self._pipeline).glob("[!.]*")) if self._workspace else []
        )
        return {path.name: path for path in entries if path.is_dir()}

    @cached_property
    def champion(self) -> Path | None:
        with suppress(InputError):
            if self._workspace:
                return find_model(self._pipeline, workspace=self._workspace.root)
        return None


def model_for(
    pipeline: str, request: Options, name: Path | str | None, workspace: Path | str | None = None
) -> tuple[Path, str]:
    """The folder of a model that can take the request, and a note if that is not the one expected.

    What the champion cannot take, such as a new game, goes to the latest model, even one that lost.
    """

    def fit(folder: Path) -> Path:
        read_card(folder, pipeline)
        find_pipeline(pipeline).require_fit(folder, request)
        return folder

    read_card(
        chosen := find_model(pipeline, name, workspace=workspace), pipeline
    )  # damage is no cause to fall back
    try:
        return fit(chosen), ""
    except InputError as error:
        if name is None:
            with suppress(InputError):
                note = f"The latest model is used, as the champion cannot take this: {error}"
                return fit(find_model(pipeline, "latest", workspace=workspace)), note
        raise
