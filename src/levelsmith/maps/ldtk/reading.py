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
CONTENTS = ("intGridCsv", "autoLayerTiles", "gridTiles", "entityInstances")  # a layer's keys
ENTITY_ART = "Entities' pictures"  # the key of a sheet that we make
GRID = "_grid_size"  # our key in an entity's record, if its layer's cells are not the tiles'
_LONGEST_SIDE = 4096  # pixels, of the built-in icons and of an entity's picture


def values_layer(name: str) -> str:
    """Return the name of the layer that holds an IntGrid's values.

    An IntGrid is two layers here: its values, and the tiles that its rules lay.
    """
    return f"{name} values"


def levels_in(document: Document) -> list[Document]:
    """Return the records of a project's levels, from all of its worlds."""
    worlds = document, *document.get("worlds", [])
    return [level for world in worlds for level in world["levels"]]


def read_project(path: Path) -> tuple[Project, dict[str, Map]]:
    """Read a project and its levels by name. Its cell size is the commonest among its layers."""
    with reading(path):
        document = read_json(path)
        layer_definitions = document["defs"]["layers"]
        sizes = [
            whole(definition["gridSize"], 2, MAX_TILE_SIDE)
            for definition in layer_definitions
            if definition["type"] != "Entities"
        ]
        if not sizes:
            raise InputError("has no layer of tiles or values", path)
        project = Project(max(sizes, key=sizes.count))
        place = project.add_place(path)
        for definition in document["defs"]["tilesets"]:
            _add_sheet(project, definition, path)
        for definition in reversed(layer_definitions):
            _add_layer(project, definition)

        entries = levels_in(document)
        if not entries:
            raise InputError("has no levels", path)
        maps: dict[str, Map] = {}
        for index, entry in enumerate(entries):
            is_external = entry["layerInstances"] is None
            source = path
            if is_external:
                source = beside(path, entry["externalRelPath"])
                project.files.append(source)
            with reading(source):
                record = read_json(source) if is_external else entry
                name = str(entry["identifier"])
                if name in maps:
                    name = f"{name} {index}"
                maps[name] = _read_level(record, project, source)
                picture = _add_optional_file(project, path, record.get("bgRelPath"))
                maps[name].header |= {"place": place, "picture": picture}

        colours = [level.header["colour"] for level in maps.values()]
        project.background = max(colours, key=colours.count)
        project.native = _without_levels(document, project, path)
    return project, maps


def _add_optional_file(project: Project, path: Path, reference: str | None) -> str:
    """Keep a file that levels can be read without. Return its asset's name, if it exists."""
    try:
        return project.add_file(beside(path, reference)) if reference else ""
    except MissingFileError as error:
        project.missing.append(error)
        project.leave_out("files that are missing")
        return ""


def _without_levels(document: Document, project: Project, path: Path) -> Document:
    """Replace each level by its iid, which says what world it lies in, and return the document.

    The files of external enums are kept as assets.
    """
    for world in document, *document.get("worlds", []):
        world["levels"] = [level.get("iid") for level in world["levels"]]
    for enum in document["defs"].get("externalEnums", []):
        enum["_asset"] = _add_optional_file(project, path, enum.get("externalRelPath"))
    return document


def _add_sheet(project: Project, definition: Document, path: Path) -> None:
    """Add a tileset to the project, unless it has no picture."""
    if not definition.get("relPath") and not definition.get("embedAtlas"):
        return
    side = whole(definition["tileGridSize"], 1, MAX_TILE_SIDE)
    if definition.get("relPath"):
        image = project.read_asset(beside(path, definition["relPath"]))
    else:
        size = (
            whole(definition["pxWid"], 1, _LONGEST_SIDE),
            whole(definition["pxHei"], 1, _LONGEST_SIDE),
        )
        image = project.add_picture("stand-in", _stand_in_icons(size, max(4, side)))
    margin = whole(definition["padding"], 0)
    spacing = whole(definition["spacing"], 0)
    columns, rows = (
        max(1, math.ceil((length - 2 * margin) / (side + spacing)))
        for length in project.image(image).size
    )
    grid = whole(definition.get("__cWid") or columns, 1), whole(definition.get("__cHei") or rows, 1)
    if grid[0] > 2 * columns or grid[1] > 2 * rows:  # the picture has shrunk since it was saved
        grid = columns, rows
    sheet = Sheet(str(definition["identifier"]), (side, side), image, margin, spacing, grid=grid)
    for tag in definition.get("enumTags", []):
        for tile in tag["tileIds"]:
            sheet.properties.setdefault(str(whole(tile)), {})[str(tag["enumValueId"])] = True
    for data in definition.get("customData", []):
        name = "symbol" if len(data["data"]) == 1 else "data"
        sheet.properties.setdefault(str(whole(data["tileId"])), {})[name] = str(data["data"])
    project.sheets[str(definition["uid"])] = sheet


