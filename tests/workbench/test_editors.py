"""The routes that the add-ons for Godot and Tiled call."""

import shutil
from dataclasses import replace

import pytest
from designers import result_of

from levelsmith.maps.godot.cells import LAYER_DATA, LaidCell, cells_in, cells_text
from levelsmith.maps.godot.documents import parse
from levelsmith.tiles.game.reading.files import read_maps

pytestmark = pytest.mark.slow
SIZE = 16
RECTANGLE = {"x": 9 * SIZE, "y": 5 * SIZE, "width": 14 * SIZE, "height": 9 * SIZE}


def level_of(designer, editor):
    if editor == "godot":
        return designer.godot / "levels/level_1.tscn"
    return min(designer.tiled.glob("level*.tmx"))


def files_in(designer):
    folders = designer.godot, designer.tiled
    return {path: path.stat().st_mtime_ns for folder in folders for path in folder.rglob("*")}


def read_beside(path, text):
    scratch = path.with_stem(".made")
    scratch.write_text(text, "utf-8")
    try:
        return read_maps(scratch)[""]
    finally:
        scratch.unlink()


def outside_the_rectangle(level):
    """The tiles and the objects, by their places in the editor."""
    top, left = level.header["origin"]

    def is_outside(row, column, margin=0):
        return not (
            5 - margin <= row + top < 14 + margin and 9 - margin <= column + left < 23 + margin
        )

    cells = {
        (y + top, x + left): stack for (y, x), stack in level.cells.items() if is_outside(y, x)
    }
    objects = {
        (placed.identity, placed.labels, placed.x + left * SIZE, placed.y + top * SIZE)
        for placed in level.objects
        if is_outside(placed.y / SIZE, placed.x / SIZE, margin=1)
    }
    return cells, objects


def test_the_games_from_editors_are_listed(designer):
    listed = {game.pop("name"): game for game in designer.call("GET", "/editors/games")}
    assert listed == {
        "hop": {"format": "godot", "folder": str(designer.godot.resolve())},
        "island": {"format": "tiled", "folder": str(designer.tiled.resolve())},
    }


def test_a_drafts_faults_are_in_the_scenes_own_pixels(designer):
    path = level_of(designer, "godot")
    assert result_of(designer, "check", path=str(path))["ok"]
    text = path.read_text()
    (ground,) = (node for node in parse(text).tagged("node") if node.path == "Ground")
    cells = list(cells_in(ground.values[LAYER_DATA]))
    wall = [LaidCell(16, y, *cells[0][2:]) for y in range(-8, 13)]
    walled = text.replace(ground.values[LAYER_DATA], cells_text([*cells, *wall], LAYER_DATA))
    root = 'type="Node2D"]\n'
    moved = walled.replace(root, f"{root}position = Vector2(-1000, 50)\nscale = Vector2(2, 2)\n", 1)
    faults = []
    for scene in walled, moved:
        (draft := designer.godot / ".draft.tscn").write_text(scene)
        result = result_of(designer, "check", path=str(path), draft=str(draft))
        assert result["ok"] is False
        faults.append(result["faults"][0])
    x, y, *size = faults[0]
    assert (x, size) == (15 * SIZE, [SIZE, SIZE])
    assert faults[1] == [2 * x - 1000, 2 * y + 50, 2 * SIZE, 2 * SIZE]


@pytest.mark.parametrize("editor", ["godot", "tiled"])
def test_a_fill_changes_only_its_rectangle_and_writes_no_file(designer, editor):
    path = level_of(designer, editor)
    files = files_in(designer)
    result = result_of(designer, "fill", path=str(path), rectangle=RECTANGLE)
    assert files_in(designer) == files
    before, after = read_maps(path)[""], read_beside(path, result["text"])
    assert result["ok"]
    assert not [note for note in result["notes"] if "need setting" in note]
    assert replace(after, objects=[]) != replace(before, objects=[])
    assert outside_the_rectangle(after) == outside_the_rectangle(before)


def test_a_map_finds_the_designers_tileset_from_its_own_folder(designer):
    (path := designer.tiled / "more/bonus.tmx").parent.mkdir()
    path.write_text(level_of(designer, "tiled").read_text().replace("tiles.tsx", "../tiles.tsx"))
    result = result_of(designer, "fill", path=str(path), rectangle=RECTANGLE)
    assert 'source="../tiles.tsx"' in result["text"]


def test_a_new_scene_is_for_the_folder_of_the_games_levels(designer):
    files = files_in(designer)
    result = result_of(designer, "new", folder=str(designer.godot))
    assert files_in(designer) == files
    assert (result["ok"], result["suffix"]) == (True, ".tscn")
    assert result["folder"] == str(designer.godot / "levels")
    assert read_beside(level_of(designer, "godot"), result["text"]).objects


def test_the_workspaces_judge_gives_the_verdict(designer):
    parameters = designer.root / "params.yaml"
    former = parameters.read_text()
    (designer.root / "stern.py").write_text(
        "class Judge:\n    def solve(self, path, **_):\n"
        '        return {"won": False, "reason": "too tidy", "cells": [[2, 3]]}\n'
    )
    parameters.write_text(
        former.replace("judges: {}", "judges: {tiles: {island: 'stern.py:Judge'}}")
    )
    try:
        result = result_of(designer, "check", path=str(level_of(designer, "tiled")))
    finally:
        parameters.write_text(former)
    assert "too tidy" in result["summary"]
    assert result["faults"] == [[3 * SIZE, 2 * SIZE, SIZE, SIZE]]


def test_only_a_games_own_files_are_read(designer, tmp_path):
    path = level_of(designer, "tiled")
    copy = shutil.copytree(designer.tiled, tmp_path / "other") / path.name
    (link := designer.tiled / ".link.tmx").symlink_to(copy)
    reaching = designer.tiled / ".reaching.tmx"
    reaching.write_text(path.read_text().replace("tiles.tsx", str(copy.with_name("tiles.tsx"))))
    for body in (
        {"path": copy},
        {"path": link},
        {"path": reaching},
        {"path": path, "draft": copy},
        {"path": path, "game": "hop"},
        {"path": path.name},
        {"path": designer.tiled / ".." / "studio" / "params.yaml"},
    ):
        answer = designer.post("/editors/check", json={key: str(body[key]) for key in body})
        assert (answer.status_code, "outside the folder" in answer.text) == (422, True), body
    answer = designer.post("/editors/new", json={"folder": str(tmp_path)})
    assert "outside the folder" in answer.text


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"judge": "stern.py:Judge"}, "judge"),
        ({"text": "[gd_scene]"}, "text"),
        ({"game": "other"}, "no game 'other'"),
        ({"path": "a\0"}, "path"),
        ({"rectangle": RECTANGLE | {"x": -9000}}, "outside the part"),
        ({"rectangle": RECTANGLE | {"width": 0}}, "width"),
    ],
    ids=range(6),
)
def test_bad_input_gets_its_cause(designer, change, cause):
    body = {"path": str(level_of(designer, "godot")), "rectangle": RECTANGLE} | change
    answer = designer.post("/editors/fill", json=body)
    assert (answer.status_code, cause in answer.json()["detail"]) == (422, True), answer.text


def test_a_job_that_failed_gives_its_cause_in_place_of_a_result(designer):
    everything = {"x": -999, "y": -999, "width": 9999, "height": 9999}
    body = {"path": str(level_of(designer, "godot")), "rectangle": everything}
    job = designer.call("POST", "/editors/fill", body)
    list(designer.events(job))
    assert "the whole level" in designer.get(f"/editors/results/{job['id']}").json()["detail"]
