"""params.yaml: read, checked whole before any work, and rewritten with its comments kept."""

import difflib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, create_model, model_validator

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.renames import former_names
from levelsmith.core.base.settings import Settings
from levelsmith.core.extensions.choices import Choices
from levelsmith.core.files.reading import read_text
from levelsmith.core.files.writing import edit_file
from levelsmith.core.files.yaml_files import parse_yaml, yaml_text
from levelsmith.core.learning.store import require_known_format
from levelsmith.packs.curves import MOST_LEVELS
from levelsmith.pipelines import PIPELINES, find_pipeline

FORMAT_VERSION = 2  # version 2 renamed keys; a file that names no version is of version 1


class _ByPipeline(Settings):
    """A base for settings that have a group for each pipeline, under the pipeline's name."""

    if TYPE_CHECKING:

        def __getattr__(self, pipeline: str) -> Any: ...


def _group_fields(groups: Mapping[str, type[Settings] | None]) -> dict[str, Any]:
    """Return a pydantic field for each group of settings, as `create_model` takes it.

    A group whose keys all have defaults may be left out, as older files leave a new one out.
    """
    fields: dict[str, Any] = {}
    for name, group in groups.items():
        if group:
            is_required = any(field.is_required() for field in group.model_fields.values())
            fields[name] = (group, ...) if is_required else (group, group())
    return fields


if TYPE_CHECKING:
    Profile = _ByPipeline
    _Common = _ByPipeline
else:
    _PIPELINES = {name: find_pipeline(name) for name in PIPELINES}
    _profiles = _group_fields({name: pipeline.Profile for name, pipeline in _PIPELINES.items()})
    _commons = _group_fields({name: pipeline.Common for name, pipeline in _PIPELINES.items()})
    Profile = create_model("Profile", __base__=_ByPipeline, __module__=__name__, **_profiles)
    _Common = create_model("_Common", __base__=_ByPipeline, __module__=__name__, **_commons)


class Promotion(Settings):
    requests: int = Field(ge=20, le=100_000)  # on which a new model meets the champion


class DeclaredPack(Settings):
    """A pack that each run brings up to date."""

    pipeline: str
    curve: str  # FROM:TO, or the name of a CSV file in the folder `curves`
    n: int | None = Field(None, ge=1, le=MOST_LEVELS)
    format: str | None = None
    request: dict[str, str | int | float] = Field(default_factory=dict)  # as the game

    @model_validator(mode="after")
    def _can_be_asked(self) -> Self:
        if self.pipeline not in PIPELINES:
            raise ValueError(f"pipeline is {self.pipeline!r}; use one of {', '.join(PIPELINES)}")
        if self.n is None and ":" in self.curve:
            raise ValueError("a straight curve needs `n`, the number of levels")
        return self


class Parameters(_Common, Choices):
    format_version: int = Field(1, ge=1)
    seed: int = Field(ge=0)
    device: str = Field(pattern=r"^(auto|cpu|mps|cuda(:\d+)?)$")
    profile: str
    promotion: Promotion
    packs: dict[Annotated[str, Field(pattern=r"^\w[\w-]{0,63}$")], DeclaredPack] = Field(
        default_factory=dict
    )
    profiles: dict[str, Profile]

    @model_validator(mode="after")
    def _profile_exists(self) -> Self:
        if self.profile not in self.profiles:
            raise ValueError(f"profile is {self.profile!r}; use one of {', '.join(self.profiles)}")
        return self

    @property
    def active(self) -> Profile:
        """The settings of the profile that is in use."""
        return self.profiles[self.profile]


def read_parameters(path: Path) -> Parameters:
    return _parse(read_text(path), path)


def _parse(text: str, path: Path) -> Parameters:
    values = parse_yaml(text, path)
    if isinstance(values, dict) and "format_version" in values:
        require_known_format(dict(values), FORMAT_VERSION, path)
    return Parameters.parse(values, path)


def former_keys(group: type[Settings] = Profile) -> dict[str, str]:
    """Return the present name of each renamed key of a profile, at any depth, by its old name."""
    names = former_names(group)
    for field in group.model_fields.values():
        if isinstance(field.annotation, type) and issubclass(field.annotation, Settings):
            names |= former_keys(field.annotation)
    return names


def change_parameters(path: Path, profile: str | None, changes: Mapping[str, object]) -> Parameters:
    """Apply changes by dotted key, and write them only if the result is valid.

    A key such as `match3.train.steps` is looked for in the active profile too.
    """
    if profile is None and not changes:
        return read_parameters(path)
    document = parse_yaml(read_text(path), path, keep_comments=True)
    if not isinstance(document, dict):
        raise InputError("should hold keys and values", path)
    before = yaml_text(document)
    if profile is not None:
        document["profile"] = profile
    # A change of profile comes first, since other keys are looked for in the active one.
    for key in sorted(changes, key=lambda key: key != "profile"):
        parent, name = _locate(document, key)
        parent[name] = changes[key]
    after = yaml_text(document)
    parameters = _parse(after, path)
    if after != before:
        edit_file(path, after)
    return parameters


def parse_change(text: str) -> tuple[str, object]:
    """Split the KEY=VALUE of a `--set` flag, and read the value as YAML."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{text!r} is not KEY=VALUE, such as match3.train.steps=2000")
    return key.strip(), parse_yaml(value, f"--set {key}")


def _locate(document: dict[str, Any], key: str) -> tuple[dict[str, Any], str]:
    """Return the mapping that holds a dotted key, and the key's name in that mapping."""
    locations = _locations(document, "")
    profile_prefix = f"profiles.{document.get('profile')}."
    in_profile = {
        name.removeprefix(profile_prefix): location
        for name, location in locations.items()
        if name.startswith(profile_prefix)
    }
    known = in_profile | locations
    if key in known:
        return known[key]

    # The file and the key may each have a former name.
    new_names = former_keys()

    def present_name(dotted: str) -> list[str]:
        return [new_names.get(part, part) for part in dotted.split(".")]

    for name, location in (locations | in_profile).items():
        if present_name(name) == present_name(key):
            return location
    close = difflib.get_close_matches(key, known, n=1)
    hint = f"did you mean {close[0]!r}?" if close else "see params.yaml for the keys"
    raise InputError(f"unknown key {key!r}; {hint}")


def _locations(values: dict[str, Any], prefix: str) -> dict[str, tuple[dict[str, Any], str]]:
    """Return, for each dotted key, the mapping that holds it and its name there."""
    locations = {}
    for name, value in values.items():
        locations[f"{prefix}{name}"] = values, name
        if isinstance(value, dict):
            locations |= _locations(value, f"{prefix}{name}.")
    return locations
