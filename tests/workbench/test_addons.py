"""The add-ons in the real Godot and the real Tiled, against a real workbench."""

import json
import os
import re
import shutil
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from designers import result_of
from real_godot import godot_or_skip

from levelsmith.godot.copies import environment_for
from levelsmith.tiles.game.reading.files import read_maps
from levelsmith.workbench.addons.installing import install_for_godot, install_for_tiled

pytestmark = pytest.mark.slow
needs_tiled = pytest.mark.skipif(not shutil.which("tiled"), reason="needs Tiled")
HERE = Path(__file__).parent
SECONDS = 180
PLUGIN = '[plugin]\nname="Trial"\ndescription=""\nauthor=""\nversion="1"\nscript="in_godot.gd"\n'


@pytest.fixture
def silent_port():
    """A port of this test's own, on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def seen_in_godot(project, port, home):
    godot = godot_or_skip()
    install_for_godot(project, port)
    (trial := project / "addons/trial").mkdir(exist_ok=True)
    shutil.copy(HERE / "in_godot.gd", trial)
    (trial / "plugin.cfg").write_text(PLUGIN)
    settings = project / "project.godot"
    former = settings.read_text()
    command = [godot, "--headless", "--path", project]
    options = {"env": environment_for(home), "capture_output": True, "text": True}
    if not (project / ".godot").exists():
        subprocess.run([*command, "--import"], timeout=SECONDS, **options)
    settings.write_text(
        former.replace('plugin.cfg"', 'plugin.cfg", "res://addons/trial/plugin.cfg"')
    )
    try:
        log = subprocess.run([*command, "--editor"], timeout=SECONDS, **options).stderr
    finally:
        settings.write_text(former)
    assert not re.search(r"SCRIPT ERROR|addons/levelsmith", log), log
    return json.loads((project / "seen.json").read_text())


def seen_in_tiled(path, port, home):
    """Tiled before 1.9 has no `--evaluate`, so the whole editor runs, with the trial inside it."""
    folder = install_for_tiled(home / "tiled/extensions", port)
    shutil.copy(HERE / "in_tiled.js", folder / "trial.js")
    homes = dict.fromkeys(["HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "TMPDIR"], str(home))
    environment = os.environ | homes | {"QT_QPA_PLATFORM": "offscreen"}
    # Without these, Tiled would ask its makers' site for news and for new versions.
    (home / "mapeditor.org").mkdir()
    quiet = "[Install]\nCheckForUpdates=false\nDisplayNews=false\n"
    (home / "mapeditor.org/tiled.conf").write_text(quiet)
    (report := path.with_name(".seen.json")).unlink(missing_ok=True)
    deadline = time.monotonic() + SECONDS
    with subprocess.Popen(["tiled", "--new-instance", path], env=environment) as process:
        try:
            while not report.exists():
                assert process.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.1)
        finally:
            process.kill()
    assert not list(path.parent.glob(".levelsmith-*"))
    return json.loads(report.read_text())


def contents_of(path):
    level = read_maps(path)[""]
    return level.cells, sorted((placed.kind, placed.x, placed.y) for placed in level.objects)


def assert_is_the_workbenchs_fill(saved, designer, level, rectangle):
    """What the editor held after a fill is what the workbench made."""
    text = result_of(designer, "fill", path=str(level), rectangle=rectangle)["text"]
    (expected := level.with_stem(".expected")).write_text(text)
    assert contents_of(saved) == contents_of(expected)


def test_godot_checks_fills_and_makes_a_level_and_undoes_each(designer, tmp_path):
    level = designer.godot / "levels/level_1.tscn"
    saved = level.read_bytes()
    seen = seen_in_godot(designer.godot, designer.port, tmp_path)
    assert seen["checked"].startswith("Fails")
    assert (seen["marks"][0], seen["marks_undone"]) == (15 * 16, [])
    assert "First press Select" in seen["unselected"]
    assert seen["filled"].startswith("Passes")
    assert seen["before"] == seen["undone"] != seen["after"] == seen["redone"]
    fixtures = [node for node in seen["before"] if node[0] in ("Player", "Exit", "Hud")]
    assert all(node in seen["after"] for node in fixtures)
    rectangle = {"x": 130, "y": 98, "width": 380, "height": 124}
    assert_is_the_workbenchs_fill(designer.godot / "filled.tscn", designer, level, rectangle)
    assert seen["made"].startswith("Passes")
    assert (seen["opened"], seen["is_left"]) == ("res://levels/hop-001.tscn", False)
    assert level.read_bytes() == saved


def test_godot_says_when_no_workbench_runs(designer, silent_port, tmp_path):
    seen = seen_in_godot(designer.godot, silent_port, tmp_path)
    assert all("Run `levelsmith workbench`" in seen[key] for key in ("checked", "filled", "made"))


@needs_tiled
def test_tiled_checks_fills_and_makes_a_level_and_undoes_each(designer, tmp_path):
    path = min(designer.tiled.glob("level*.tmx"))
    seen = seen_in_tiled(path, designer.port, tmp_path)
    assert [words.partition(":")[0] for words in seen["said"][1:]] == [
        "Fails",
        "Passes",
        "Passes",
    ], seen["said"]
    assert (seen["marks"][0], seen["marks_undone"][2]) == (15, 0)
    for name in "filled", "made":
        assert seen["before"] == seen[f"{name}_undone"] != seen[name] == seen[f"{name}_redone"]
        ids = [placed[0] for placed in seen[name]["objects"]]
        saved = path.with_stem(f".{name}")
        assert len(set(ids)) == len(ids)
        assert int(re.search(r'nextobjectid="(\d+)"', saved.read_text())[1]) > max(ids)
        assert seen[name]["tilesets"] == 1
    assert seen["selection"] == [9, 0, 30, 12]
    rectangle = {"x": 9 * 16, "y": 0, "width": 30 * 16, "height": 12 * 16}
    assert_is_the_workbenchs_fill(path.with_stem(".filled"), designer, path, rectangle)
    made, before = (
        np.reshape(seen[name]["cells"], (-1, seen[name]["width"])) for name in ("made", "before")
    )
    assert (made[:, 39:60] != before[:, 39:60]).any()  # beyond the selection, too


@needs_tiled
def test_tiled_says_when_no_workbench_runs(designer, silent_port, tmp_path):
    seen = seen_in_tiled(min(designer.tiled.glob("level*.tmx")), silent_port, tmp_path)
    assert "Run `levelsmith workbench`" in seen["said"][1]
