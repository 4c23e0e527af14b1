"""Changed maps, and maps of other formats, as scenes that the real Godot loads."""

from dataclasses import replace

import pytest
from godot_scenes import (
    COIN,
    FLIP_H,
    FLOOR,
    GHOST,
    INLINE,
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
    tile_map,
    write_project,
)
from real_godot import godot_or_skip, loaded_in_godot

import levelsmith
from levelsmith import tiles
from levelsmith.maps.godot.format import GodotFormat
from levelsmith.tiles.data.starter import starter_game

pytestmark = pytest.mark.slow

MIXED = FLOOR | {
    (-2, -1): flipped(SLOPE, FLIP_H | TRANSPOSE),
    (1, 1): COIN,
    (2, 1): GHOST,
    (3, 1): PLANK,
    (4, 1): (0, 9, 9, 0),
}
INHERITED = [
    '[node name="Level" instance=ExtResource("base")]',
    f'[node name="Ground" parent="." index="0"]\ntile_map_data = {encoded(FLOOR | {(1, 1): VINE})}',
    instance("Door", 100, 72),
]
UNCHANGED = {
    "decimal": [ROOT, layer(MIXED, spelt=decimal), layer({}, name="Empty")],
    "tile-map": [ROOT, tile_map(MIXED, {}, {(0, 0): VINE})],
    "inline": [INLINE, ROOT, layer(MIXED, tileset='SubResource("inline")')],
    "scaled": [
        ROOT,
        layer(FLOOR, "position = Vector2(5, -3)", "scale = Vector2(2, 2)"),
        layer({(1, 1): VINE}, "position = Vector2(75, 0)", "scale = Vector2(2, 2)", name="Moved"),
        layer({(1, 1): VINE}, name="Small"),
        instance("Coin", 33.3333, 21.25, "rotation = 0.5"),
    ],
    "overrides": [
        ROOT,
        layer(FLOOR),
        instance("Coin", 8, 8, "worth = 5", attributes=' groups=["loot"]'),
        '[node name="Sprite" parent="Coin" index="0"]\nflip_h = true',
        '[node name="Later" parent="." instance_placeholder="res://door.tscn"]',
        '[editable path="Coin"]',
    ],
    "inherited": INHERITED,
}
WIRED = [
    """[sub_resource type="Animation" id="slide"]
tracks/0/type = "value"
tracks/0/path = NodePath("Door:position")
tracks/0/keys = {
"times": PackedFloat32Array(0, 1),
"transitions": PackedFloat32Array(1, 1),
"update": 0,
"values": [Vector2(120, 72), Vector2(120, 40)]
}""",
    '[sub_resource type="AnimationLibrary" id="moves"]\n_data = {&"slide": SubResource("slide")}',
    """[node name="Level" type="Node2D" node_paths=PackedStringArray("nodes")]
script = ExtResource("script")
next = "res://two.tscn"
target = NodePath("Door")
nodes = [NodePath("Coins/Coin"), NodePath("Coins/Coin2")]
paths = Array[NodePath]([NodePath("Coins/Coin"), NodePath("Coins/Coin2")])""",
    layer(FLOOR),
    '[node name="Coins" type="Node2D" parent="."]\nposition = Vector2(0, 10)',
    instance("Coin", 24, 30, parent="Coins"),
    instance("Coin2", 56, 30, parent="Coins"),
    instance(
        "Lever",
        40,
        72,
        'target = NodePath("../Door")',
        'paths = Array[NodePath]([NodePath("../Door"), NodePath("../Ground")])',
    ),
    instance("Door", 120, 72),
    '[node name="Mover" type="AnimationPlayer" parent="."]\n'
    'libraries = {\n&"": SubResource("moves")\n}',
    '[connection signal="pulled" from="Lever" to="Door" method="open"]',
    '[connection signal="pulled" from="Coins/Coin" to="." method="open"]',
    '[connection signal="pulled" from="Coins/Coin2" to="." method="open"]',
]
# A tileset with one tile, and with no layers of collision or of data.
POOR = """[sub_resource type="TileSetAtlasSource" id="atlas"]
texture = ExtResource("art")
4:0/0 = 0

[sub_resource type="TileSet" id="poor"]
sources/3 = SubResource("atlas")"""


