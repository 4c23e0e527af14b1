"""YAML, with errors that name the file and the line."""

import io
import re
from copy import deepcopy
from functools import lru_cache
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.emitter import RoundTripEmitter
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from levelsmith.core.base.errors import InputError

_MOST_CHARACTERS = 100_000


def parse_yaml(text: str, path: Path | str, keep_comments: bool = False) -> Any:
    """Return the values in a file's text. `path` is named in errors."""
    if keep_comments:
        return _parse(text, path, keep_comments=True)
    try:
        return deepcopy(_parse_once(text))
    except InputError as error:
        raise InputError(error.message, path) from None


@lru_cache(maxsize=8)
def _parse_once(text: str) -> Any:
    """Parse with a cache, as a run reads params.yaml and dvc.yaml several times for each stage."""
    return _parse(text, "", keep_comments=False)


def _parse(text: str, path: Path | str, keep_comments: bool) -> Any:
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"is longer than the limit of {_MOST_CHARACTERS:,} characters", path)
    if re.search(r"[\[{][\[{\s]{200}|(- ){100}", text):
        raise InputError("is nested too deeply", path)
    try:
        document = YAML(typ="rt" if keep_comments else "safe", pure=True).load(text)
    except MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        cause = " ".join(str(error.problem).split())
        raise InputError(f"{line}not valid YAML: {cause}", path) from None
    except (YAMLError, ValueError, TypeError, RecursionError) as error:
        first_line = str(error).strip().partition("\n")[0]
        raise InputError(f"not valid YAML: {first_line}", path) from None
    values = [document]
    for value in values:  # aliases can make a few lines stand for billions of values
        if isinstance(value, dict):
            values += value.values()
        elif isinstance(value, list):
            values += value
        if len(values) > _MOST_CHARACTERS:
            raise InputError(f"expands to over the limit of {_MOST_CHARACTERS:,} values", path)
    return document


class _CautiousEmitter(RoundTripEmitter):
    """It quotes a text such as `judge.py:Judge` inside braces, or DVC could not read the file."""

    def analyze_scalar(self, scalar: Any) -> Any:
        analysis = super().analyze_scalar(scalar)
        if ":" in scalar or "?" in scalar:
            analysis.allow_flow_plain = False
        return analysis


def yaml_text(document: object) -> str:
    writer = YAML()
    writer.Emitter = _CautiousEmitter
    writer.width = 4096  # so that long lines are not folded
    text = io.StringIO()
    writer.dump(document, text)
    return text.getvalue()
