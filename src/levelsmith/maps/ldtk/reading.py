"""Reading LDtk's projects."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from PIL import Image, ImageColor, ImageDraw

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import read_json
from levelsmith.maps.drawing import colour_of
from levelsmith.maps.limits import (
    MAX_TILE_SIDE,
    MissingFileError,
    beside,
    finite,
    reading,
    require_size,
    whole,
)
from levelsmith.maps.map import ACROSS, DOWN, Document, Map, MapObject, Stamp
from levelsmith.maps.project import Layer, Project, Sheet

SUFFIXES = (".ldtk",)
FLIPS = (0, ACROSS, DOWN, ACROSS | DOWN)  # by LDtk's number
CONTENTS = ("intGridCsv", "autoLayerTiles", "gridTiles", "entityInstances")  # of a layer
ENTITY_ART = "Entities' pictures"  # the key of a sheet that we make
_LONGEST_SIDE = 4096  # pixels, of the built-in icons and of an entity's picture


def values_layer(name: str) -> str:
    """An IntGrid is two layers here: its values, and the tiles that its rules lay."""
    return f"{name} values"


def levels_in(document: Document) -> list[Document]:
    return [one for world in (document, *document.get("worlds", [])) for one in world["levels"]]


def read_project(path: Path) -> tuple[Project, dict[str, Map]]:
    with reading(path):
        document = read_json(path)
        definitions = document["defs"]["layers"]
        sizes = [
            whole(one["gridSize"], 2, MAX_TILE_SIDE)
            for one in definitions
            if one["type"] != "Entities"
        ]
        if not sizes:
            raise InputError("has no layer of tiles or values", path)
        project = Project(max(sizes, key=sizes.count))
        place = project.add_place(path)
        for own in document["defs"]["tilesets"]:
            _add_sheet(project, own, path)
        for own in reversed(definitions):
            _add_layer(project, own)
        if not (levels := levels_in(document)):
            raise InputError("has no levels", path)
        maps: dict[str, Map] = {}
        for at, level in enumerate(levels):
            is_apart = level["layerInstances"] is None
            source = beside(path, level["externalRelPath"]) if is_apart else path
            project.files += [source] * is_apart
            with reading(source):
                own = read_json(source) if is_apart else level
                name = str(level["identifier"])
                maps[name := name if name not in maps else f"{name} {at}"] = _read_level(
                    own, project, source
                )
                maps[name].header |= {
                    "place": place,
                    "picture": _keep(project, path, own.get("bgRelPath")),
                }
        colours = [one.header["colour"] for one in maps.values()]
        project.background = max(colours, key=colours.count)
        project.native = _without_levels(document, project, path)
    return project, maps


def _keep(project: Project, path: Path, reference: str | None) -> str:
    """The asset of a file that levels can be read without."""
    try:
        return project.add_file(beside(path, reference)) if reference else ""
    except MissingFileError as error:
        project.missing.append(error)
        project.leave_out("files that are missing")
        return ""


def _without_levels(document: Document, project: Project, path: Path) -> Document:
    """Each level is left as its iid, which says what world it lies in."""
    for world in document, *document.get("worlds", []):
        world["levels"] = [one.get("iid") for one in world["levels"]]
    for enum in document["defs"].get("externalEnums", []):
        enum["_asset"] = _keep(project, path, enum.get("externalRelPath"))
    return document


def _add_sheet(project: Project, own: Document, path: Path) -> None:
    if not own.get("relPath") and not own.get("embedAtlas"):
        return
    side = whole(own["tileGridSize"], 1, MAX_TILE_SIDE)
    if own.get("relPath"):
        image = project.read_asset(beside(path, own["relPath"]))
    else:
        size = whole(own["pxWid"], 1, _LONGEST_SIDE), whole(own["pxHei"], 1, _LONGEST_SIDE)
        image = project.add_picture("stand-in", _stand_in_icons(size, max(4, side)))
    margin, spacing = whole(own["padding"], 0), whole(own["spacing"], 0)
    columns, rows = (
        max(1, math.ceil((length - 2 * margin) / (side + spacing)))
        for length in project.image(image).size
    )
    grid = whole(own.get("__cWid") or columns, 1), whole(own.get("__cHei") or rows, 1)
    if grid[0] > 2 * columns or grid[1] > 2 * rows:  # the picture has shrunk since it was saved
        grid = columns, rows
    sheet = Sheet(str(own["identifier"]), (side, side), image, margin, spacing, grid=grid)
    for tag in own.get("enumTags", []):
        for tile in tag["tileIds"]:
            sheet.properties.setdefault(str(whole(tile)), {})[str(tag["enumValueId"])] = True
    for data in own.get("customData", []):
        name = "symbol" if len(data["data"]) == 1 else "data"
        sheet.properties.setdefault(str(whole(data["tileId"])), {})[name] = str(data["data"])
    project.sheets[str(own["uid"])] = sheet


def _stand_in_icons(size: tuple[int, int], side: int) -> Image.Image:
    """LDtk's built-in icons are in no file of the project, so each is a square of a colour."""
    pen = ImageDraw.Draw(picture := Image.new("RGBA", size))
    for y in range(0, size[1], side):
        for x in range(0, size[0], side):
            pen.rectangle((x, y, x + side - 1, y + side - 1), colour_of(f"{x} {y}"), "black")
    return picture


