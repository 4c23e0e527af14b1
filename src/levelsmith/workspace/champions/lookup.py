"""The settings, sources and models that a pipeline's commands take from the workspace."""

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
    """One pipeline's settings, outputs, sources and champion in a workspace.

    Each is read only when it is asked for, so that `check` stays quick. Outside a workspace, each
    is None or empty.
    """

    def __init__(self, pipeline: str, workspace: Path | str | None = None) -> None:
        self._pipeline = pipeline
        self._workspace = Workspace.around(workspace)

    @cached_property
    def settings(self) -> Any:
        from levelsmith.workspace.home.parameters import read_parameters

        if self._workspace is None:
            return None
        parameters = read_parameters(self._workspace.parameters)
        return getattr(parameters, self._pipeline, None)

    @property
    def outputs(self) -> Path | None:
        return self._workspace.outputs(self._pipeline) if self._workspace else None

    @property
    def players(self) -> Path | None:
        return self._workspace.players(self._pipeline) if self._workspace else None

    @property
    def sources(self) -> dict[str, Path]:
        if self._workspace is None:
            return {}
        entries = sorted(self._workspace.sources(self._pipeline).glob("[!.]*"))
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
    """Return the folder of a model that can take the request, and a note for the user.

    If no model is named and the champion cannot take the request, as with a new game, the latest
    model is used even if it lost its trial. The note says so, and is otherwise empty.
    """

    def require_fit(folder: Path) -> Path:
        read_card(folder, pipeline)
        find_pipeline(pipeline).require_fit(folder, request)
        return folder

    chosen = find_model(pipeline, name, workspace=workspace)
    read_card(chosen, pipeline)  # outside the `try`, as damage is no cause to fall back
    try:
        return require_fit(chosen), ""
    except InputError as error:
        if name is None:
            with suppress(InputError):
                note = f"The latest model is used, as the champion cannot take this: {error}"
                return require_fit(find_model(pipeline, "latest", workspace=workspace)), note
        raise