def changed_maps(project):
    """Yield each changed map, after its name."""
    wired = level_of(project, *WIRED, name="wired")
    things = objects_of(wired)
    coin, _, lever, door = things.values()
    yield "moved", replace(wired, objects=[replace(one, x=one.x + 16) for one in wired.objects])
    yield "removed", replace(wired, objects=[coin, replace(lever, links=())])
    added = [
        replace(coin, identity="new coin", x=88),
        replace(lever, identity="new lever", x=72, links=("new door",)),
        replace(door, identity="new door", x=136),
    ]
    yield "added", replace(wired, objects=[*wired.objects, *added])
    properties = {"next": "res://three.tscn"}
    yield "renamed", replace(wired, header=wired.header | {"properties": properties})

    rich = level_of(project, ROOT, layer(MIXED), layer({(0, 4): VINE}, name="Vines"), name="rich")
    ground = layer(dict.fromkeys(MIXED, (3, 4, 0, 0)), tileset='SubResource("poor")')
    poor = level_of(project, POOR, ROOT, ground, name="poor", beside=rich)
    yield "gained", replace(poor, cells=rich.cells)

    bare = level_of(project, ROOT, layer(FLOOR), name="bare", beside=wired)
    yield "furnished", replace(bare, shape=wired.shape, cells=wired.cells, objects=wired.objects)

    heir = level_of(project, *INHERITED, name="heir")
    hero, coin, _ = heir.objects
    others = [replace(hero, x=24), replace(coin, x=56), replace(coin, identity="new", x=72)]
    yield "heir-moved", replace(heir, objects=others)


def converted_files(project, scratch):
    """Yield each level of another format as a scene, after its name."""
    (scratch / "plain.txt").write_text("------\n-@=-F-\nXXXXXX\n")
    sources = {
        "text": (scratch / "plain.txt", starter_game("meadow", 2, 1)),
        "tiled": (levelsmith.write_example("tiles", scratch / "island")[0], None),
        "there-and-back": (
            tiles.convert([project / "decimal.tscn"], "tiled", scratch).written[0],
            None,
        ),
    }
    for name, (path, game) in sources.items():
        done = tiles.convert([path], "godot", project / name, game=game)
        assert not done.errors
        yield name, done.written[0]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return write_project(tmp_path_factory.mktemp("godot") / "game")


@pytest.fixture(scope="module")
def loaded(project, tmp_path_factory):
    """Every scene of this module, by its name, from one start of Godot."""
    godot_or_skip()
    maps = {f"{name} copy": level_of(project, *one, name=name) for name, one in UNCHANGED.items()}
    maps |= changed_maps(project)
    paths = {name: GodotFormat().write(level).write(project) for name, level in maps.items()}
    paths |= {name: project / f"{name}.tscn" for name in UNCHANGED}
    paths |= converted_files(project, tmp_path_factory.mktemp("others"))
    found = loaded_in_godot(project, paths.values())
    return {name: found[path] for name, path in paths.items()}


def value(scene, path, name):
    return scene.nodes[path]["properties"][name]


def connections(scene):
    return {(path, one[1]) for path, node in scene.nodes.items() for one in node["connections"]}


def track(scene):
    (library,) = (v for k, v in scene.nodes["Mover"]["properties"].items() if k.startswith("libr"))
    return library.get("", library)["_data"]["slide"]


def test_no_scene_has_an_error_or_a_warning(loaded):
    assert {name: scene.complaints for name, scene in loaded.items() if scene.complaints} == {}


def test_each_written_scene_has_a_uid_of_its_own(loaded):
    uids = [scene.uid for name, scene in loaded.items() if name not in UNCHANGED]
    assert len(set(uids) - {-1}) == len(uids)


@pytest.mark.parametrize("name", UNCHANGED)
def test_an_unchanged_map_comes_back_the_same(loaded, name):
    assert list(loaded[f"{name} copy"].nodes.items()) == list(loaded[name].nodes.items())


def test_we_read_the_cells_that_godot_does(loaded, project):
    cells = loaded["decimal"].nodes["Ground"]["cells"]
    defined = {tuple(map(int, key.split()[1:])) for key, tile in cells.items() if tile[-1] >= 0}
    assert by_place(read(project / "decimal.tscn")).keys() == defined == MIXED.keys() - {(4, 1)}


def test_an_animation_follows_the_object_that_it_moves(loaded):
    moved = loaded["moved"]
    assert value(moved, "Coins/Coin", "position") == "Vector2(40, 30)"
    assert value(moved, "Door", "position") == "Vector2(136, 72)"
    assert track(moved)["tracks/0/keys"]["values"] == ["Vector2(136, 72)", "Vector2(136, 40)"]
    assert connections(moved) == {("Lever", "Door"), ("Coins/Coin", "."), ("Coins/Coin2", ".")}


