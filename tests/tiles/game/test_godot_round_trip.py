"""Whole games' scenes come back the same, as Godot itself reads them."""

import re
import shutil
import wave
from pathlib import Path

import matplotlib
import pytest
from real_godot import godot_or_skip, loaded_in_godot

import levelsmith
from levelsmith import tiles
from levelsmith.core.files.writing import write_file
from levelsmith.maps.godot.format import GodotFormat

pytestmark = pytest.mark.slow

# Each game's levels, and how many it has.
GAMES = {
    "scale": ("Levels/*.tscn", 16),
    "snowy-circuit": ("scenes/levels/level_*.tscn", 10),
    "madpac": ("Levels/level_*.tscn", 10),
    "timeflow": ("levels/level_*.tscn", 11),
}
# It keeps every value that a scene gives it, and has the signals that the scenes connect.
SCRIPT = """extends Object
{signals}
@export var given_to_the_stand_in := {{}}

func _set(key: StringName, value: Variant) -> bool:
    given_to_the_stand_in[key] = value
    return false

func _get(key: StringName) -> Variant:
    return [] if str(key) in {lists} else null
"""


def add_stand_ins(project):
    """The public games come without their scripts, sounds, fonts and shaders."""
    text = "".join(path.read_text() for path in project.rglob("*.t[sr][ce][ns]"))
    signals = sorted(set(re.findall(r'\[connection signal="(\w+)"', text)))
    lists = sorted(set(re.findall(r"(?m)^(\w+) = \[NodePath", text)))
    declared = "\n".join(f"signal {name}" for name in signals)
    for name in set(re.findall(r'\[ext_resource .*path="res://([^"]+)"', text)):
        path = project / name
        if path.exists():
            continue
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".gd":
            path.write_text(SCRIPT.format(signals=declared, lists=lists))
        elif path.suffix == ".gdshader":
            path.write_text("shader_type canvas_item;\n")
        elif path.suffix == ".ttf":
            shutil.copy(Path(matplotlib.get_data_path(), "fonts/ttf/cmr10.ttf"), path)
        elif path.suffix == ".wav":
            with wave.open(str(path), "wb") as sound:
                sound.setparams((1, 2, 8000, 0, "NONE", ""))
                sound.writeframes(bytes(200))
    (project / "project.godot").write_text("config_version=5\n")  # with no autoloads or plug-ins


def require_round_trips(project, levels):
    """The copies are made by `convert`, whose text must also be that of the format alone."""
    format = GodotFormat()
    converted = tiles.convert(levels, "godot", levels[0].parent)
    assert not converted.errors
    loaded = loaded_in_godot(project, [*levels, *converted.written])
    for level, copy in zip(levels, converted.written, strict=True):
        assert copy.read_text() == format.write(format.read(level)[""]).contents[".tscn"]
        original, ours = loaded[level], loaded[copy]
        assert sum(len(node["cells"]) for node in original.nodes.values()) > 20
        assert list(ours.nodes) == list(original.nodes), level.name
        for path, node in original.nodes.items():
            assert ours.nodes[path] == node, (level.name, copy.name)
        assert ours.uid not in (original.uid, -1)
    return loaded


def test_the_example_comes_back_the_same_with_no_warning(tmp_path):
    godot_or_skip()
    levels = levelsmith.write_example("tiles", tmp_path / "game", godot=True)
    loaded = require_round_trips(tmp_path / "game", levels)
    assert [scene.complaints for scene in loaded.values()] == [[]] * 16


@pytest.mark.parametrize("name", GAMES)
def test_a_public_game_comes_back_the_same(name, public_data, tmp_path):
    godot_or_skip()
    project = tmp_path / name
    source = public_data / "games" / name
    for path in filter(Path.is_file, source.rglob("*")):  # without its permissions
        write_file(project / path.relative_to(source), path.read_bytes())
    add_stand_ins(project)
    pattern, count = GAMES[name]
    levels = sorted(project.glob(pattern))
    assert len(levels) == count
    loaded = require_round_trips(project, levels)
    complaints = [line for scene in loaded.values() for line in scene.complaints]
    # The games come without the files that hold their pictures' and their scripts' uids.
    assert [line for line in complaints if "invalid UID" not in line] == []
