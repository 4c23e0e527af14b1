"""Putting a level that did not come from Tiled into Tiled's terms."""

import json
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from levelsmith.maps.drawing import in_drawing_order
from levelsmith.maps.ldtk.reading import references_in
from levelsmith.maps.map import Cell, Document, Map, MapObject, Stamp
from levelsmith.maps.project import Layer, Project, Sheet
from levelsmith.maps.references import References
from levelsmith.maps.tiled.xml_documents import IMAGE_SIZE, typed

ART = "art"  # the class of a layer that only dresses others, and so means nothing


class _Part(NamedTuple):
    """One of the Tiled layers that a layer is spread over."""

    holds_objects: bool
    alpha: float


def for_tiled(project: Project, level: Map) -> tuple[Project, Map]:
    """Return a copy of the project, and the level, converted to what Tiled can hold.

    Tiled has one tile to a cell, on the grid, and opaque. So more tiles go on further layers, as do
    faint ones, and those off the grid become objects.
    """
    new_project = replace(
        project, layers=[], sheets=dict(project.sheets), assets=dict(project.assets)
    )
    converted = Map(level.shape, header={"properties": level.header.get("properties", {})})
    if colour := level.header.get("colour") or project.background:
        _add_backdrop(new_project, converted, colour)
    numbers = {map_object.identity: number for number, map_object in enumerate(level.objects, 1)}
    for layer in project.layers:
        new_project.layers += _spread(project, layer, level, converted)
        converted.objects += [
            _as_object(map_object, numbers)
            for map_object in level.objects
            if map_object.layer == layer.name
        ]
    return new_project, converted


def _add_backdrop(project: Project, level: Map, colour: str) -> None:
    """Add an LDtk level's colour as a layer, as Tiled's pictures leave a map's colour out."""
    name = "Background colour"
    size = project.size, project.size
    picture = project.add_picture("background", Image.new("RGBA", size, colour))
    project.sheets[name] = Sheet(name, size, picture)
    project.layers.append(Layer(name, properties={"class": ART}))
    for row, column in np.ndindex(level.shape):
        level.put(row, column, Stamp(name, name, 0))


