"""A `TileSet`: its sources, and what each tile looks like, collides as and says of itself."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from levelsmith.maps.godot.documents import SceneFile
from levelsmith.maps.godot.files import Resource
from levelsmith.maps.godot.nodes import pair_of
from levelsmith.maps.godot.values import parsed
from levelsmith.maps.map import Point
from levelsmith.maps.project import COLLISION

Resolve = Callable[[object, SceneFile], Resource | None]

SCENES = "scenes"  # the atlas of the tiles that are scenes
USUAL_SIZE = 16, 16
_TILE_KEY = re.compile(r"(\d+):(\d+)/(?:(\d+)(?:/|$))?(.*)")
_POLYGON = re.compile(r"physics_layer_(\d+)/polygon_\d+/points")
_SCENE_KEY = re.compile(r"scenes/(\d+)/scene")


@dataclass(eq=False)
class Source:
    """An atlas of tiles or a collection of scenes, with the `number` that its cells give."""

    number: int
    resource: Resource
    atlas: str = ""  # what it is called in any tileset, by its texture and its grid
    # By a tile's column, row and alternative, its properties. Under None are those of them all.
    tiles: dict[tuple[int, int, int | None], dict[str, str]] = field(default_factory=dict)

    @property
    def region(self) -> Point:
        return pair_of(self.resource.section.value("texture_region_size"), USUAL_SIZE)


@dataclass(frozen=True, eq=False)
class Tile:
    tileset: "TileSet"
    source: Source
    at: tuple[int, int, int]  # its column and row in the atlas, and its alternative
    mask: int  # the layers of collision that stop the player

    @property
    def own_values(self) -> dict[str, str]:
        return self.source.tiles[self.at]

    @property
    def shared_values(self) -> dict[str, str]:
        """Those of the tile and all its alternatives, such as its size."""
        return self.source.tiles.get((*self.at[:2], None), {})

    def value(self, name: str, default: Any = None) -> Any:
        raw = self.own_values.get(name) or self.shared_values.get(name)
        return parsed(raw) if raw else default

    @property
    def scene(self) -> str:
        """The path of the scene that it is, if it is one."""
        entry = self.source.resource.file.resource(self.value("scene"))
        return entry.attribute("path") if entry else ""

    @cached_property
    def polygons(self) -> dict[str, list[Point]]:
        """The polygons that stop the player, about the cell's middle, by their keys' start."""
        found = {}
        for key, raw in self.own_values.items():
            match = _POLYGON.fullmatch(key)
            if match and self.tileset.layer_bits(int(match[1])) & self.mask:
                numbers = parsed(raw).arguments
                if len(numbers) >= 6:
                    points = list(zip(numbers[::2], numbers[1::2], strict=True))
                    found[key.removesuffix("points")] = points
        return found

    @property
    def passable_layers(self) -> int:
        """The layers of collision of its polygons that do not stop the player, as a ladder's."""
        layers = 0
        for match in filter(None, map(_POLYGON.fullmatch, self.own_values)):
            bits = self.tileset.layer_bits(int(match[1]))
            layers |= 0 if bits & self.mask else bits
        return layers

    @cached_property
    def sheet(self) -> str:
        """The key of its sheet, which is the same in every tileset that has such a tile."""
        if self.scene:
            return self.scene
        parts = [self.source.atlas]
        for name, usual in ("size_in_atlas", (1, 1)), ("texture_origin", (0, 0)):
            if (pair := pair_of(self.value(name), usual)) != usual:
                parts.append("{} {:g},{:g}".format(name, *pair))
        if self.at[2]:
            parts.append(f"alternative {self.at[2]}")
        return " ".join([*parts, "colliding"] if self.polygons else parts)

    @property
    def properties(self) -> dict[str, Any]:
        """What it says of itself: its custom data, its terrain, and how it collides."""
        settings = self.tileset.resource.section
        properties: dict[str, Any] = {}
        for key, raw in self.own_values.items():
            if key.startswith("custom_data_") and isinstance(parsed(raw), str | int | float):
                layer = key.replace("data_", "data_layer_")
                properties[settings.value(f"{layer}/name") or key] = parsed(raw)
        terrain = f"terrain_set_{self.value('terrain_set')}/terrain_{self.value('terrain')}/name"
        if terrain in settings.values:
            properties["terrain"] = settings.value(terrain)
            if not self.polygons and "physics_layer_0/collision_layer" in settings.values:
                properties["solid"] = False  # whatever its terrain is called
        if self.polygons:
            properties[COLLISION] = True
            if all(self.value(f"{start}one_way") for start in self.polygons):
                properties["one_way"] = True
        return properties


class TileSet:
    def __init__(self, resource: Resource, resolve: Resolve) -> None:
        """`resolve` gives the resource that a value in some file refers to."""
        self.resource = resource
        self.size = pair_of(resource.section.value("tile_size"), USUAL_SIZE)
        self.sources: dict[int, Source] = {}
        uses = Counter[str]()
        for key, raw in resource.section.values.items():
            if key.startswith("sources/") and (found := resolve(parsed(raw), resource.file)):
                source = _source_of(int(key.removeprefix("sources/")), found)
                uses[source.atlas] += 1
                if uses[source.atlas] > 1:
                    source.atlas += f" #{uses[source.atlas]}"
                self.sources[source.number] = source

    def layer_bits(self, layer: int) -> int:
        return int(self.resource.section.value(f"physics_layer_{layer}/collision_layer", 0))

    def tile(self, source: int, at: tuple[int, int, int], mask: int) -> Tile | None:
        found = self.sources.get(source)
        return Tile(self, found, at, mask) if found and at in found.tiles else None

    def tile_of_sheet(self, sheet: str, at: tuple[int, int, int], mask: int) -> Tile | None:
        """Return the tile that a sheet has `at` this place, if this tileset has it too."""
        for source in self.sources.values():
            for place in source.tiles if source.atlas.startswith(SCENES) else [at]:
                tile = self.tile(source.number, (place[0], place[1], place[2] or 0), mask)
                if tile and tile.sheet == sheet:
                    return tile
        return None


def _source_of(number: int, resource: Resource) -> Source:
    section = resource.section
    source = Source(number, resource, SCENES)
    for key, raw in section.values.items():
        if scene := _SCENE_KEY.fullmatch(key):
            source.tiles[0, 0, int(scene[1])] = {"scene": raw}
        elif match := _TILE_KEY.fullmatch(key):
            place = int(match[1]), int(match[2]), int(match[3]) if match[3] else None
            source.tiles.setdefault(place, {})[match[4]] = raw
    if section.attribute("type") == "TileSetAtlasSource":
        texture = resource.file.resource(section.value("texture"))
        name = (texture.attribute("path") or texture.attribute("id")) if texture else "no texture"
        gaps = [section.values[key] for key in ("margins", "separation") if key in section.values]
        source.atlas = " ".join([name, "{:g}x{:g}".format(*source.region), *gaps])
    return source
