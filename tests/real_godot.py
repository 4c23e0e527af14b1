"""What the real Godot makes of some scenes."""

import json
import re
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest

from levelsmith.core.base.errors import InputError
from levelsmith.godot.copies import environment_for
from levelsmith.godot.program import find_godot

SECONDS = 300


class Loaded(NamedTuple):
    uid: int
    nodes: dict  # by path, in the order of the tree
    complaints: list  # its errors and warnings


def godot_or_skip():
    try:
        return find_godot()
    except InputError as error:
        pytest.skip(f"needs Godot 4: {error}")


def loaded_in_godot(project, scenes):
    """Import a project, and load some of its scenes. Returns each by the path that was given."""
    home = project.parent / f"{project.name}-home"
    home.mkdir(exist_ok=True)
    names = {scene: f"res://{scene.relative_to(project).as_posix()}" for scene in scenes}
    (asked := home / "asked.json").write_text(json.dumps(list(names.values())))
    answer = home / "answer.json"
    script = Path(__file__).with_suffix(".gd")
    for arguments in ["--import"], ["-s", script, "--", asked, answer]:
        log = subprocess.run(
            [godot_or_skip(), "--headless", "--path", project, *arguments],
            env=environment_for(home),
            capture_output=True,
            text=True,
            timeout=SECONDS,
        ).stderr
    assert answer.exists(), log
    found = json.loads(answer.read_text())
    logs = dict(part.partition("\n")[::2] for part in log.split("SCENE ")[1:])
    return {
        scene: Loaded(
            found[name]["uid"],
            {node["path"]: node for node in found[name]["nodes"]},
            re.findall(r"(?:ERROR|WARNING): .*", logs[name]),
        )
        for scene, name in names.items()
    }
