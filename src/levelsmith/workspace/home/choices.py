"""Applying the judges and constraints that a workspace's params.yaml names."""

from contextlib import AbstractContextManager
from pathlib import Path

from levelsmith.core.extensions.choices import Choices, using_choices
from levelsmith.core.files.reading import read_text
from levelsmith.core.files.yaml_files import parse_yaml
from levelsmith.workspace.home.layout import Workspace


def choices_of(workspace: Workspace | None) -> Choices:
    """Return the judges and constraints that params.yaml names.

    Only these keys are read, since checking the rest imports every pipeline.
    """
    if workspace is None or not workspace.parameters.exists():
        return Choices()
    values = parse_yaml(read_text(workspace.parameters), workspace.parameters)
    if not isinstance(values, dict):
        values = {}
    choices = {key: value for key, value in values.items() if key in Choices.model_fields}
    return Choices.parse(choices, workspace.parameters)


def workspace_choices(start: Path | str | None = None) -> AbstractContextManager[None]:
    """During the block, apply the choices of the workspace that holds `start`, if one does."""
    workspace = Workspace.around(start)
    return using_choices(choices_of(workspace), workspace.root if workspace else None)
