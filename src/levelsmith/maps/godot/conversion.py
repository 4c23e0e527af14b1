"""A scene for a map that did not come from Godot, with a tileset and atlases of its own."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from PIL import Image

from levelsmith.maps.godot.building import SceneBuilder
from levelsmith.maps.godot.cells import LAYER_DATA, LaidCell, cells_text, variant_of
from levelsmith.maps.godot.documents import Section
from levelsmith.maps.godot.values import number_text, quoted, scalar_text, vector_text
from levelsmith.maps.map import Map, MapObject, Stamp
from levelsmith.maps.project import COLLISION, Layer, Project
from levelsmith.maps.references import References
from levelsmith.maps.shapes import shapes_of_stamp

LOSSES = (
    "the game's scripts and scenes; each object is only a sprite or a marker, with metadata",
    "the collision of any tile that has no shape, and that is not taken for solid",
)
_COLUMNS = 16  # of an atlas
_TYPES = {bool: 1, int: 2, float: 3, str: 4}  # as Godot numbers them
_FORMAT = 4


def converted_scene(project: Project, level: Map, references: References) -> tuple[str, str]:
    """Return the suffix and the text of a scene that needs only the pictures beside it."""
    builder = SceneBuilder()
    stamps = [stamp for _, stack in sorted(level.cells.items()) for stamp in stack]
    tiles = _Tiles(project, builder, references, stamps, _solid_tiles(project, level))
    builder.sections.append(Section.of("node", name="Level", type="Node2D"))
    names: set[str] = set()
    for layer in project.layers:
        name = _free_name(layer.name, names)
        if laid := level.stamps_on(layer.name):
            section = _layer_section(layer, name, "TileMapLayer")
            cells = (tiles.cell_for(stamp, *cell) for cell, stamp in laid)
            section.values |= {LAYER_DATA: cells_text(cells, LAYER_DATA), "tile_set": tiles.tileset}
            builder.sections.append(section)
        elif objects := [placed for placed in level.objects if placed.layer == layer.name]:
            builder.sections.append(Section.of("node", name=name, type="Node2D", parent="."))
            taken: set[str] = set()
            for placed in objects:
                own_name = _free_name(placed.kind, taken)
                builder.sections.append(tiles.object_section(placed, own_name, name))
    return ".tscn", builder.scene_text(_FORMAT)


def _solid_tiles(project: Project, level: Map) -> dict[Stamp, bool]:
    """Return the tiles whose every cell has a solid symbol, each with whether it is one-way.

    A game whose tiles have shapes of collision needs none of these.
    """
    sheets = project.sheets.values()
    if any(COLLISION in tile for sheet in sheets for tile in sheet.properties.values()):
        return {}
    meanings: dict[Stamp, list[Sequence[str]]] = {}
    for (row, column), stack in level.cells.items() if level.rows else ():
        affordances = level.legend.get(level.rows[row][column], {}).get("affordances", ())
        for stamp in stack:
            meanings.setdefault(Stamp("", stamp.sheet, stamp.tile), []).append(affordances)
    return {
        tile: any("passable" in affordances for affordances in cells)
        for tile, cells in meanings.items()
        if all("solid" in affordances for affordances in cells)
    }


def _free_name(label: str, taken: set[str]) -> str:
    """Return a name that a node may have, and add it to those that are `taken`."""
    name = stem = re.sub(r'[.:@/"%]', "_", label) or "Node"
    while name in taken:
        name = f"{stem}{len(taken) + 1}" if name == stem else f"{name}0"
    taken.add(name)
    return name


def _layer_section(layer: Layer, name: str, kind: str) -> Section:
    section = Section.of("node", name=name, type=kind, parent=".")
    section.values["texture_filter"] = "1"  # the nearest pixel
    if not layer.visible:
        section.values["visible"] = "false"
    if layer.opacity < 1:
        section.values["modulate"] = f"Color(1, 1, 1, {number_text(layer.opacity)})"
    if any(layer.offset):
        section.values["position"] = vector_text(*layer.offset)
    return section


class _Tiles:
    """The tileset of a map's stamps, with an atlas for each size of picture."""

    def __init__(
        self,
        project: Project,
        builder: SceneBuilder,
        references: References,
        stamps: Iterable[Stamp],
        solids: Mapping[Stamp, bool],
    ) -> None:
        self._solids = solids
        self._project = project
        self._builder = builder
        self._references = references
        by_size: dict[tuple[int, int], list[Stamp]] = {}
        for tile in dict.fromkeys(Stamp("", stamp.sheet, stamp.tile) for stamp in stamps):
            by_size.setdefault(project.picture_of(tile).size, []).append(tile)
        self._places = {
            (tile.sheet, tile.tile): (source, *divmod(index, _COLUMNS)[::-1])
            for source, tiles in enumerate(by_size.values())
            for index, tile in enumerate(tiles)
        }
        self._data: dict[tuple[str, type], int] = {}  # the layers of custom data
        sources = [self._source(size, tiles) for size, tiles in by_size.items()]
        section = Section.of("sub_resource", type="TileSet")
        section.values["tile_size"] = f"Vector2i({project.size}, {project.size})"
        section.values["physics_layer_0/collision_layer"] = "1"
        for (name, kind), number in self._data.items():
            section.values[f"custom_data_layer_{number}/name"] = quoted(name)
            section.values[f"custom_data_layer_{number}/type"] = str(_TYPES[kind])
        section.values |= {f"sources/{number}": raw for number, raw in enumerate(sources)}
        self.tileset = builder.add_resource(section)

    def cell_for(self, stamp: Stamp, row: int, column: int) -> LaidCell:
        place = self._places[stamp.sheet, stamp.tile]
        return LaidCell(column, row, *place, variant_of(0, stamp.flips))

    def _texture(self, picture: Image.Image) -> str:
        path = self._references.to_picture("tiles", picture)
        return self._builder.refer_to(Section.of("ext_resource", type="Texture2D", path=path))

    def _source(self, size: tuple[int, int], tiles: Sequence[Stamp]) -> str:
        width, height = size
        atlas = Image.new("RGBA", (_COLUMNS * width, math.ceil(len(tiles) / _COLUMNS) * height))
        lines = {}
        for tile in tiles:
            _, column, row = self._places[tile.sheet, tile.tile]
            atlas.paste(self._project.picture_of(tile), (column * width, row * height))
            lines[f"{column}:{row}/0"] = "0"
            lines |= {
                f"{column}:{row}/0/{key}": raw for key, raw in self._lines(tile, size).items()
            }
        section = Section.of("sub_resource", type="TileSetAtlasSource")
        section.values["texture"] = self._texture(atlas)
        section.values["texture_region_size"] = f"Vector2i({width}, {height})"
        section.values |= lines
        return self._builder.add_resource(section)

    def _lines(self, tile: Stamp, size: tuple[int, int]) -> dict[str, str]:
        """Return a tile's origin, its collision and its custom data."""
        project = self._project
        sheet = project.sheets[tile.sheet]
        properties = sheet.properties.get(str(tile.tile), {})
        half = project.size / 2
        right, down = half - size[0] / 2 - sheet.offset[0], size[1] / 2 - half - sheet.offset[1]
        lines = {"texture_origin": f"Vector2i({right:.0f}, {down:.0f})"} if right or down else {}
        is_solid = (
            properties.get(COLLISION) or properties.get("solid") is True or tile in self._solids
        )
        is_one_way = self._solids.get(tile) or any(map(properties.get, ("passable", "one_way")))
        for number, shape in enumerate(
            shapes_of_stamp(tile, (-half, -half), project) * bool(is_solid)
        ):
            numbers = ", ".join(number_text(value) for point in shape.points for value in point)
            start = f"physics_layer_0/polygon_{number}"
            if len(shape.points) > 2:
                lines[f"{start}/points"] = f"PackedVector2Array({numbers})"
                if is_one_way:
                    lines[f"{start}/one_way"] = "true"
        for name, value in _plain(properties).items():
            kinds = (kind for known, kind in self._data if known == name)
            if next(kinds, type(value)) is type(value):  # a layer of data has one type
                layer = self._data.setdefault((name, type(value)), len(self._data))
                lines[f"custom_data_{layer}"] = scalar_text(value)
        return lines

    def object_section(self, placed: MapObject, name: str, parent: str) -> Section:
        kind = "Sprite2D" if placed.stamp else "Marker2D"
        section = Section.of("node", name=name, type=kind, parent=parent)
        left, top, width, height = placed.bounds
        section.values["position"] = vector_text(left + width / 2, top + height / 2)
        if placed.stamp:
            picture = self._project.picture_of(placed.stamp)
            scale = placed.box[2] / picture.width, placed.box[3] / picture.height
            section.values["rotation"] = repr(math.radians(placed.rotation))
            section.values["scale"] = vector_text(*scale)
            section.values["texture"] = self._texture(picture)
        else:
            section.values["metadata/size"] = vector_text(width, height)
        for key, value in _plain(placed.properties).items():
            identifier = re.sub(r"\W|^(?=\d)", "_", key, flags=re.ASCII)
            section.values[f"metadata/{identifier}"] = scalar_text(value)
        return section


def _plain(properties: Any) -> dict[str, Any]:
    return {
        name: value
        for name, value in properties.items()
        if type(value) in _TYPES and name not in (COLLISION, "")
    }