def test_nothing_refers_to_a_removed_object(loaded):
    removed = loaded["removed"]
    assert not {"Door", "Coins/Coin2"} & removed.nodes.keys()
    assert connections(removed) == {("Coins/Coin", ".")}
    assert value(removed, ".", "target") == value(removed, "Lever", "target") == ""
    assert value(removed, ".", "nodes") == value(removed, ".", "paths") == ["Coins/Coin"]
    assert value(removed, "Lever", "paths") == ["../Ground"]
    assert track(removed)["tracks/0/enabled"] == "false"


def test_added_objects_are_wired_like_their_kind(loaded):
    added = loaded["added"]
    coins = ["Coins/Coin", "Coins/Coin2", "Coins/Coin3"]
    assert value(added, ".", "nodes") == value(added, ".", "paths") == coins
    assert value(added, "Coins/Coin3", "position") == "Vector2(88, 30)"
    assert value(added, "Lever2", "target") == "../Door2"
    assert value(added, "Lever2", "paths") == ["../Door2", "../Ground"]
    levers = {("Lever", "Door"), ("Lever2", "Door2")}
    assert connections(added) == levers | {(coin, ".") for coin in coins}


def test_a_levels_own_property_is_written(loaded):
    assert value(loaded["renamed"], ".", "next") == "res://three.tscn"


def test_a_tileset_gains_the_tiles_that_it_lacks(loaded):
    nodes = loaded["gained"].nodes
    polygons = {key: tile[-1] for key, tile in nodes["Ground"]["cells"].items()}
    expected = {f"0 {x} {y}": 1 for x, y in [*FLOOR, (-2, -1), (3, 1)]} | {"0 1 1": 0, "0 2 1": 0}
    assert polygons == expected
    assert nodes["Vines"]["cells"] == {"0 0 4": [*VINE, 0]}


def test_another_levels_objects_bring_their_holder_and_their_links(loaded):
    furnished = loaded["furnished"]
    assert value(furnished, "Coins/Coin", "position") == "Vector2(24, 40)"
    assert connections(furnished) == {("Lever", "Door")}


def test_inherited_objects_move_and_multiply(loaded):
    heir = loaded["heir-moved"]
    places = [value(heir, name, "position") for name in ("Hero", "Coin", "Coin2")]
    assert places == [f"Vector2({x}, 72)" for x in (24, 56, 72)]
    assert "Door" not in heir.nodes


def test_an_inherited_object_that_cannot_be_removed_is_a_loss(project):
    heir = level_of(project, *INHERITED, name="childless")
    assert GodotFormat().losses(heir) == []
    (loss,) = GodotFormat().losses(replace(heir, objects=heir.objects[:1]))
    assert "Coin" in loss


def cells_of(scene):
    return {key: tile for node in scene.nodes.values() for key, tile in node["cells"].items()}


def test_a_text_level_becomes_a_scene_whose_ground_collides(loaded):
    colliding = {key for key, tile in cells_of(loaded["text"]).items() if tile[-1] == 1}
    assert colliding == {"0 2 1", *(f"0 {x} 2" for x in range(6))}


def test_a_tiled_map_becomes_a_scene_with_its_objects(loaded):
    tiled = loaded["tiled"]
    assert {tile[-1] for tile in cells_of(tiled).values()} == {0, 1}
    assert {"Objects/player", "Objects/flag"} <= tiled.nodes.keys()


def test_collision_survives_a_trip_through_tiled(loaded):
    polygons = [tile[-1] for tile in cells_of(loaded["there-and-back"]).values()]
    assert (polygons.count(1), polygons.count(0)) == (len(FLOOR) + 2, 2)


def test_a_new_level_is_read_with_the_rows_that_it_was_made_with_until_it_is_edited(project):
    model = level_of(project, ROOT, layer(FLOOR), instance("Coin", 24, 72), name="model")
    rows, columns = model.shape
    lowered = {(row + 9, column): stack for (row, column), stack in model.cells.items()}
    objects = [replace(one, y=one.y + 9 * 16) for one in model.objects]
    header = model.header | {"is_lent": True}
    tall = replace(model, shape=(rows + 9, columns), cells=lowered, objects=objects, header=header)
    again = read(GodotFormat().write(tall).write(project), model)
    assert (again.shape, again.cells) == (tall.shape, tall.cells)

    del again.cells[max(again.cells)]
    assert read(GodotFormat().write(again).write(project), model).shape[0] == rows
