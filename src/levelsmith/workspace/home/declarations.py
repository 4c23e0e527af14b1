"""What dvc.yaml says of one stage. DVC is at work on a running stage, and so cannot be asked."""

import json
from collections.abc import Mapping
from typing import Any

from levelsmith.core.files.reading import digest_of, read_text
from levelsmith.core.files.yaml_files import parse_yaml
from levelsmith.workspace.home.layout import Workspace
from levelsmith.workspace.home.parameters import read_parameters


def declaration(workspace: Workspace, stage: str) -> dict[str, Any]:
    """Return a stage's entry in dvc.yaml, with a pack's name and pipeline filled in."""
    path = workspace.root / "dvc.yaml"
    name, _, pack_name = stage.partition("@")
    declared = parse_yaml(read_text(path), path)["stages"].get(name, {})
    if not pack_name:
        return dict(declared)
    pipeline = read_parameters(workspace.parameters).packs[pack_name].pipeline
    text = (
        json.dumps(declared["do"])
        .replace("${key}", pack_name)
        .replace("${item.pipeline}", pipeline)
    )
    return dict(json.loads(text))


def inputs_digest(workspace: Workspace, stage: str) -> str:
    """Return the joined digests of the files that a stage depends on."""
    names = declaration(workspace, stage).get("deps", ())
    return "".join(digest_of(workspace.root / name) for name in names)


def is_switched_off(workspace: Workspace, meta: Mapping[str, Any]) -> bool:
    """Tell whether the active profile's key that `meta.switch` names is false, 0 or empty."""
    if "switch" not in meta:
        return False
    value: Any = read_parameters(workspace.parameters).active
    for name in str(meta["switch"]).split("."):
        value = getattr(value, name, True)
    return not value
