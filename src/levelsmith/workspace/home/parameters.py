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

FORMAT_VERSION = 2  # which renamed keys; a file that names no version is of the first


class _ByPipeline(Settings):
    """Gains a group for each pipeline of the table, under its name."""

    if TYPE_CHECKING:

        def __getattr__(self, pipeline: str) -> Any: ...


def _groups(kinds: Mapping[str, type[Settings] | None]) -> dict[str, Any]:
    """A group whose keys all have defaults may be left out, as older files leave a new one out."""
    return {
        name: (kind, ... if any(f.is_required() for f in kind.model_fields.values()) else kind())
        for name, kind in kinds.items()
        if kind
    }


if TYPE_CHECKING:
    Profile = _ByPipeline
    _Common = _ByPipeline
else:
    _PIPELINES = {name: find_pipeline(name) for name in PIPELINES}
    _profiles = _groups({name: one.Profile for name, one in _PIPELINES.items()})
    _commons = _groups({name: one.Common for name, one in _PIPELINES.items()})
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
        return self.profiles[self.profile]


def read_parameters(path: Path) -> Parameters:
    return _parse(read_text(path), path)


def _parse(text: str, path: Path) -> Parameters:
    values = parse_yaml(text, path)
    if isinstance(values, dict) and "format_version" in values:
        require_known_format(dict(values), FORMAT_VERSION, path)
    return Parameters.parse(values, path)


def former_keys(kind: type[Settings] = Profile) -> dict[str, str]:
    """Each renamed key of a profile, at any depth, with its name today."""
    names = former_names(kind)
    for field in kind.model_fields.values():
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
    for key in sorted(changes, key=lambda key: key != "profile"):
        parent, name = _locate(document, key)
        parent[name] = changes[key]
    after = yaml_text(document)
    parameters = _parse(after, path)
    if after != before:
        edit_file(path, after)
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
    # The file and the key may each have a former name.
    names = former_keys()

    def today(dotted: str) -> list[str]:
        return [names.get(part, part) for part in dotted.split(".")]

    alike = (at for name, at in (places | short).items() if today(name) == today(key))
    if place := (short | places).get(key) or next(alike, None):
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
