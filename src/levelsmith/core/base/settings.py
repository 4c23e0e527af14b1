"""The base of every group of parameters."""

import difflib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.renames import former_names, renamed


class Settings(BaseModel):
    """Frozen values, checked when made. An unknown key is an error, as it is usually a typo."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_typos(cls, values: Any) -> Any:
        """Refuse an unknown key, and true or false for a field of another type."""
        if not isinstance(values, Mapping):
            return values
        values = renamed(values, former_names(cls))
        for key, value in values.items():
            if key not in cls.model_fields:
                close = difflib.get_close_matches(str(key), cls.model_fields, n=1)
                known = ", ".join(cls.model_fields)
                hint = f"did you mean {close[0]!r}?" if close else f"the keys are {known}"
                raise ValueError(f"unknown key {key!r}; {hint}")
            # Pydantic would read YAML's `yes` as the number 1.
            field_type = cls.model_fields[key].annotation
            if isinstance(value, bool) and field_type not in (bool, bool | None):
                raise ValueError(f"{key!r} cannot be true or false")
        return values

    @classmethod
    def parse(cls, values: object, path: Path | str | None = None) -> Self:
        """Check values that were read from `path`, naming the key of each fault."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            faults = dict.fromkeys(map(cls._describe, error.errors()))
            raise InputError("; ".join(faults), path) from None

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Return a copy with the values in `update`, which are not checked."""
        return super().model_copy(update=renamed(update or {}, former_names(type(self))), deep=deep)

    @classmethod
    def _describe(cls, fault: Mapping[str, Any]) -> str:
        return _in_words(fault)


def _in_words(fault: Mapping[str, Any]) -> str:
    """Describe one of pydantic's validation errors, beginning with its key if it has one."""
    key = ".".join(str(part) for part in fault["loc"])
    if fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    elif fault["type"] == "missing":
        cause = "this key is missing"
    elif fault["type"] == "model_type":
        cause = f"should hold keys and values, not {fault['input']!r}"
    else:
        cause = f"{fault['msg'].removeprefix('Input ')}, not {repr(fault['input'])[:80]}"
    return f"{key}: {cause}" if key else cause


class Schedule(Settings):
    """The parameters that the training of every network takes."""

    batch_size: int = Field(ge=1, le=65_536)
    checkpoints: int = Field(ge=1, le=1000)
    threads: int = Field(ge=1, le=256)  # a parameter, because sums round differently with more


class Delivery(Settings):
    """The parameters of the levels that a run delivers."""

    levels: int = Field(ge=1, le=10_000)