def _add_layer(project: Project, own: Document) -> None:
    name, size = str(own["identifier"]), project.size
    offset = whole(own["pxOffsetX"]), whole(own["pxOffsetY"])
    layer = Layer(name, "tiles", finite(own["displayOpacity"], 0, 1), True, offset)
    if own["type"] == "Entities":
        project.layers.append(Layer(name, "objects", layer.opacity, True, offset))
        return
    if own["gridSize"] != size:
        project.leave_out(f"of new levels, the layer {name!r}, which is on another grid")
        return
    # Before version 1.0, an IntGrid named its tileset under another key.
    has_tiles = own["type"] != "IntGrid" or any(
        own.get(key) is not None for key in ("tilesetDefUid", "autoTilesetDefUid")
    )
    if own["type"] == "IntGrid":
        values = {
            whole(one.get("value", at), 1, 4096): one
            for at, one in enumerate(own["intGridValues"], 1)
        }
        swatches = Image.new("RGBA", (size * max(values, default=1), size))
        for value, one in values.items():
            swatches.paste(one["color"], ((value - 1) * size, 0, value * size, size))
        told = {
            str(value - 1): {"class": str(one["identifier"] or f"{name} {value}")}
            for value, one in values.items()
        }
        project.sheets[values_layer(name)] = Sheet(
            values_layer(name), (size, size), project.add_picture(name, swatches), properties=told
        )
        project.layers.append(
            Layer(values_layer(name), "values", layer.opacity, not has_tiles, offset)
        )
    project.layers += [layer] if has_tiles else []