def _spread(project: Project, layer: Layer, level: Map, converted: Map) -> list[Layer]:
    """Put a layer's stamps on `converted`, and return the Tiled layers that they need.

    Each stamp goes on the lowest part that suits it and lies above all that it covers.
    """
    size = project.size
    parts = [_Part(layer.kind == "objects", 1.0)]
    lowest_free: dict[Cell, int] = {}  # by cell: the lowest part that another stamp may go on
    placed: list[tuple[int, int, int, Stamp]] = []  # the part's index, the left and the bottom
    for (row, column), stamp in in_drawing_order(project, layer, level):
        width, height = project.picture_of(stamp).size
        x = column * size + stamp.right
        y = (row + 1) * size + stamp.down
        is_inside = 0 <= x < level.shape[1] * size and 0 < y <= level.shape[0] * size
        is_on_grid = x % size == 0 and y % size == 0
        is_object = layer.kind == "objects" or not is_on_grid or not is_inside
        if project.native:
            covered = [
                (down, across)
                for down in range((y - height) // size, math.ceil(y / size))
                for across in range(x // size, math.ceil((x + width) / size))
            ]
        elif is_object:
            covered = []
        else:
            # Tiled draws a layer's large tiles over each other in reading order, as we do.
            covered = [(y // size - 1, x // size)]
        lowest = max((lowest_free.get(cell, 0) for cell in covered), default=0)
        part = _Part(is_object, stamp.alpha)
        if part not in parts[lowest:]:
            parts.append(part)
        index = parts.index(part, lowest)
        # Objects may overlap on one layer, but a cell holds only one tile.
        lowest_free |= dict.fromkeys(covered, index if is_object else index + 1)
        placed.append((index, x, y, stamp))

    layers = [_layer_for(part, index, layer) for index, part in enumerate(parts)]
    for index, x, y, stamp in placed:
        plain = Stamp(layers[index].name, stamp.sheet, stamp.tile, stamp.flips)
        if parts[index].holds_objects:
            width, height = project.picture_of(stamp).size
            name = {"name": stamp.note} if layer.kind == "objects" else {}
            native = name | {"gid": 0, "width": width, "height": height}
            x, y = x + layer.offset[0], y + layer.offset[1]
            box = 0, -height, width, height
            converted.objects.append(
                MapObject(plain.layer, "", (), x, y, box, stamp=plain, native=native)
            )
        else:
            converted.put(y // size - 1, x // size, plain)
    return layers


def _layer_for(part: _Part, index: int, layer: Layer) -> Layer:
    """Return the Tiled layer for one part of a layer. The first part keeps the layer's name."""
    is_extra = index > 0
    return replace(
        layer,
        name=f"{layer.name} {index + 1}" if is_extra else layer.name,
        kind="objects" if part.holds_objects else layer.kind,
        opacity=layer.opacity * part.alpha,
        properties={"class": ART} if is_extra and part.holds_objects else layer.properties,
    )


def _as_object(entity: MapObject, numbers: dict[str, int]) -> MapObject:
    """Return an entity as a Tiled object. `numbers` gives each entity's new id by its identity."""
    left, top, width, height = entity.bounds
    native: Document = {"type": entity.labels[0], "width": width, "height": height}
    native["properties"] = []
    for name, value in entity.properties.items():
        native["properties"] += _field_as_properties(name, value, numbers)
    y = top
    if entity.stamp:  # Tiled places a tile object by its bottom left
        native["gid"] = 0
        y += height
    return replace(entity, identity=str(numbers[entity.identity]), x=left, y=y, native=native)


def _field_as_properties(name: str, value: Any, numbers: dict[str, int]) -> list[Document]:
    """Return the properties for a field. Tiled has no lists, so each reference gets its own."""
    targets = [numbers.get(reference["entityIid"], 0) for reference in references_in(value)]
    if not targets:
        return [] if value is None else [_property(name, value)]
    properties = []
    for position, target in enumerate(targets, 1):
        property_name = f"{name} {position}" if isinstance(value, list) else name
        properties.append({"name": property_name, "type": "object", "value": target})
    return properties


def _property(name: str, value: Any) -> Document:
    """Return Tiled's record of a property. A list or a point is written as JSON."""
    return typed(name, json.dumps(value) if isinstance(value, list | dict) else value)


def properties_for(values: dict[str, Any]) -> list[Document]:
    """Return Tiled's records of properties, leaving out the class and any that are None."""
    return [
        _property(name, value)
        for name, value in values.items()
        if name != "class" and value is not None
    ]


def record_of(layer: Layer) -> Document:
    """Return Tiled's record of a layer, without its contents."""
    types = {"objects": "objectgroup", "image": "imagelayer"}
    record: Document = {"type": types.get(layer.kind, "tilelayer"), "name": layer.name}
    class_name = "values" if layer.kind == "values" else layer.properties.get("class")
    if class_name:
        record["class"] = class_name
    record |= {"opacity": layer.opacity, "visible": layer.visible}
    record |= {"offsetx": layer.offset[0], "offsety": layer.offset[1]}
    if layer.kind == "objects":
        record["draworder"] = "index"
    return record


def tileset_of(project: Project, sheet: Sheet, references: References) -> Document:
    """Return a tileset's record for a sheet that did not come from Tiled."""

    def image(picture: Image.Image) -> Document:
        size = {"width": picture.width, "height": picture.height}
        return {"image": references.to_picture(sheet.name, picture), IMAGE_SIZE: size}

    columns, rows = project.grid_of(sheet) if sheet.image else (0, 0)
    tileset: Document = {
        "name": sheet.name,
        "spacing": sheet.spacing,
        "margin": sheet.margin,
        "tilewidth": sheet.tile_size[0],
        "tileheight": sheet.tile_size[1],
        "tilecount": columns * rows or len(sheet.images),
        "columns": columns,
        "tiles": [],
        "tileoffset": {"x": sheet.offset[0], "y": sheet.offset[1]},
    }
    if sheet.image:  # filled out to whole tiles, as Tiled would not count a cut one
        corner = project.corner_of(sheet, columns * rows - 1)
        right, bottom = np.add(corner, sheet.tile_size) + sheet.margin
        tileset |= image(project.image(sheet.image).crop((0, 0, int(right), int(bottom))))
    for tile in sorted({*sheet.images, *sheet.properties}, key=int):
        properties = sheet.properties.get(tile, {})
        entry = {"id": int(tile), "properties": properties_for(properties)}
        if "class" in properties:
            entry["type"] = properties["class"]
        if tile in sheet.images:
            entry |= image(project.image(sheet.images[tile]))
        tileset["tiles"].append(entry)
    return tileset
