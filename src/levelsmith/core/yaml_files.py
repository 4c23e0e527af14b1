"""YAML, with errors that name the file and the line."""

import io
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from levelsmith.core.errors import InputError


def parse_yaml(text: str, path: Path | str, keep_comments: bool = False) -> Any:
    try:
        return YAML(typ="rt" if keep_comments else "safe", pure=True).load(text)
    except MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        cause = " ".join(str(error.problem).split())
        raise InputError(f"{line}not valid YAML: {cause}", path) from None
    except (YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}", path) from None


def yaml_text(document: object) -> str:
    writer, text = YAML(), io.StringIO()
    writer.width = 4096
    writer.dump(document, text)
    return text.getvalue()
