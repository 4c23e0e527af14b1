"""Finding Godot 4 on this machine."""

import os
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

from levelsmith.core.base.errors import InputError

VARIABLE = "LEVELSMITH_GODOT"

_NAMES = "godot", "godot4", "Godot", "/Applications/Godot.app/Contents/MacOS/Godot"
_OLDEST = 4, 4  # an earlier one cannot read our questions from a pipe
_SECONDS_TO_ANSWER = 30


def find_godot(setting: str = "") -> str:
    """Return the program that the environment or a project's setting names, or one on the path."""
    given = os.environ.get(VARIABLE) or setting
    names = [str(Path(given).expanduser())] if given else _NAMES
    programs = [program for name in names if (program := shutil.which(name))]
    for program in programs:
        if _version_of(program) >= _OLDEST:
            return program
    cause = f"{given} was not found" if given else "Godot was not found"
    if programs:
        cause = f"{programs[0]} is not Godot 4.4 or later"
    raise InputError(f"{cause}; put Godot 4 on the path as `godot`, or set {VARIABLE} to its file")


@cache
def _version_of(program: str) -> tuple[int, ...]:
    try:
        output = subprocess.run(
            [program, "--version"], capture_output=True, text=True, timeout=_SECONDS_TO_ANSWER
        ).stdout
    except (OSError, subprocess.TimeoutExpired):
        return ()
    match = re.search(r"^(\d+)\.(\d+)\.", output, re.MULTILINE)
    return (int(match[1]), int(match[2])) if match else ()
