"""Small scenes that are written by hand, each with one thing that Godot can store."""

import shutil
import subprocess

import pytest
from godot_scenes import (
    BLOCK,
    COIN,
    FLIP_H,
    FLIP_V,
    FLOOR,
    GHOST,
    INLINE,
    PILLAR,
    PLANK,
    ROOT,
    SLOPE,
    TRANSPOSE,
    VINE,
    by_place,
    decimal,
    encoded,
    flipped,
    instance,
    layer,
    level_of,
    objects_of,
    read,
    scene,
    tile_map,
    write_project,
)

import levelsmith
from levelsmith import extend, tiles
from levelsmith.core.base.errors import InputError
from levelsmith.maps.godot.format import GodotFormat
from levelsmith.maps.godot.values import Call, parsed
from levelsmith.maps.project import COLLISION
from levelsmith.maps.shapes import shapes_of_stamp
from levelsmith.tiles.game.description import Description, description_of
from levelsmith.tiles.game.reading.cells import with_rows
from levelsmith.tiles.game.reading.files import read_maps

MIXED = FLOOR | {(-2, -1): SLOPE, (3, 3): PLANK, (4, 4): flipped(VINE, FLIP_H | TRANSPOSE)}
HERO = instance("Hero", 8, 72)


@pytest.fixture
def project(tmp_path):
    return write_project(tmp_path / "game")


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example") / "gem-hop"
    levelsmith.write_example("tiles", folder, godot=True)
    return folder


def tiles_of(level):
    return {
        place: [(stamp.sheet, stamp.tile, stamp.flips) for stamp in stack]
        for place, stack in by_place(level).items()
    }


def lone_tile(project, tile, *lines):
    level = level_of(project, ROOT, layer(FLOOR | {(0, 0): tile}, *lines), HERO)
    (stamp,) = by_place(level)[0, 0]
    return stamp, level.project


def properties_of(stamp, project):
    return project.sheets[stamp.sheet].properties[str(stamp.tile)]


@pytest.mark.parametrize(
    "sections",
    [
        [ROOT, layer(MIXED, spelt=decimal)],
        [ROOT, tile_map(MIXED)],
        [INLINE, ROOT, layer(MIXED, tileset='SubResource("inline")')],
        [ROOT, layer(MIXED | {(7, 0): (0xFFFF, 0, 0, 0)})],
    ],
    ids=["decimal", "TileMap", "inline tileset", "erased cell"],
)
def test_each_way_to_store_cells_gives_the_same_tiles(project, sections):
    expected = tiles_of(level_of(project, ROOT, layer(MIXED)))
    assert expected.keys() == MIXED.keys()
    assert tiles_of(level_of(project, *sections)) == expected


def test_a_tile_map_has_several_layers(project):
    level = level_of(project, ROOT, tile_map(FLOOR, {(0, 5): VINE}))
    assert [stamp.layer for stamp in by_place(level)[0, 5]] == ["Part 0", "Part 1"]


@pytest.mark.parametrize(
    ("tile", "expected"),
    [
        (BLOCK, {COLLISION: True, "terrain": "Rock"}),
        (PLANK, {COLLISION: True, "one_way": True}),
        (VINE, {"kind": "ladder", "grip": 3}),
        (GHOST, {}),
        (PILLAR, {}),
        (COIN, {"class": "coin"}),
    ],
    ids=["terrain", "one-way", "custom data", "alternative", "not the player's mask", "scene"],
)
def test_a_tile_says_what_it_is(project, tile, expected):
    assert properties_of(*lone_tile(project, tile)) == expected


def test_a_tile_that_stops_nobody_has_the_name_of_its_layer_of_collision(project):
    with (project / "project.godot").open("a") as settings:
        settings.write('[layer_names]\n2d_physics/layer_1="World"\n2d_physics/layer_3="Ladders"\n')
    assert properties_of(*lone_tile(project, PILLAR)) == {"Ladders": True}
    assert "World" not in properties_of(*lone_tile(project, BLOCK))


