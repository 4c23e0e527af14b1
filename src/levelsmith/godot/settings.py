"""The few lines that say how a Godot game is played, won and lost."""

import re
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.settings import Settings
from levelsmith.core.extensions.choices import Names
from levelsmith.core.files.reading import read_text
from levelsmith.core.files.yaml_files import parse_yaml

FILE_NAME = "levelsmith-judge.yaml"  # beside project.godot
SCENE_CHANGES = "the scene changes"

_SIDEWAYS = "left", "right"
_SIGNS = {
    "changes": r"the scene changes(?: to (?P<name>.+))?",
    "touches": r"the player touches (?P<nodes>.+)",
    "gone": r"no (?P<nodes>.+) is left",
    "emits": r"(?P<nodes>.+) emits (?P<name>\w+)",
    "runs": r"(?P<nodes>.+) runs",
    "is": r"(?P<nodes>[^:]+):(?P<name>[\w:]+) is (?P<value>.+)",
}
_FORMS = (
    "`NODE runs`, `NODE emits SIGNAL`, `NODE:property is VALUE`, `the player touches NODE`, "
    "`no NODE is left` or `the scene changes`"
)
_VALUES = {"true": True, "false": False}


def sign_of(text: str) -> dict[str, Any]:
    """Return a sign of a win or a death as the driver takes it."""
    for kind, pattern in _SIGNS.items():
        if match := re.fullmatch(pattern, text.strip()):
            parts = match.groupdict()
            value = parts.get("value", "")
            is_a_number = re.fullmatch(r"-?\d+(\.\d+)?", value)
            return {
                "text": text,
                "kind": kind,
                "nodes": parts.get("nodes", ""),
                "name": parts.get("name") or ("*" if kind == "changes" else ""),
                "value": float(value) if is_a_number else _VALUES.get(value, value),
            }
    raise ValueError(f"{text!r} is no sign; write {_FORMS}")


def measure_of(text: str) -> dict[str, Any]:
    """Return `NODE:property`, `fewer NODE:property` or `fewer NODE` as the driver takes it."""
    match = re.fullmatch(r"(fewer )?([^:]+)(?::([\w:]+))?", text.strip())
    if not match or not (match[1] or match[3]):
        raise ValueError(f"{text!r} is no measure; write `NODE:property` or `fewer NODE`")
    return {
        "text": text,
        "nodes": match[2],
        "name": match[3] or "",
        "factor": -1 if match[1] else 1,
    }


class JudgeFile(Settings):
    """A project's settings. docs/godot.md explains each."""

    player: str = Field(min_length=1)
    buttons: dict[str, str] = Field(min_length=1, max_length=10)  # the game's action for each
    win: Names = Field(min_length=1)
    death: Names = ()
    goal: str = ""
    progress: Names = ()
    state: Names = ()
    start: str = ""  # an action that begins play
    ignore: Names = ()  # parts of the errors that the game logs in any level
    godot: str = ""  # the program

    @field_validator("win", "death")
    @classmethod
    def _are_signs(cls, texts: tuple[str, ...]) -> tuple[str, ...]:
        for text in texts:
            sign_of(text)
        return texts

    @field_validator("progress", "state")
    @classmethod
    def _are_measures(cls, texts: tuple[str, ...]) -> tuple[str, ...]:
        for text in texts:
            measure_of(text)
        return texts

    @property
    def presses(self) -> list[tuple[str, ...]]:
        """The buttons that may be held together: any way sideways, with any one other."""
        ways = [button for button in self.buttons if button in _SIDEWAYS]
        others = [button for button in self.buttons if button not in _SIDEWAYS]
        return [tuple(filter(None, pair)) for pair in product(["", *ways], ["", *others])]

    def for_the_driver(self) -> dict[str, Any]:
        return self.model_dump() | {
            "actions": [[self.buttons[button] for button in press] for press in self.presses],
            "win": list(map(sign_of, self.win)),
            "death": list(map(sign_of, self.death)),
            "progress": list(map(measure_of, self.progress)),
            "state": list(map(measure_of, self.state)),
        }


def read_settings(project: Path) -> JudgeFile:
    path = project / FILE_NAME
    if not path.exists():
        remedy = f"`levelsmith judge new godot {project}` writes it"
        raise InputError(f"has no {FILE_NAME}; {remedy}", project)
    return JudgeFile.parse(parse_yaml(read_text(path), path) or {}, path)