def _stand_in_icons(size: tuple[int, int], side: int) -> Image.Image:
    """Draw a square of a colour for each of LDtk's built-in icons, which no project file holds."""
    picture = Image.new("RGBA", size)
    pen = ImageDraw.Draw(picture)
    for y in range(0, size[1], side):
        for x in range(0, size[0], side):
            pen.rectangle((x, y, x + side - 1, y + side - 1), colour_of(f"{x} {y}"), "black")
    return picture


def _add_layer(project: Project, definition: Document) -> None:
    """Add the layers for one of LDtk's. An IntGrid with a tileset becomes two."""
    name = str(definition["identifier"])
    offset = whole(definition["pxOffsetX"]), whole(definition["pxOffsetY"])
    opacity = finite(definition["displayOpacity"], 0, 1)
    if definition["type"] == "Entities":
        project.layers.append(Layer(name, "objects", opacity, True, offset))
        return
    if definition["gridSize"] != project.size:
        project.leave_out(f"of new levels, the layer {name!r}, which is on another grid")
        return
    has_tiles = True
    if definition["type"] == "IntGrid":
        # Before version 1.0, an IntGrid named its tileset under another key.
        tileset_keys = "tilesetDefUid", "autoTilesetDefUid"
        has_tiles = any(definition.get(key) is not None for key in tileset_keys)
        _add_values_sheet(project, name, definition)
        project.layers.append(Layer(values_layer(name), "values", opacity, not has_tiles, offset))
    if has_tiles:
        project.layers.append(Layer(name, "tiles", opacity, True, offset))


def _add_values_sheet(project: Project, name: str, definition: Document) -> None:
    """Add a sheet with a square of colour for each of an IntGrid's values. Value 1 is tile 0."""
    size = project.size
    entries = {
        whole(entry.get("value", number), 1, 4096): entry
        for number, entry in enumerate(definition["intGridValues"], 1)
    }
    swatches = Image.new("RGBA", (size * max(entries, default=1), size))
    for value, entry in entries.items():
        swatches.paste(entry["color"], ((value - 1) * size, 0, value * size, size))
    properties = {
        str(value - 1): {"class": str(entry["identifier"] or f"{name} {value}")}
        for value, entry in entries.items()
    }
    asset = project.add_picture(name, swatches)
    key = values_layer(name)
    project.sheets[key] = Sheet(key, (size, size), asset, properties=properties)


def _read_level(record: Document, project: Project, path: Path) -> Map:
    """Return a level's map. Its header keeps the record, without the contents that were read."""
    names = {layer.name for layer in project.layers}
    rows = math.ceil(whole(record["pxHei"], 1) / project.size)
    columns = math.ceil(whole(record["pxWid"], 1) / project.size)
    object_count = sum(len(layer["entityInstances"]) for layer in record["layerInstances"])
    require_size(rows, columns, len(names), object_count, path)
    level = Map((rows, columns))
    instances: list[Document] = []
    for layer in reversed(record["layerInstances"]):
        name = layer["__identifier"]
        emptied: Document = {}
        if name in names or values_layer(name) in names:
            level.objects += [
                _entity(entity, layer, project) for entity in layer["entityInstances"]
            ]
            _read_values(layer, level, project, path)
            emptied = {key: [] for key in CONTENTS}
        if name in names:
            for tile in [*layer["autoLayerTiles"], *layer["gridTiles"]]:
                _put_tile(tile, layer, level, project, path)
        instances.insert(0, layer | emptied)
    level.header = {
        "ldtk": record | {"layerInstances": instances},
        "colour": "#{:02x}{:02x}{:02x}".format(*ImageColor.getrgb(str(record["__bgColor"]))),
        "properties": _field_values(record),
    }
    return level


def _read_values(layer: Document, level: Map, project: Project, path: Path) -> None:
    name = values_layer(layer["__identifier"])
    if name not in project.sheets:
        return
    if "intGridCsv" in layer:
        values = list(enumerate(layer["intGridCsv"]))
    else:  # before version 0.8
        values = [(whole(cell["coordId"]), cell["v"] + 1) for cell in layer["intGrid"]]
    for index, value in values:
        if not value:
            continue
        tile = whole(value) - 1
        if not project.has_tile(project.sheets[name], tile):
            raise InputError(
                f"layer {layer['__identifier']!r} holds the undefined value {value}",
                path,
            )
        row, column = divmod(index, whole(layer["__cWid"], 1))
        level.put(row, column, Stamp(name, name, tile))