def test_a_layer_whose_collision_is_off_stops_nobody(project):
    assert COLLISION not in properties_of(*lone_tile(project, SLOPE, "collision_enabled = false"))


def test_shapes_decide_what_is_solid_whatever_the_layer_is_called(project):
    level = level_of(project, ROOT, layer(FLOOR | {(2, 4): GHOST, (4, 4): flipped(SLOPE, FLIP_V)}))
    (shown,) = with_rows([level], Description())
    top, left = level.header["origin"]
    entries = (shown.legend[shown.rows[4 - top][x - left]] for x in (2, 4))
    assert ["solid" in entry["affordances"] for entry in entries] == [False, True]


def test_a_rare_tile_that_collides_is_solid(cli, example, tmp_path):
    assert cli("tiles", "describe", example / "levels", "--out", "drafted").status == 0
    game = description_of(tmp_path / "drafted/game.yaml")
    ice_cell = 12, 14
    level = read(example / "levels/level_5.tscn")
    (shown,) = with_rows([level], game)
    row, column = (at - first for at, first in zip(ice_cell, level.header["origin"], strict=True))
    assert "solid" in (game.legend[shown.rows[row][column]]).affordances


def test_an_alternative_has_its_own_colour(project):
    pictures = (
        art.picture_of(stamp) for stamp, art in map(lone_tile, [project] * 2, (BLOCK, GHOST))
    )
    assert [picture.getpixel((8, 8)) for picture in pictures] == [
        (165, 42, 42, 255),
        (0, 0, 0, 255),
    ]


@pytest.mark.parametrize(
    ("bits", "corners"),
    [
        (0, {(0, 16), (16, 8), (16, 16)}),
        (FLIP_H, {(16, 16), (0, 8), (0, 16)}),
        (FLIP_V, {(0, 0), (16, 8), (16, 0)}),
        (TRANSPOSE, {(16, 0), (8, 16), (16, 16)}),
        (TRANSPOSE | FLIP_H, {(0, 0), (8, 16), (0, 16)}),
    ],
)
def test_a_polygon_flips_with_its_cell(project, bits, corners):
    stamp, art = lone_tile(project, flipped(SLOPE, bits))
    (shape,) = shapes_of_stamp(stamp, (0, 0), art)
    assert {(round(x), round(y)) for x, y in shape.points} == corners


def test_an_undefined_tile_is_reported(project):
    level = level_of(project, ROOT, layer(FLOOR | {(0, 0): (0, 9, 9, 0)}))
    assert by_place(level).keys() == FLOOR.keys()
    assert level.project.left_out == {"cells whose tile is not in their tileset": 1}


def test_a_moved_layer_lies_where_it_is_drawn(project):
    moved = layer({(0, 0): VINE}, "position = Vector2(34, 16)", name="Vines")
    level = level_of(project, ROOT, layer(FLOOR), moved)
    assert by_place(level).keys() - FLOOR.keys() == {(2, 1)}
    assert level.project.layer("Vines").offset == (2, 0)


def test_objects_lie_on_the_grid_of_a_scaled_layer(project):
    ground = layer(FLOOR, "position = Vector2(100, 0)", "scale = Vector2(2, 2)")
    level = level_of(project, ROOT, ground, instance("Coin", 148, 144))
    (coin,) = level.objects
    top, left = level.header["origin"]
    assert (coin.x + 16 * left, coin.y + 16 * top, coin.box) == (24, 72, (-4, -4, 8, 8))


def test_a_layer_of_another_scale_is_reported(project):
    far = layer({(0, 0): VINE}, "scale = Vector2(3, 3)", name="Far")
    level = level_of(project, ROOT, layer(FLOOR), far)
    assert list(level.project.left_out) == ["layers on another grid, which stay as they are"]


def test_an_instance_has_its_overrides(project):
    larger = '[node name="Sprite" parent="Coin2" index="0"]\nscale = Vector2(2, 2)'
    coins = instance("Coin", 8, 8), instance("Coin2", 40, 8, "worth = 5"), larger
    level = level_of(project, ROOT, layer(FLOOR), *coins)
    found = [(coin.kind, dict(coin.properties), coin.box[2]) for coin in level.objects]
    assert found == [("coin", {}, 16), ("coin", {"worth": 5}, 32)]


