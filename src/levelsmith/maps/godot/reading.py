"""Reading a Godot scene as a map."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, reduce
from operator import or_
from pathlib import Path

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.maps.godot.building import SceneBuilder
from levelsmith.maps.godot.cells import LAYER_DATA, LaidCell, cells_text
from levelsmith.maps.godot.files import ProjectFiles
from levelsmith.maps.godot.layers import TileLayer, tile_layers
from levelsmith.maps.godot.margins import PART, extent_of, played_part, rim_of, stated_part
from levelsmith.maps.godot.nodes import Node, Tree
from levelsmith.maps.godot.objects import (
    GODOT,
    ObjectReader,
    object_nodes,
    player_of,
    properties_of,
)
from levelsmith.maps.godot.sheets import stamp_of
from levelsmith.maps.godot.textures import colour_of
from levelsmith.maps.layer_matching import Contents, contents_of, match_layers, renamed
from levelsmith.maps.limits import MAX_TILE_SIDE, reading, require_size, whole
from levelsmith.maps.map import Cell, Document, Map, MapObject, Stamp
from levelsmith.maps.project import COLLISION, Layer, Project

_ANY_LAYER = 2**32 - 1
_NEAR = 16  # cells from the tiles; a node that is further away is a fixture
_BACKDROP = 0.5  # of the level, for a picture that is no object


def read_scene(path: Path, project: Project, layer_contents: Contents | None = None) -> Map:
    """Read a level, and add its layers and its tiles to the project.

    `layer_contents` is what the project's layers hold in the maps so far, and gains this map's.
    """
    with reading(path):
        return _Reader(path, project).read({} if layer_contents is None else layer_contents)


def blocking_mask(root: Node, files: ProjectFiles) -> int:
    """Return the layers of collision that stop the player or, if none is known, any body."""
    player = player_of(root, files)
    bodies = (
        [player] if player else [one for one in root.subtree() if one.type == "CharacterBody2D"]
    )
    return reduce(or_, (int(body.value("collision_mask", 1)) for body in bodies), 0) or _ANY_LAYER


class _Reader:
    def __init__(self, path: Path, project: Project) -> None:
        self._path = path
        self._project = project
        self._files = ProjectFiles(path, project)
        self._tree = Tree(self._files)
        self._mask = blocking_mask(self._tree.root, self._files)
        layers = tile_layers(self._tree.root, self._files)
        if not any(layer.cells for layer in layers):
            raise InputError("has no TileMapLayer or TileMap with tiles", path)
        main = max(layers, key=self._weight_as_the_grid)
        self._take_size_of(main)
        self._grid = main.node.global_transform
        offsets = {layer: layer.offset_on(self._grid, project.size) for layer in layers}
        self._offsets = {layer: offset for layer, offset in offsets.items() if offset}
        for layer in layers:
            if layer.cells and layer not in self._offsets:
                project.leave_out("layers on another grid, which stay as they are")
        self._holders = [layer.node for layer in layers]

    def _weight_as_the_grid(self, layer: TileLayer) -> tuple[bool, int]:
        has_physics = layer.collides and layer.tileset.layer_bits(0) & self._mask
        return bool(has_physics and layer.cells), len(layer.cells)

    def _take_size_of(self, layer: TileLayer) -> None:
        if layer.tileset.resource.section.value("tile_shape"):
            raise InputError("has tiles that are not square; only those can be learnt", self._path)
        width, height = (whole(side, 2, MAX_TILE_SIDE) for side in layer.tileset.size)
        size = self._project.size
        if width != height or size not in (0, width):
            needed = "square" if width != height else f"{size} pixels, like the other maps'"
            raise InputError(f"has tiles of {width}x{height}; they must be {needed}", self._path)
        if abs(np.linalg.det(layer.node.global_transform)) < 1e-9:
            raise InputError(f"has scaled {layer.name} to nothing", self._path)
        self._project.size = width

    def read(self, layer_contents: Contents) -> Map:
        project = self._project
        size = project.size
        cells: dict[Cell, list[Stamp]] = {}
        layers: list[Layer] = []
        records: dict[str, Document] = {}
        for source, (right, down) in self._offsets.items():
            shift = round(right / size), round(down / size)
            layer = source.as_layer((right - shift[0] * size, down - shift[1] * size))
            record = source.record(shift, self._mask)
            undefined = self._lay(source, shift, record["mask"], cells)
            layer.godot = record | {"assets": dict(self._files.assets)}
            records[layer.name] = layer.godot | {"undefined": undefined}
            layers.append(layer)
        if not cells:
            raise InputError("has only tiles that its tileset does not define", self._path)
        objects = self._objects_near(cells, records)
        level, origin, margins = self._cropped(cells, objects)
        for source in self._offsets:
            record = records[source.name]
            record["margins"] = self._beyond(source, record, level.shape, origin)
        layers += [Layer(name, "objects") for name in {one.layer: 0 for one in level.objects}]
        require_size(*level.shape, len(layers), len(level.objects), self._path)
        names = match_layers(layers, contents_of(level), project.layers, layer_contents)
        level = renamed(level, names)
        for layer in layers:
            layer.aliases = [] if names[layer.name] == layer.name else [layer.name]
            layer.name = names[layer.name]
        project.add_layers(layers)
        for name, counts in contents_of(level).items():
            layer_contents.setdefault(name, Counter()).update(counts)
        if colour := self._files.clear_colour:
            project.background = "#{:02x}{:02x}{:02x}".format(*colour_of(colour))
        level.project = project
        level.header = {
            GODOT: self._record(level, {names[name]: own for name, own in records.items()})
            | {"margins": margins, "rim": rim_of(level)},
            "origin": origin,
            "place": project.add_place(self._path),
            "properties": properties_of(self._tree.root),
        }
        return level

    def _lay(
        self, layer: TileLayer, shift: tuple[int, int], mask: int, cells: dict[Cell, list[Stamp]]
    ) -> list[LaidCell]:
        """Add a layer's stamps to the cells, and return those whose tiles are not defined."""

        @cache
        def stamp_for(source: int, at: tuple[int, int, int]) -> Stamp | None:
            tile = layer.tileset.tile(source, at, mask)
            if tile is None:
                return None
            return stamp_of(tile, self._files, self._tree)._replace(layer=layer.name)

        undefined = []
        for cell in layer.cells:
            if stamp := stamp_for(cell.source, (cell.across, cell.down, cell.alternative)):
                place = cell.y + shift[1], cell.x + shift[0]
                cells.setdefault(place, []).append(stamp._replace(flips=cell.flips))
            else:
                undefined.append(cell)
                self._project.leave_out("cells whose tile is not in their tileset")
        return undefined

    def _objects_near(
        self, cells: dict[Cell, list[Stamp]], tile_layers: dict[str, Document]
    ) -> list[MapObject]:
        """Return the objects, at their places on the grid. Backdrops and far nodes are none."""
        size = self._project.size
        corners = np.array(list(cells))[:, ::-1] * size
        least, most = corners.min(axis=0), corners.max(axis=0) + size
        to_grid = np.linalg.inv(self._grid).astype(np.float64)
        reader = ObjectReader(self._tree, self._files, to_grid, self._mask)
        objects = []
        for node in object_nodes(self._tree.root, self._holders, self._files):
            placed = reader.read(node)
            place = np.array([placed.x, placed.y])
            is_near = (np.maximum(least - place, place - most) <= _NEAR * size).all()
            if is_near and math.prod(placed.box[2:]) < _BACKDROP * np.prod(most - least):
                layer = f"{placed.layer} nodes" if placed.layer in tile_layers else placed.layer
                objects.append(replace(placed, layer=layer))
        return reader.with_records(objects)

    def _cropped(
        self, cells: dict[Cell, list[Stamp]], objects: Sequence[MapObject]
    ) -> tuple[Map, list[int], list[int]]:
        """Return the map of the part that is played, its first row and column, and its margins."""
        project = self._project
        size = project.size
        marks = [(math.floor(one.y / size), math.floor(one.x / size)) for one in objects]
        whole = extent_of([*cells, *marks])
        require_size(whole[2] - whole[0], whole[3] - whole[1], 1, len(objects), self._path)
        stated = stated_part(self._tree.root.value(PART), cells, marks)
        top, left, bottom, right = stated or played_part(cells, marks, self._blocks)
        require_size(bottom - top, right - left, 1, len(objects), self._path)
        level = Map((bottom - top, right - left))
        for (row, column), stack in cells.items():
            for stamp in stack:
                level.put(row - top, column - left, stamp)
        level.objects = [
            replace(one, x=one.x - left * size, y=one.y - top * size) for one in objects
        ]
        margins = top - whole[0], left - whole[1], whole[2] - bottom, whole[3] - right
        return level, [top, left], [max(0, margin) for margin in margins]

    def _blocks(self, stamp: Stamp) -> bool:
        properties = self._project.sheets[stamp.sheet].properties[str(stamp.tile)]
        return COLLISION in properties and "one_way" not in properties

    @staticmethod
    def _beyond(layer: TileLayer, record: Document, shape: Cell, origin: list[int]) -> str:
        """Return the cells of a layer that lie outside the map, as its property would hold them."""
        left, top = np.subtract(origin[::-1], record["shift"]).tolist()
        outside = (
            cell
            for cell in layer.cells
            if not (0 <= cell.y - top < shape[0] and 0 <= cell.x - left < shape[1])
            if cell not in record["undefined"]
        )
        return cells_text(outside, LAYER_DATA)

    def _record(self, level: Map, layers: dict[str, Document]) -> Document:
        """Return the scene without its cells, and where its layers and its objects were."""
        document = self._files.document
        keys = {(record["path"], record["key"]) for record in layers.values()}
        builder = SceneBuilder()
        for section in document.sections[1:]:
            if not section.tag.endswith("_resource"):
                own = section.copy()
                for key in section.values.keys() & {key for path, key in keys if path == own.path}:
                    own.values[key] = "null"  # which keeps its place among the properties
                builder.sections.append(builder.adopted(own, document))
        nodes = {node.path: node for node in self._tree.root.subtree()}
        return {
            "text": builder.text,
            "format": int(document.sections[0].attribute("format") or 3),
            "grid": self._grid.tolist(),
            "rows": level.shape[0],
            "layers": layers,
            "objects": [placed.native[GODOT] for placed in level.objects],
            "inherited": [
                path
                for path, node in nodes.items()
                if node.records and node.records[0].file is not document
            ],
            "nodes": {
                path: node.global_transform.tolist()
                for path, node in nodes.items()
                if node.records and node.children
            },
            "inherited_connections": [
                str(section)
                for base in self._tree.documents[:-1]
                for section in base.tagged("connection")
            ],
            "paths": list(nodes),
            "properties": properties_of(self._tree.root),
            "assets": self._files.assets,
        }
