"""A small Godot project that is written by hand, and the parts of scenes for it."""

import base64
import struct

from PIL import Image

from levelsmith.core.files.pictures import png_bytes
from levelsmith.core.files.writing import write_file
from levelsmith.maps.context import KnownGame
from levelsmith.maps.godot.format import GodotFormat

# Each is a tile's source, its column and row, and its alternative.
BLOCK, SLOPE, PLANK, VINE, PILLAR = ((0, column, 0, 0) for column in range(5))
GHOST = 0, 0, 0, 1  # the block's alternative, with no collision
COIN = 1, 0, 0, 7  # a scene
FLIP_H, FLIP_V, TRANSPOSE = 0x1000, 0x2000, 0x4000
COLOURS = "brown", "green", "orange", "lime", "grey"
FLOOR = {(x, 5): BLOCK for x in range(10)}

ATLAS = """[sub_resource type="TileSetAtlasSource" id="atlas"]
texture = ExtResource("art")
0:0/next_alternative_id = 2
0:0/0 = 0
0:0/0/terrain_set = 0
0:0/0/terrain = 0
0:0/0/physics_layer_0/polygon_0/points = PackedVector2Array(-8, -8, 8, -8, 8, 8, -8, 8)
0:0/1 = 1
0:0/1/modulate = Color(0, 0, 0, 1)
1:0/0 = 0
1:0/0/physics_layer_0/polygon_0/points = PackedVector2Array(-8, 8, 8, 0, 8, 8)
2:0/0 = 0
2:0/0/physics_layer_0/polygon_0/points = PackedVector2Array(-8, -8, 8, -8, 8, -4, -8, -4)
2:0/0/physics_layer_0/polygon_0/one_way = true
3:0/0 = 0
3:0/0/custom_data_0 = "ladder"
3:0/0/custom_data_1 = 3
4:0/0 = 0
4:0/0/physics_layer_1/polygon_0/points = PackedVector2Array(-8, -8, 8, -8, 8, 8, -8, 8)

[sub_resource type="TileSetScenesCollectionSource" id="scenes"]
scenes/7/scene = ExtResource("coin")
"""
SETTINGS = """physics_layer_0/collision_layer = 1
physics_layer_1/collision_layer = 4
terrain_set_0/mode = 0
terrain_set_0/terrain_0/name = "Rock"
terrain_set_0/terrain_0/color = Color(0.5, 0.5, 0.5, 1)
custom_data_layer_0/name = "kind"
custom_data_layer_0/type = 4
custom_data_layer_1/name = "grip"
custom_data_layer_1/type = 2
sources/0 = SubResource("atlas")
sources/1 = SubResource("scenes")
"""
INLINE = f'{ATLAS}\n[sub_resource type="TileSet" id="inline"]\n{SETTINGS}'
EXTERNAL = {
    "art": ("Texture2D", "art.png"),
    "tiles": ("TileSet", "tiles.tres"),
    "script": ("Script", "thing.gd"),
    **{name: ("PackedScene", f"{name}.tscn") for name in ("coin", "lever", "door", "hero", "base")},
}
SCRIPT = """extends Node2D
signal pulled
@export var worth := 1
@export var next := ""
@export var target: NodePath
@export var nodes: Array[Node]
@export var paths: Array[NodePath]
func open() -> void: pass
"""
ROOT = '[node name="Level" type="Node2D"]'


def with_references(heading, *sections):
    """Return a file's text, which lists those of the project's files that it refers to."""
    body = "\n\n".join(sections)
    listed = [
        f'[ext_resource type="{kind}" path="res://{path}" id="{name}"]'
        for name, (kind, path) in EXTERNAL.items()
        if f'ExtResource("{name}")' in body and f'id="{name}"]' not in body
    ]
    return "\n\n".join([heading, *listed, body]) + "\n"


def scene(*sections):
    return with_references("[gd_scene format=4]", *sections)


def cell_bytes(cells):
    return b"".join(struct.pack("<hhHHHH", *place, *tile) for place, tile in cells.items())


def encoded(cells):
    return f'PackedByteArray("{base64.b64encode(bytes(2) + cell_bytes(cells)).decode()}")'


def decimal(cells):
    return f"PackedByteArray({', '.join(map(str, bytes(2) + cell_bytes(cells)))})"


def integers(cells):
    numbers = (str(number) for (number,) in struct.iter_unpack("<i", cell_bytes(cells)))
    return f"PackedInt32Array({', '.join(numbers)})"


def flipped(tile, bits):
    return *tile[:3], tile[3] | bits


def layer(cells, *lines, name="Ground", tileset='ExtResource("tiles")', spelt=encoded):
    heading = f'[node name="{name}" type="TileMapLayer" parent="."]'
    return "\n".join([heading, *lines, f"tile_map_data = {spelt(cells)}", f"tile_set = {tileset}"])


def tile_map(*layers):
    lines = ['[node name="Map" type="TileMap" parent="."]', 'tile_set = ExtResource("tiles")']
    lines.append("format = 2")
    for number, cells in enumerate(layers):
        lines.append(f'layer_{number}/name = "Part {number}"')
        lines.append(f"layer_{number}/tile_data = {integers(cells)}")
    return "\n".join(lines)


def instance(name, x, y, *lines, parent=".", attributes=""):
    kind = name.rstrip("0123456789").lower()
    heading = f'[node name="{name}" parent="{parent}"{attributes} instance=ExtResource("{kind}")]'
    return "\n".join([heading, f"position = Vector2({x}, {y})", *lines])


def _thing(name, kind="Node2D", *more):
    return scene(
        f'[node name="{name}" type="{kind}"]\nscript = ExtResource("script")',
        '[node name="Sprite" type="Sprite2D" parent="."]\ntexture = ExtResource("art")\n'
        "hframes = 5",
        *more,
    )


def write_project(folder):
    art = Image.new("RGBA", (16 * len(COLOURS), 16))
    for column, colour in enumerate(COLOURS):
        art.paste(colour, (16 * column, 0, 16 * column + 16, 16))
    heading = '[gd_resource type="TileSet" format=3]'
    camera = '[node name="Camera" type="Camera2D" parent="."]'
    files = {
        "project.godot": "config_version=5\n",
        "art.png": png_bytes(art),
        "thing.gd": SCRIPT,
        "tiles.tres": with_references(heading, ATLAS, f"[resource]\n{SETTINGS}"),
        "hero.tscn": _thing("Hero", "CharacterBody2D", camera),
        "base.tscn": scene(ROOT, layer(FLOOR), instance("Hero", 8, 72), instance("Coin", 40, 72)),
        **{f"{name.lower()}.tscn": _thing(name) for name in ("Coin", "Lever", "Door")},
    }
    for name, content in files.items():
        write_file(folder / name, content)
    return folder


def read(path, beside=None):
    """Read a scene, as one more level of the game of the map `beside`."""
    return GodotFormat().read(path, beside and KnownGame(project=beside.project))[""]


def level_of(project, *sections, name="level", beside=None):
    write_file(path := project / f"{name}.tscn", scene(*sections))
    return read(path, beside)


def by_place(level):
    """Return a map's stacks of stamps by their x and y in its scene."""
    top, left = level.header["origin"]
    return {(column + left, row + top): stack for (row, column), stack in level.cells.items()}


def objects_of(level):
    return {placed.identity: placed for placed in level.objects}
