"""What we write can neither overwrite a designer's level nor spoil their project."""

import json
import shutil

import pytest
from caves import CASES

from levelsmith import tiles

EXPORTING = CASES / "tiled-export-target"


def test_a_new_tiled_map_does_not_export_over_an_old_level(tmp_path):
    game = tiles.make_corpus({"hill": EXPORTING / "maps"}, None, 0).game()
    for given in "sketch.txt", "maps/level1.tmx":
        (written,) = tiles.convert(EXPORTING / given, "tiled", tmp_path, game=game).written
        assert ("<layer" in written.read_text(), "<export" in written.read_text()) == (True, False)


def test_a_json_map_loses_its_export_target_and_keeps_its_other_settings(tmp_path):
    shutil.copy(EXPORTING / "maps/tiles.png", tmp_path)
    size = {"tilewidth": 8, "tileheight": 8}
    tileset = {"firstgid": 1, "name": "tiles", "image": "tiles.png", "tilecount": 4, "columns": 4}
    layer = {"type": "tilelayer", "name": "Walls", "width": 2, "height": 1, "data": [1, 0]}
    settings = {"export": {"target": "../build/1.lua"}, "chunksize": {"width": 8, "height": 8}}
    level = {"orientation": "orthogonal", "width": 2, "height": 1, "editorsettings": settings}
    (path := tmp_path / "1.tmj").write_text(
        json.dumps(level | size | {"tilesets": [tileset | size], "layers": [layer]})
    )
    (written,) = tiles.convert(path, "tiled", tmp_path).written
    assert list(json.loads(written.read_text())["editorsettings"]) == ["chunksize"]


SPEED = {"identifier": "speed", "uid": 5, "__type": "Int", "isArray": False, "canBeNull": True}


@pytest.fixture
def add_to_world(tmp_path):
    """Adds a level, whose Enemy has a `speed` of 3, to a project that `edit` has changed."""
    folder = shutil.copytree(CASES / "ldtk-add-to-deleted-field", tmp_path / "game")

    def add(edit_world, edit_level=lambda _: None):
        for name, edit in ("world.ldtk", edit_world), ("new-level.ldtk", edit_level):
            edit(project := json.loads((folder / name).read_text()))
            (folder / name).write_text(json.dumps(project))
        level, world = folder / "new-level.ldtk", folder / "world.ldtk"
        return tiles.convert(level, "ldtk", tmp_path / "copy", add_to=world)

    return add


def enemy_in(project):
    return project["levels"][-1]["layerInstances"][0]["entityInstances"][0]


def fields_of(owner):
    return {one["__identifier"]: one["__value"] for one in owner["fieldInstances"]}


@pytest.mark.parametrize(
    ("definitions", "fields", "is_lost"),
    [
        ([], {}, True),
        ([SPEED], {"speed": 3}, False),
        ([SPEED | {"identifier": "pace"}], {"pace": 3}, False),
        ([SPEED | {"__type": "String"}], {"speed": None}, True),
        (
            [SPEED | {"uid": 9, "defaultOverride": {"id": "V_Int", "params": [7]}}],
            {"speed": 7},
            True,
        ),
    ],
    ids=["deleted", "unchanged", "renamed", "of another type", "made anew"],
)
def test_an_added_entity_has_just_the_projects_fields(add_to_world, definitions, fields, is_lost):
    done = add_to_world(lambda world: world["defs"]["entities"][0].update(fieldDefs=definitions))
    enemy = enemy_in(json.loads(done.written[0].read_text()))
    assert fields_of(enemy) == fields
    assert [one["defUid"] for one in enemy["fieldInstances"]] == [one["uid"] for one in definitions]
    assert ["the field 'speed' of Enemy" in one for one in done.lost] == [True] * is_lost


def test_a_deleted_level_field_and_a_deleted_enum_value_are_dropped_and_named(add_to_world):
    mood = {"__type": "LocalEnum.Mood"}

    def edit_world(world):
        world["defs"]["entities"][0]["fieldDefs"] = [SPEED | mood]
        world["defs"]["enums"] = [{"identifier": "Mood", "uid": 8, "values": [{"id": "Calm"}]}]

    def edit_level(project):
        (field,) = enemy_in(project)["fieldInstances"]
        project["levels"][0]["fieldInstances"] = [field | {"__identifier": "music", "defUid": 6}]
        field |= mood | {"__value": "Angry"}

    done = add_to_world(edit_world, edit_level)
    copy = json.loads(done.written[0].read_text())
    assert (fields_of(copy["levels"][-1]), fields_of(enemy_in(copy))) == ({}, {"speed": None})
    assert [one.split("'")[1] for one in done.lost] == ["speed", "music"]


def test_a_level_is_refused_if_its_cells_would_mean_something_else(add_to_world):
    done = add_to_world(lambda world: world["defs"]["layers"][0].update(gridSize=16))
    assert (done.written, "'Things' with the gridSize 8" in done.errors[0].message) == (
        (),
        True,
    )