def _put_tile(tile: Document, layer: Document, level: Map, project: Project, path: Path) -> None:
    """Put a tile on the map. A rule's tile belongs to the cell it matched, wherever it is drawn."""
    name = layer["__identifier"]
    sheet_key = str(layer["__tilesetDefUid"])
    sheet = project.sheets.get(sheet_key)
    if sheet is None or not project.has_tile(sheet, whole(tile["t"])):
        raise InputError(f"layer {name!r} uses tile {tile['t']}, which its tileset lacks", path)
    size = project.size
    rows, columns = level.shape
    x, y = map(whole, tile["px"])
    if len(tile["d"]) > 1:  # a rule's uid, and the index of the cell that it matched
        rule = str(whole(tile["d"][0]))
        row, column = divmod(whole(tile["d"][1]), columns)
    else:
        rule = ""
        row, column = y // size, x // size
    row = min(max(row, 0), rows - 1)
    column = min(max(column, 0), columns - 1)
    right = x - column * size
    down = y + sheet.tile_size[1] - (row + 1) * size
    flips = FLIPS[whole(tile["f"], 0, 3)]
    alpha = finite(tile.get("a", 1), 0, 1)
    stamp = Stamp(name, sheet_key, whole(tile["t"]), flips, right, down, rule, alpha)
    level.put(row, column, stamp)


def _field_values(record: Document) -> dict[str, Any]:
    return {
        str(field["__identifier"]): field["__value"] for field in record.get("fieldInstances", [])
    }


def references_in(value: Any) -> Iterator[Document]:
    """Yield the references to entities in a field's value."""
    items = value if isinstance(value, list) else [value]
    for item in items:
        if isinstance(item, dict) and "entityIid" in item:
            yield item


def offset_of(layer: Document) -> tuple[int, int]:
    return whole(layer.get("__pxTotalOffsetX", 0)), whole(layer.get("__pxTotalOffsetY", 0))


def _entity(record: Document, layer: Document, project: Project) -> MapObject:
    width = finite(record.get("width", project.size), 0)
    height = finite(record.get("height", project.size), 0)
    across, down = map(finite, record["__pivot"])
    x, y = map(whole, record["px"])
    fields = _field_values(record)
    layer_name = str(layer["__identifier"])
    labels = str(record["__identifier"]), *map(str, record.get("__tags", []))
    offset_x, offset_y = offset_of(layer)
    grid = whole(layer.get("__gridSize", project.size), 1)
    references = [reference for value in fields.values() for reference in references_in(value)]
    return MapObject(
        layer=layer_name,
        identity=str(record.get("iid", "")),
        labels=labels,
        x=x + offset_x,
        y=y + offset_y,
        box=(-across * width, -down * height, width, height),
        stamp=_picture_of(record.get("__tile") or {}, layer_name, project),
        properties=fields,
        links=tuple(str(reference["entityIid"]) for reference in references),
        native=record if grid == project.size else record | {GRID: grid},
    )


def _picture_of(tile: Document, layer: str, project: Project) -> Stamp | None:
    """Return the stamp of an entity's picture, which is added to the sheet `ENTITY_ART`.

    Return None if the entity has no picture, or has one of LDtk's built-in icons.
    """
    source = project.sheets.get(str(tile.get("tilesetUid")))
    if not source or source.image not in project.places:
        return None
    box = tile.get("srcRect") or [tile[key] for key in "xywh"]
    # The least value is 0 for x and y, and 1 for the width and the height.
    x, y, width, height = (
        whole(value, index // 2, _LONGEST_SIDE * 4) for index, value in enumerate(box)
    )
    width, height = min(width, _LONGEST_SIDE), min(height, _LONGEST_SIDE)
    picture = project.image(source.image).crop((x, y, x + width, y + height))
    sheet = project.sheets.setdefault(ENTITY_ART, Sheet(ENTITY_ART, (project.size, project.size)))
    assets = list(sheet.images.values())
    asset = project.add_picture("entity", picture)
    if asset not in assets:
        sheet.images[str(len(assets))] = asset
        assets.append(asset)
    return Stamp(layer, ENTITY_ART, assets.index(asset))


def is_entity(map_object: MapObject) -> bool:
    """Tell whether an object came from LDtk, where all labels but the first are mere tags."""
    return "__identifier" in map_object.native