def _read_level(own: Document, project: Project, path: Path) -> Map:
    size, names = project.size, {layer.name for layer in project.layers}
    rows, columns = (-(-whole(own[side], 1) // size) for side in ("pxHei", "pxWid"))
    objects = sum(len(layer["entityInstances"]) for layer in own["layerInstances"])
    require_size(rows, columns, len(names), objects, path)
    level, instances = Map((rows, columns)), list[Document]()
    for layer in reversed(own["layerInstances"]):
        name = layer["__identifier"]
        if is_read := bool({name, values_layer(name)} & names):
            level.objects += [_entity(one, layer, project) for one in layer["entityInstances"]]
            _read_values(layer, level, project, path)
            for tile in [*layer["autoLayerTiles"], *layer["gridTiles"]] if name in names else ():
                _put_tile(tile, layer, level, project, path)
        instances.insert(0, layer | {key: [] for key in CONTENTS if is_read})
    level.header = {
        "ldtk": own | {"layerInstances": instances},
        "colour": "#{:02x}{:02x}{:02x}".format(*ImageColor.getrgb(str(own["__bgColor"]))),
        "properties": _fields(own),
    }
    return level


def _read_values(layer: Document, level: Map, project: Project, path: Path) -> None:
    name = values_layer(layer["__identifier"])
    if name not in project.sheets:
        return
    if "intGridCsv" in layer:
        values = list(enumerate(layer["intGridCsv"]))
    else:  # before version 0.8
        values = [(whole(one["coordId"]), one["v"] + 1) for one in layer["intGrid"]]
    for at, value in [pair for pair in values if pair[1]]:
        if not project.has_tile(project.sheets[name], whole(value) - 1):
            raise InputError(
                f"layer {layer['__identifier']!r} holds the undefined value {value}",
                path,
            )
        level.put(*divmod(at, whole(layer["__cWid"], 1)), Stamp(name, name, whole(value) - 1))


def _put_tile(tile: Document, layer: Document, level: Map, project: Project, path: Path) -> None:
    """A rule's tile belongs to the cell that the rule matched, wherever it is drawn."""
    name, key, size = layer["__identifier"], str(layer["__tilesetDefUid"]), project.size
    if key not in project.sheets or not project.has_tile(project.sheets[key], whole(tile["t"])):
        raise InputError(f"layer {name!r} uses tile {tile['t']}, which its tileset lacks", path)
    (x, y), (rows, columns) = map(whole, tile["px"]), level.shape
    rule = str(whole(tile["d"][0])) if len(tile["d"]) > 1 else ""
    row, column = divmod(whole(tile["d"][1]), columns) if rule else (y // size, x // size)
    row, column = min(max(row, 0), rows - 1), min(max(column, 0), columns - 1)
    down = y + project.sheets[key].tile_size[1] - (row + 1) * size
    flips, alpha = FLIPS[whole(tile["f"], 0, 3)], finite(tile.get("a", 1), 0, 1)
    stamp = Stamp(name, key, whole(tile["t"]), flips, x - column * size, down, rule, alpha)
    level.put(row, column, stamp)


def _fields(own: Document) -> dict[str, Any]:
    return {str(one["__identifier"]): one["__value"] for one in own.get("fieldInstances", [])}


def references_in(value: Any) -> Iterator[Document]:
    """The references to entities in a field's value."""
    for one in value if isinstance(value, list) else [value]:
        if isinstance(one, dict) and "entityIid" in one:
            yield one


def offset_of(layer: Document) -> tuple[int, int]:
    return whole(layer.get("__pxTotalOffsetX", 0)), whole(layer.get("__pxTotalOffsetY", 0))


def _entity(own: Document, layer: Document, project: Project) -> MapObject:
    width, height = (finite(own.get(side, project.size), 0) for side in ("width", "height"))
    (across, down), (x, y) = map(finite, own["__pivot"]), map(whole, own["px"])
    fields, name = _fields(own), str(layer["__identifier"])
    return MapObject(
        name,
        str(own.get("iid", "")),
        (str(own["__identifier"]), *map(str, own.get("__tags", []))),
        x + offset_of(layer)[0],
        y + offset_of(layer)[1],
        (-across * width, -down * height, width, height),
        stamp=_picture_of(own.get("__tile") or {}, name, project),
        properties=fields,
        links=tuple(
            str(one["entityIid"]) for told in fields.values() for one in references_in(told)
        ),
        native=own,
    )


def _picture_of(tile: Document, layer: str, project: Project) -> Stamp | None:
    """None for one of LDtk's built-in icons."""
    source = project.sheets.get(str(tile.get("tilesetUid")))
    if not source or source.image not in project.places:
        return None
    box = tile.get("srcRect") or [tile[key] for key in "xywh"]
    x, y, width, height = (whole(one, at // 2, _LONGEST_SIDE * 4) for at, one in enumerate(box))
    width, height = min(width, _LONGEST_SIDE), min(height, _LONGEST_SIDE)
    picture = project.image(source.image).crop((x, y, x + width, y + height))
    sheet = project.sheets.setdefault(ENTITY_ART, Sheet(ENTITY_ART, (project.size, project.size)))
    known = list(sheet.images.values())
    if (asset := project.add_picture("entity", picture)) not in known:
        sheet.images[str(len(known))] = asset
    return Stamp(layer, ENTITY_ART, [*known, asset].index(asset))


def is_entity(thing: MapObject) -> bool:
    """Tell whether an object came from LDtk, where all labels but the first are mere tags."""
    return "__identifier" in thing.native


def has_neighbours(header: Document) -> bool:
    """Tell whether a level is a room that touches others in its world."""
    return bool(header.get("ldtk", {}).get("__neighbours"))
