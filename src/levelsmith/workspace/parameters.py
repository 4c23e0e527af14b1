"""params.yaml: read, checked whole before any work, and rewritten with its comments kept."""

import difflib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from levelsmith.balance import settings as balance_settings
from levelsmith.birds import settings as birds_settings
from levelsmith.blend import settings as blend_settings
from levelsmith.core.errors import InputError
from levelsmith.core.files import read_text, write_file
from levelsmith.core.settings import Settings
from levelsmith.core.yaml_files import parse_yaml, yaml_text
from levelsmith.match3 import settings as match3_settings
from levelsmith.tiles import settings as tiles_settings
from levelsmith.workspace.layout import Workspace


class Profile(Settings):
    match3: match3_settings.Profile
    balance: balance_settings.Profile
    birds: birds_settings.Profile
    tiles: tiles_settings.Profile
    blend: blend_settings.Profile


class Promotion(Settings):
    requests: int = Field(ge=20, le=100_000)  # on which a new model meets the champion


class Parameters(Settings):
    seed: int = Field(ge=0)
    device: str = Field(pattern=r"^(auto|cpu|mps|cuda(:\d+)?)$")
    profile: str
    promotion: Promotion
    match3: match3_settings.Common
    balance: balance_settings.Common
    tiles: tiles_settings.Common
    blend: blend_settings.Common
    profiles: dict[str, Profile]

    @model_validator(mode="after")
    def _profile_exists(self) -> Self:
        if self.profile not in self.profiles:
            raise ValueError(f"profile is {self.profile!r}; use one of {', '.join(self.profiles)}")
        return self

    @property
    def active(self) -> Profile:
        return self.profiles[self.profile]


def read_parameters(path: Path) -> Parameters:
    return Parameters.parse(parse_yaml(read_text(path), path), path)


def local_parameters() -> Parameters | None:
    """The parameters of the workspace that holds the current folder, if one does."""
    workspace = Workspace.around()
    return read_parameters(workspace.parameters) if workspace else None


def change_parameters(path: Path, profile: str | None, changes: Mapping[str, object]) -> Parameters:
    """Apply changes by dotted key, and write them only if the result is valid.

    A key such as `match3.train.steps` is looked for in the active profile too.
    """
    document = parse_yaml(read_text(path), path, keep_comments=True)
    if not isinstance(document, dict):
        raise InputError("should hold keys and values", path)
    before = yaml_text(document)
    if profile is not None:
        document["profile"] = profile
    for key in sorted(changes, key=lambda key: key != "profile"):
        parent, name = _locate(document, key)
        parent[name] = changes[key]
    after = yaml_text(document)
    parameters = Parameters.parse(parse_yaml(after, path), path)
    if after != before:
        write_file(path, after)
    return parameters


def parse_change(text: str) -> tuple[str, object]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{text!r} is not KEY=VALUE, such as match3.train.steps=2000")
    return key.strip(), parse_yaml(value, f"--set {key}")


def _locate(document: dict[str, Any], key: str) -> tuple[dict[str, Any], str]:
    places = _places(document, "")
    active = f"profiles.{document.get('profile')}."
    short = {
        name.removeprefix(active): at for name, at in places.items() if name.startswith(active)
    }
    if place := (short | places).get(key):
        return place
    close = difflib.get_close_matches(key, short | places, n=1)
    hint = f"did you mean {close[0]!r}?" if close else "see params.yaml for the keys"
    raise InputError(f"unknown key {key!r}; {hint}")


def _places(values: dict[str, Any], prefix: str) -> dict[str, tuple[dict[str, Any], str]]:
    """For each dotted key, the mapping that holds it and its name there."""
    places = {}
    for name, value in values.items():
        places[f"{prefix}{name}"] = values, name
        if isinstance(value, dict):
            places |= _places(value, f"{prefix}{name}.")
    return places
