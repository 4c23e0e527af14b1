"""Putting a level that did not come from Tiled into Tiled's terms."""

import json
import math
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image

from levelsmith.maps.drawing import in_drawing_order
from levelsmith.maps.ldtk.reading import references_in
from levelsmith.maps.map import Document, Map, MapObject, Stamp
from levelsmith.maps.project import Layer, Project, Sheet
from levelsmith.maps.references import References
from levelsmith.maps.tiled.xml_documents import IMAGE_SIZE, typed

ART = "art"  # the class of a layer that only dresses others, and so means nothing


def for_tiled(project: Project, level: Map) -> tuple[Project, Map]:
    """Tiled has one tile to a cell, on the grid, and opaque. So more tiles go on further layers, as
    do faint ones, and those off the grid become objects."""
    own = replace(project, layers=[], sheets=dict(project.sheets), assets=dict(project.assets))
    flat = Map(level.shape, header={"properties": level.header.get("properties", {})})
    if colour := level.header.get("colour") or project.background:
        _add_backdrop(own, flat, colour)
    numbers = {one.identity: at for at, one in enumerate(level.objects, 1)}
    for layer in project.layers:
        own.layers += _spread(project, layer, level, flat)
        flat.objects += [
            _as_object(one, numbers) for one in level.objects if one.layer == layer.name
        ]
    return own, flat


def _add_backdrop(project: Project, level: Map, colour: str) -> None:
    """An LDtk level's colour, as a layer, since pictures made by Tiled leave a map's colour out."""
    name, size = "Background colour", (project.size, project.size)
    picture = project.add_picture("background", Image.new("RGBA", size, colour))
    project.sheets[name] = Sheet(name, size, picture)
    project.layers.append(Layer(name, properties={"class": ART}))
    for row, column in np.ndindex(level.shape):
        level.put(row, column, Stamp(name, name, 0))


def _spread(project: Project, layer: Layer, level: Map, flat: Map) -> list[Layer]:
    """Puts a layer's stamps on `flat`, each on the lowest part above all that it covers."""
    size, parts = project.size, [(layer.kind == "objects", 1.0)]
    heights = dict[tuple[int, int], int]()  # by cell: the part above its topmost stamp
    placed = list[tuple[int, int, int, Stamp]]()
    for (row, column), stamp in in_drawing_order(project, layer, level):
        (width, height), x = project.picture_of(stamp).size, column * size + stamp.right
        y = (row + 1) * size + stamp.down
        is_inside = 0 <= x < level.shape[1] * size and 0 < y <= level.shape[0] * size
        part = (layer.kind == "objects" or bool(x % size or y % size) or not is_inside), stamp.alpha
        covered = [
            (down, across)
            for down in range((y - height) // size, math.ceil(y / size))
            for across in range(x // size, math.ceil((x + width) / size))
        ]
        # Tiled draws a layer's large tiles over each other in reading order, as we do.
        covered = covered if project.native else [(y // size - 1, x // size)] * (not part[0])
        lowest = max((heights.get(cell, 0) for cell in covered), default=0)
        parts += [part] * (part not in parts[lowest:])
        at = parts.index(part, lowest)
        heights |= dict.fromkeys(covered, at + (not part[0]))
        placed.append((at, x, y, stamp))
    layers = [
        replace(
            layer,
            name=layer.name + f" {at + 1}" * bool(at),
            kind="objects" if is_free else layer.kind,
            opacity=layer.opacity * alpha,
            properties={"class": ART} if at and is_free else layer.properties,
        )
        for at, (is_free, alpha) in enumerate(parts)
    ]
    for at, x, y, stamp in placed:
        plain = Stamp(layers[at].name, stamp.sheet, stamp.tile, stamp.flips)
        if parts[at][0]:
            width, height = project.picture_of(stamp).size
            name = {"name": stamp.note} if layer.kind == "objects" else {}
            native = name | {"gid": 0, "width": width, "height": height}
            x, y = x + layer.offset[0], y + layer.offset[1]
            box = 0, -height, width, height
            flat.objects.append(
                MapObject(plain.layer, "", (), x, y, box, stamp=plain, native=native)
            )
        else:
            flat.put(y // size - 1, x // size, plain)
    return layers


def _as_object(thing: MapObject, numbers: dict[str, int]) -> MapObject:
    """An entity, whose fields become properties."""
    left, top, width, height = thing.bounds
    native: Document = {"type": thing.labels[0], "width": width, "height": height}
    native["properties"] = [
        one for name, value in thing.properties.items() for one in _field(name, value, numbers)
    ]
    native |= {"gid": 0} if thing.stamp else {}
    y = top + height * bool(thing.stamp)
    return replace(thing, identity=str(numbers[thing.identity]), x=left, y=y, native=native)


def _field(name: str, value: Any, numbers: dict[str, int]) -> list[Document]:
    """Tiled has no lists, so each of several references gets a property."""
    if targets := [numbers.get(one["entityIid"], 0) for one in references_in(value)]:
        names = [
            f"{name} {at + 1}" if isinstance(value, list) else name for at in range(len(targets))
        ]
        return [
            {"name": one, "type": "object", "value": at}
            for one, at in zip(names, targets, strict=True)
        ]
    return [] if value is None else [_property(name, value)]


def _property(name: str, value: Any) -> Document:
    """A list or a point is written as JSON."""
    return typed(name, json.dumps(value) if isinstance(value, list | dict) else value)


def properties_for(told: dict[str, Any]) -> list[Document]:
    return [
        _property(name, one) for name, one in told.items() if name != "class" and one is not None
    ]


def record_of(layer: Layer) -> Document:
    kinds = {"objects": "objectgroup", "image": "imagelayer"}
    own: Document = {"type": kinds.get(layer.kind, "tilelayer"), "name": layer.name}
    if kind := "values" if layer.kind == "values" else layer.properties.get("class"):
        own["class"] = kind
    own |= {"opacity": layer.opacity, "visible": layer.visible}
    own |= {"offsetx": layer.offset[0], "offsety": layer.offset[1]}
    return own | ({"draworder": "index"} if layer.kind == "objects" else {})


def tileset_of(project: Project, sheet: Sheet, references: References) -> Document:
    """For a sheet that Tiled has no record of."""

    def image(picture: Image.Image) -> Document:
        size = {"width": picture.width, "height": picture.height}
        return {"image": references.to_picture(sheet.name, picture), IMAGE_SIZE: size}

    columns, rows = project.grid_of(sheet) if sheet.image else (0, 0)
    own: Document = {"name": sheet.name, "spacing": sheet.spacing, "margin": sheet.margin}
    own |= {"tilewidth": sheet.tile_size[0], "tileheight": sheet.tile_size[1]}
    own |= {"tilecount": columns * rows or len(sheet.images), "columns": columns, "tiles": []}
    own["tileoffset"] = {"x": sheet.offset[0], "y": sheet.offset[1]}
    if sheet.image:  # filled out to whole tiles, as Tiled would not count a cut one
        corner = project.corner_of(sheet, columns * rows - 1)
        right, bottom = np.add(corner, sheet.tile_size) + sheet.margin
        own |= image(project.image(sheet.image).crop((0, 0, int(right), int(bottom))))
    for tile in sorted({*sheet.images, *sheet.properties}, key=int):
        told = sheet.properties.get(tile, {})
        entry = {"id": int(tile), "properties": properties_for(told)}
        entry |= {"type": told["class"]} if "class" in told else {}
        own["tiles"].append(
            entry | (image(project.image(sheet.images[tile])) if tile in sheet.images else {})
        )
    return own
