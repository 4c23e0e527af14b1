"""The files of Gem Hop's project: those that are kept as they are, and those that are drawn."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from levelsmith.core.files.pictures import png_bytes
from levelsmith.godot.example import art
from levelsmith.maps.godot.cells import LAYER_DATA, LaidCell, cells_text

_HERE = Path(__file__).parent
_GROUND = "#"
_PLANK, _ICE = "=", "~"
_OBJECTS = {
    "@": "player", "X": "exit", "B": "button", "|": "gate", "o": "gem", "^": "spikes", "s": "slime",
}  # fmt: skip
_HOLDERS = {"gem": "Gems", "spikes": "Hazards", "slime": "Enemies"}
_NEIGHBOURS = {
    art.RIGHT: ("right_side", 1, 0),
    art.BOTTOM: ("bottom_side", 0, 1),
    art.LEFT: ("left_side", -1, 0),
    art.TOP: ("top_side", 0, -1),
}
_SQUARE = "PackedVector2Array(-8, -8, 8, -8, 8, 8, -8, 8)"
_BOARD = "PackedVector2Array(-8, -8, 8, -8, 8, -2, -8, -2)"
_TILESET = """[gd_resource type="TileSet" format=3]

[ext_resource type="Texture2D" path="res://art/tiles.png" id="1"]

[sub_resource type="TileSetAtlasSource" id="TileSetAtlasSource_1"]
texture = ExtResource("1")
{tiles}

[resource]
physics_layer_0/collision_layer = 1
terrain_set_0/mode = 2
terrain_set_0/terrain_0/name = "Ground"
terrain_set_0/terrain_0/color = Color(0.6, 0.4, 0.2, 1)
custom_data_layer_0/name = "slippery"
custom_data_layer_0/type = 1
sources/0 = SubResource("TileSetAtlasSource_1")
"""


def project_files() -> dict[str, bytes]:
    """Return the contents of each of the project's files, by its path from the project's folder."""
    game = _HERE / "game"
    kept = (path for path in sorted(game.rglob("*")) if path.is_file())
    files = {path.relative_to(game).as_posix(): path.read_bytes() for path in kept}
    for name, letters in art.SPRITES.items():
        files[f"art/{name}.png"] = png_bytes(art.sprite(letters))
    files["art/tiles.png"] = png_bytes(art.atlas())
    files["art/tiles.tres"] = _TILESET.format(tiles="\n".join(_tile_lines())).encode()
    plans = (_HERE / "levels.txt").read_text(encoding="utf-8").strip().split("\n\n")
    for number, plan in enumerate(plans, 1):
        scene = _level_scene(plan.split(), number, following=number % len(plans) + 1)
        files[f"levels/level_{number}.tscn"] = scene.encode()
    return files


def _place_in_atlas(number: int) -> tuple[int, int]:
    return number % art.COLUMNS, number // art.COLUMNS


def _tile_lines() -> Iterator[str]:
    """Yield the lines that define the atlas's tiles."""
    for number, symbol in enumerate([*_GROUND * art.GROUND_TILES, *art.OTHER_TILES]):
        tile = "{}:{}/0".format(*_place_in_atlas(number))
        yield f"{tile} = 0"
        if symbol == _GROUND:
            yield f"{tile}/terrain_set = 0"
            yield f"{tile}/terrain = 0"
            for bit, (side, _, _) in _NEIGHBOURS.items():
                if number & bit:
                    yield f"{tile}/terrains_peering_bit/{side} = 0"
        polygon = f"{tile}/physics_layer_0/polygon_0"
        if symbol in (_GROUND, _ICE):
            yield f"{polygon}/points = {_SQUARE}"
        if symbol == _ICE:
            yield f"{tile}/custom_data_0 = true"
        if symbol == _PLANK:
            yield f"{polygon}/points = {_BOARD}"
            yield f"{polygon}/one_way = true"


def _level_scene(rows: list[str], number: int, following: int) -> str:
    """Return the text of a level's scene, whose exit leads to the level numbered `following`."""
    symbols = {(x, y): symbol for y, row in enumerate(rows) for x, symbol in enumerate(row)}
    kinds = [kind for symbol, kind in _OBJECTS.items() if symbol in symbols.values()]
    sections = [
        "[gd_scene format=4]",
        '[ext_resource type="TileSet" path="res://art/tiles.tres" id="tiles"]',
        *(
            f'[ext_resource type="PackedScene" path="res://scenes/{kind}.tscn" id="{kind}"]'
            for kind in (*kinds, "hud")
        ),
        f'[node name="Level{number}" type="Node2D"]',
        _layer("Decor", symbols, ",f()"),
        _layer("Ground", symbols, _GROUND + _PLANK + _ICE),
        *(f'[node name="{name}" type="Node2D" parent="."]' for name in _HOLDERS.values()),
        *_objects(symbols, following),
        '[node name="Hud" parent="." instance=ExtResource("hud")]',
        '[connection signal="gems_changed" from="Player" to="Hud" method="show_gems"]',
    ]
    if "gate" in kinds:
        sections.append('[connection signal="pressed" from="Button" to="Gate" method="open"]')
    return "\n\n".join(sections) + "\n"


def _layer(name: str, symbols: dict[tuple[int, int], str], wanted: str) -> str:
    cells = [
        LaidCell(x, y, 0, *_place_in_atlas(_tile_at(x, y, symbols)), 0)
        for (x, y), symbol in symbols.items()
        if symbol in wanted
    ]
    return (
        f'[node name="{name}" type="TileMapLayer" parent="."]\n'
        f'{LAYER_DATA} = {cells_text(cells, LAYER_DATA)}\ntile_set = ExtResource("tiles")'
    )


def _tile_at(x: int, y: int, symbols: dict[tuple[int, int], str]) -> int:
    """Return a tile's number in the atlas. The ground seems to go on beyond the level's edges."""
    if symbols[x, y] != _GROUND:
        return art.GROUND_TILES + list(art.OTHER_TILES).index(symbols[x, y])
    return sum(
        bit
        for bit, (_, right, down) in _NEIGHBOURS.items()
        if symbols.get((x + right, y + down), _GROUND) in (_GROUND, _ICE)
    )


def _objects(symbols: dict[tuple[int, int], str], following: int) -> Iterator[str]:
    """Yield the section of each object's node, from left to right."""
    counts: Counter[str] = Counter()
    for (x, y), symbol in sorted(symbols.items()):
        if kind := _OBJECTS.get(symbol):
            counts[kind] += 1
            name = kind.title() + (str(counts[kind]) if counts[kind] > 1 else "")
            parent = _HOLDERS.get(kind, ".")
            left, top = x * art.SIZE, y * art.SIZE
            lines = [
                f'[node name="{name}" parent="{parent}" instance=ExtResource("{kind}")]',
                f"position = Vector2({left + art.SIZE // 2}, {top + art.SIZE // 2})",
            ]
            if kind == "exit":
                lines.append(f'next_level = "res://levels/level_{following}.tscn"')
            yield "\n".join(lines)