def test_an_inherited_scene_replaces_the_cells_and_keeps_the_objects(project):
    cells = {(x, 6): PLANK for x in range(8)}
    level = level_of(
        project,
        '[node name="Level" instance=ExtResource("base")]',
        f'[node name="Ground" parent="." index="0"]\ntile_map_data = {encoded(cells)}',
        '[node name="Coin" parent="." index="2"]\nposition = Vector2(56, 72)',
    )
    assert by_place(level).keys() == cells.keys()
    assert {name: one.x for name, one in objects_of(level).items()} == {"Hero": 8, "Coin": 56}


@pytest.mark.parametrize("path", ["coin.tscn", "moved.tscn"])
@pytest.mark.parametrize("is_copied", [False, True])
def test_a_known_uid_beats_the_path(project, tmp_path, path, is_copied):
    for name, uid in ("door", "bdoor"), ("coin", "bcoin"):
        file = project / f"{name}.tscn"
        file.write_text(file.read_text().replace("=4]", f'=4 uid="uid://{uid}"]'))
    entry = f'[ext_resource type="PackedScene" uid="uid://bdoor" path="res://{path}" id="coin"]'
    level = level_of(project, entry, ROOT, layer(FLOOR), instance("Coin", 8, 8))
    if is_copied:
        level = read(GodotFormat().write(level).write(tmp_path / "elsewhere"))
    assert [placed.kind for placed in level.objects] == ["door"]


def test_a_uid_beats_the_path_of_a_file_that_has_none(project):
    door = project / "door.tscn"
    door.write_text(door.read_text().replace("=4]", '=4 uid="uid://bdoor"]'))
    entry = '[ext_resource type="PackedScene" uid="uid://bdoor" path="res://coin.tscn" id="coin"]'
    level = level_of(project, entry, ROOT, layer(FLOOR), instance("Coin", 8, 8))
    assert [placed.kind for placed in level.objects] == ["door"]


def test_an_unknown_uid_yields_to_the_path(project):
    entry = '[ext_resource type="PackedScene" uid="uid://bnone" path="res://coin.tscn" id="coin"]'
    level = level_of(project, entry, ROOT, layer(FLOOR), instance("Coin", 8, 8))
    assert [placed.kind for placed in level.objects] == ["coin"]


def test_a_missing_instance_is_refused_by_name(project):
    (project / "hero.tscn").unlink()
    with pytest.raises(InputError, match=r"res://hero\.tscn', which is missing"):
        read_maps(project / "base.tscn")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("old.tscn", '[gd_scene load_steps=2 format=2]\n[node name="A" type="Node"]', "Godot 3"),
        ("packed.scn", "RSRC\0\0\0\0", "binary Godot scene"),
        ("loop.tscn", scene(ROOT, instance("Base", 0, 0)).replace("base.", "loop."), "without end"),
        ("bare.tscn", scene(ROOT), "has no TileMapLayer"),
        ("cut.tscn", scene(ROOT, layer(FLOOR, spelt=lambda _: "PackedByteArray(0, 0, 1)")), "cell"),
    ],
    ids=["Godot 3", "binary", "a loop", "no tiles", "half a cell"],
)
def test_a_scene_that_cannot_be_read_is_refused_with_the_cause(project, name, content, cause):
    (project / name).write_text(content)
    with pytest.raises(InputError, match=cause) as refusal:
        read(project / name)
    assert name in str(refusal.value)


def test_a_binary_tileset_is_refused_by_name(project):
    (project / "tiles.res").write_bytes(b"RSRC")
    entry = '[ext_resource type="TileSet" path="res://tiles.res" id="tiles"]'
    with pytest.raises(InputError, match=r"tiles\.res.*binary Godot resource"):
        level_of(project, entry, ROOT, layer(FLOOR))


