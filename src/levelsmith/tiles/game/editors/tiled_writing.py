"""Writing a level as a Tiled map."""

import math
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from PIL import Image

from levelsmith.tiles.game.editors.project import Layer, Map, Project, Sheet, Stamp, stamps_on
from levelsmith.tiles.game.editors.tiled import FLIP_SHIFT


def tmx_of(project: Project, level: Map, assets_folder: str) -> tuple[str, dict[str, bytes]]:
    """The map's text, and the images that it expects in `assets_folder`."""
    project, level = _with_backdrop(project, level) if project.background else (project, level)
    rows, columns = level.shape
    root = _element(
        None,
        "map",
        version="1.10",
        orientation="orthogonal",
        renderorder="right-down",
        width=columns,
        height=rows,
    )
    root.attrib |= {
        "tilewidth": str(project.size),
        "tileheight": str(project.size),
        "infinite": "0",
    }
    firsts, first = {}, 1
    for key, sheet in project.sheets.items():
        firsts[key], first = first, first + _add_tileset(root, project, sheet, first, assets_folder)

    def number(stamp: Stamp) -> int:
        return firsts[stamp.sheet] + stamp.tile | stamp.flips << FLIP_SHIFT

    for layer in project.layers:
        # Tiled has one tile to a cell. More go on further layers; those off the grid are objects.
        planes = [np.zeros(level.shape, np.int64) for _ in range(layer.kind != "objects")]
        things = []
        for cell, stamp in stamps_on(layer, level):
            if layer.kind == "objects" or stamp.right or stamp.down:
                things.append((cell, stamp))
                continue
            planes += [np.zeros(level.shape, np.int64) for _ in range(bool(planes[-1][cell]))]
            next(plane for plane in planes if not plane[cell])[cell] = number(stamp)
        for depth, plane in enumerate(planes, 1):
            own = _add_layer(
                root, "layer", layer, f" {depth}" * (depth > 1), width=columns, height=rows
            )
            _element(own, "data", encoding="csv").text = (
                "\n" + ",\n".join(",".join(map(str, row)) for row in plane.tolist()) + "\n"
            )
        if things or layer.kind == "objects":
            group = _add_layer(
                root, "objectgroup", layer, " objects" * bool(planes), draworder="index"
            )
            for (row, column), stamp in things:
                (width, height), name = project.picture_of(stamp).size, stamp.note * (not planes)
                x, y = column * project.size + stamp.right, (row + 1) * project.size + stamp.down
                _element(
                    group,
                    "object",
                    name=name,
                    gid=number(stamp),
                    x=x,
                    y=y,
                    width=width,
                    height=height,
                )
    for next_key, elements in (
        ("nextlayerid", [one for one in root if one.tag != "tileset"]),
        ("nextobjectid", list(root.iter("object"))),
    ):
        for identity, element in enumerate(elements, 1):
            element.set("id", str(identity))
        root.set(next_key, str(len(elements) + 1))
    indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n', project.assets


def _element(parent: Element | None, tag: str, **values: object) -> Element:
    attributes = {name: str(value) for name, value in values.items()}
    return Element(tag, attributes) if parent is None else SubElement(parent, tag, attributes)


def _add_layer(root: Element, tag: str, layer: Layer, suffix: str, **values: object) -> Element:
    shown = {
        "opacity": layer.opacity,
        "visible": int(layer.visible),
        "offsetx": layer.offset[0],
        "offsety": layer.offset[1],
    }
    marks = {"class": "values"} if layer.kind == "values" else {}
    return _element(root, tag, name=layer.name + suffix, **marks, **shown, **values)


def _add_tileset(root: Element, project: Project, sheet: Sheet, first: int, folder: str) -> int:
    """Returns how many tile numbers it takes."""

    def add_image(parent: Element, asset: str) -> None:
        width, height = project.image(asset).size
        _element(parent, "image", source=f"{folder}/{asset}", width=width, height=height)

    grid = project.grid_of(sheet) if sheet.image else (0, 0)
    count, (width, height) = math.prod(grid) or len(sheet.images), sheet.tile_size
    own = _element(
        root, "tileset", firstgid=first, name=sheet.name, tilewidth=width, tileheight=height
    )
    own.attrib |= {
        "spacing": str(sheet.spacing),
        "margin": str(sheet.margin),
        "tilecount": str(count),
        "columns": str(grid[0]),
    }
    _element(own, "tileoffset", x=sheet.offset[0], y=sheet.offset[1])
    if sheet.image:
        add_image(own, sheet.image)
    for tile in sorted({*sheet.images, *sheet.properties}, key=int):
        entry, told = _element(own, "tile", id=tile), dict(sheet.properties.get(tile, {}))
        entry.attrib |= {"type": told.pop("class")} if "class" in told else {}
        listing = _element(entry, "properties")
        for name, value in told.items():
            is_flag = isinstance(value, bool)
            _element(
                listing,
                "property",
                name=name,
                type="bool" if is_flag else "string",
                value=str(value).lower() if is_flag else value,
            )
        if tile in sheet.images:
            add_image(entry, sheet.images[tile])
    return max([1, count, *(int(tile) + 1 for tile in sheet.images)])


def _with_backdrop(project: Project, level: Map) -> tuple[Project, Map]:
    """An LDtk level's colour, as a layer, since pictures made by Tiled leave a map's colour out."""
    name, size = "Background colour", (project.size, project.size)
    own = replace(
        project,
        layers=[Layer(name), *project.layers],
        sheets=dict(project.sheets),
        assets=dict(project.assets),
    )
    own.sheets[name] = Sheet(
        name, size, own.add_picture("background", Image.new("RGBA", size, project.background))
    )
    cells = {
        (row, column): [Stamp(name, name, 0), *level.cells.get((row, column), [])]
        for row, column in np.ndindex(level.shape)
    }
    return own, Map(level.shape, cells)
