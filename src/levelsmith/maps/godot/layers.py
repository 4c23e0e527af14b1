"""A level's layers of tiles, whether each is a `TileMapLayer` or a part of a `TileMap`."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from levelsmith.maps.godot.building import SceneBuilder
from levelsmith.maps.godot.cells import LAYER_DATA, LaidCell, cells_in
from levelsmith.maps.godot.documents import Section
from levelsmith.maps.godot.files import ProjectFiles
from levelsmith.maps.godot.nodes import TILE_MAPS, Node, Transform
from levelsmith.maps.godot.objects import holders_of
from levelsmith.maps.godot.textures import colour_of
from levelsmith.maps.godot.tilesets import TileSet
from levelsmith.maps.map import Document
from levelsmith.maps.project import Layer

_LAYER_KEY = re.compile(r"layer_\d+/")
_SCROLLING = "ParallaxBackground", "Parallax2D", "CanvasLayer"
_TILE_MAP_FORMAT = 2  # that of Godot 4


@dataclass(eq=False)
class TileLayer:
    node: Node
    prefix: str  # of its properties, in a `TileMap`
    tileset: TileSet
    name: str

    @property
    def key(self) -> str:
        """The property that holds its cells."""
        return f"{self.prefix}tile_data" if self.prefix else LAYER_DATA

    @cached_property
    def cells(self) -> list[LaidCell]:
        return cells_in(self.node.values[self.key][0]) if self.key in self.node.values else []

    @property
    def is_enabled(self) -> bool:
        return bool(self.node.value(f"{self.prefix}enabled", True))

    @property
    def collides(self) -> bool:
        return self.is_enabled and bool(self.node.value("collision_enabled", True))

    @property
    def z_index(self) -> int:
        own = self.node.value(f"{self.prefix}z_index", 0) if self.prefix else 0
        return self.node.z_index + int(own)

    def offset_on(self, grid: Transform, size: int) -> tuple[int, int] | None:
        """Return the x and y of its first cell on a grid, or None if it has another grid."""
        own = np.linalg.inv(grid) @ self.node.global_transform
        if self.tileset.size != (size, size) or not np.allclose(own[:2, :2], np.eye(2), atol=1e-3):
            return None
        return round(own[0, 2]), round(own[1, 2])

    def as_layer(self, offset: tuple[int, int]) -> Layer:
        red, green, blue, alpha = colour_of(self.node.value(f"{self.prefix}modulate"))
        tint = f"#{red:02x}{green:02x}{blue:02x}"
        return Layer(
            self.name,
            opacity=alpha / 255,
            visible=self.node.is_visible and self.is_enabled,
            offset=offset,
            tint="" if tint == "#ffffff" else tint,
        )

    def record(self, shift: tuple[int, int], mask: int) -> Document:
        """Return what writing its cells needs. They lie `shift` columns and rows on in the grid."""
        builder = SceneBuilder()
        section = Section.of("node", name=self.node.name, type=self.node.type)
        for key, (raw, file) in self.node.values.items():
            is_its_own = not _LAYER_KEY.match(key) or key.startswith(self.prefix)
            if is_its_own and key != self.key and "NodePath" not in raw:
                section.values[key] = builder.adopt(raw, file)
        builder.sections.append(section)
        return {
            "path": self.node.path,
            "key": self.key,
            "shift": shift,
            "mask": mask if self.collides else 0,
            "has_physics": bool(self.tileset.layer_bits(0)),
            "text": builder.text,
            "holders": holders_of(self.node),
        }


def tile_layers(root: Node, files: ProjectFiles) -> list[TileLayer]:
    """Return the layers that are the level's own, and not those of an object, from the back."""
    layers = []
    tilesets: dict[object, TileSet] = {}
    for node in _tile_maps_under(root):
        resource = node.resource("tile_set", files)
        if resource is None:
            continue
        key = resource.file, resource.section.attribute("id")
        if key not in tilesets:
            tilesets[key] = TileSet(resource, files.resource)
        layers += [TileLayer(node, prefix, tilesets[key], name) for prefix, name in _parts_of(node)]
    uses = Counter(layer.name for layer in layers)
    for layer in layers:
        if uses[layer.name] > 1:
            layer.name = f"{layer.node.path} {layer.prefix}".strip("/ ")
    return sorted(layers, key=lambda layer: layer.z_index)


def _tile_maps_under(node: Node) -> Iterator[Node]:
    """Yield the tile maps that the level has made or has drawn in."""
    is_its_own = any(
        "type" in section.attributes or any(key.endswith("_data") for key in section.values)
        for section, _ in node.records
    )
    if node.type in TILE_MAPS and is_its_own:
        yield node
    if node.type not in _SCROLLING:
        for child in node.children.values():
            yield from _tile_maps_under(child)


def _parts_of(node: Node) -> list[tuple[str, str]]:
    """Return the start of the properties, and the name, of each layer that a node holds."""
    if node.type != "TileMap":
        return [("", node.name)]
    if node.value("format", _TILE_MAP_FORMAT) < _TILE_MAP_FORMAT:
        raise ValueError(f"the cells of {node.name} are of Godot 3")
    found = (match[0] for key in node.values if (match := _LAYER_KEY.match(key)))
    prefixes = list(dict.fromkeys(found))
    return [
        (prefix, node.value(f"{prefix}name") or f"{node.name} {number or ''}".strip())
        for number, prefix in enumerate(prefixes)
    ]