def test_reading_starts_no_program_and_changes_no_file(project, monkeypatch):
    def contents():
        return {path: path.read_bytes() for path in project.iterdir()}

    (project / "thing.gd").write_text(
        '@tool\nextends Node2D\nfunc _init():\n\tFileAccess.open("res://ran", FileAccess.WRITE)\n'
    )
    before = contents()
    monkeypatch.setattr(subprocess, "Popen", None)
    assert len(read(project / "base.tscn").objects) == 2
    assert contents() == before


@pytest.mark.parametrize(
    ("raw", "expected"),
    [
        (r'"a \"b\"\n\u00e9\U01F600"', 'a "b"\né\U0001f600'),
        ("Array[Vector2i]([Vector2i(1, -2)])", [Call("Vector2i", [1, -2])]),
        ('Dictionary[String, float]({\n"a": 1e-05\n})', {"a": 1e-05}),
        ('&"name"', "name"),
    ],
)
def test_values(raw, expected):
    assert parsed(raw) == expected


def test_a_scene_that_windows_saved_is_the_same(project):
    expected = read(project / "base.tscn")
    for path in project.glob("*.t*"):
        path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    level = read(project / "base.tscn")
    assert level == expected
    assert GodotFormat().write(level).contents == GodotFormat().write(expected).contents


def test_a_level_is_drawn_on_its_projects_clear_colour(example):
    level = read(example / "levels/level_1.tscn")
    assert level.project.draw(level).getpixel((24, 8)) == (158, 219, 247)


def test_a_scene_that_is_written_outside_its_project_is_read_again(example, tmp_path):
    level = read(example / "levels/level_3.tscn")
    written = GodotFormat().write(level).write(tmp_path / "out")
    again = read(written)
    assert again == level
    twice = GodotFormat().write(again).write(tmp_path / "further")
    assert (read(twice), twice.read_text()) == (level, written.read_text())


def test_a_scene_that_is_written_in_its_project_brings_no_copies(project):
    written = GodotFormat().write(read(project / "base.tscn")).write(project / "more/levels")
    assert list(written.parent.iterdir()) == [written]


def test_the_format_conforms(project, example):
    level_of(project, INLINE, ROOT, tile_map(MIXED, {(1, 1): COIN}), HERO)
    paths = [project / "level.tscn", project / "base.tscn", example / "levels/level_3.tscn"]
    assert extend.check_format(GodotFormat(), paths) is None


@pytest.mark.parametrize("format", ["tiled", "ldtk", "png", "text"])
def test_a_scene_converts(example, tmp_path, format):
    path = example / "levels/level_3.tscn"
    done = tiles.convert([path], format, tmp_path)
    (written,) = done.written
    level = read(path)
    if format == "text":
        rows = written.read_text().splitlines()
        assert ((len(rows), len(rows[0])), len(set(rows[-1]))) == (level.shape, 1)
    elif format == "png":
        assert written.read_bytes().startswith(b"\x89PNG")
    else:
        (again,) = read_maps(written).values()
        assert (again.shape, again.cells.keys() >= level.cells.keys()) == (level.shape, True)
        assert sorted(one.kind for one in again.objects) == sorted(
            one.kind for one in level.objects
        )


@pytest.mark.parametrize("part", [".", "levels"])
def test_an_added_project_is_read_from_the_workspaces_copy(cli, example, tmp_path, part):
    project = shutil.copytree(example, tmp_path / "gem-hop")
    expected = read(project / "levels/level_3.tscn")
    assert cli("init", "studio").status == 0
    added = levelsmith.add_data("tiles", project / part, name="hop", workspace="studio")
    assert (added.levels, list(added.refused)) == (8, [])
    assert not [line for line in added.notes if line.startswith("art/")]
    shutil.rmtree(project)
    (copy,) = (tmp_path / "studio/data/sources").rglob("level_3.tscn")
    assert read(copy) == expected


def test_only_tiles_has_a_godot_example(cli):
    answer = cli("data", "example", "match3", "gems", "--godot")
    assert (answer.status, "no Godot example" in answer.err) == (2, True)
