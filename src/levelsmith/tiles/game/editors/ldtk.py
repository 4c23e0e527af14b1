"""Reading LDtk's projects."""

from pathlib import Path
from typing import Any

from PIL import Image, ImageColor

from levelsmith.core.errors import InputError
from levelsmith.core.files import read_json
from levelsmith.tiles.game.editors.project import (
    ACROSS,
    DOWN,
    MAX_TILE_SIDE,
    Layer,
    Map,
    Project,
    Sheet,
    Stamp,
    new_map,
    reading,
    whole,
)
from levelsmith.tiles.game.editors.tiled import beside

SUFFIXES = (".ldtk",)
FLIPS = (0, ACROSS, DOWN, ACROSS | DOWN)  # by LDtk's number

Document = dict[str, Any]


def values_layer(name: str) -> str:
    """An IntGrid is two layers here: its values, and the tiles that its rules lay."""
    return f"{name} values"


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
        project = Project(max(sizes, key=sizes.count), files=[path])
        for own in document["defs"]["tilesets"]:
            if own.get("relPath"):
                side = whole(own["tileGridSize"], 1, MAX_TILE_SIDE)
                image = project.read_asset(beside(path, own["relPath"]))
                sheet = Sheet(
                    own["identifier"],
                    (side, side),
                    image,
                    whole(own["padding"], 0),
                    whole(own["spacing"], 0),
                )
                for tag in own.get("enumTags", []):
                    for tile in tag["tileIds"]:
                        sheet.properties.setdefault(str(tile), {})[str(tag["enumValueId"])] = True
                for data in own.get("customData", []):
                    sheet.properties.setdefault(str(data["tileId"]), {})[
                        "symbol" if len(data["data"]) == 1 else "data"
                    ] = str(data["data"])
                project.sheets[str(own["uid"])] = sheet
        for own in reversed(definitions):
            _add_layer(project, own)
        levels = [
            level for world in (document, *document.get("worlds", [])) for level in world["levels"]
        ]
        if not levels:
            raise InputError("has no levels", path)
        maps: dict[str, Map] = {}
        for at, level in enumerate(levels):
            source = (
                beside(path, level["externalRelPath"]) if level["layerInstances"] is None else path
            )
            project.files.append(source)
            with reading(source):
                name = str(level["identifier"])
                maps[name if name not in maps else f"{name} {at}"] = _read_level(
                    level if source == path else read_json(source), project, source
                )
        colours = [str(level["__bgColor"]) for level in levels]
        project.background = "#{:02x}{:02x}{:02x}".format(
            *ImageColor.getrgb(max(colours, key=colours.count))
        )
        project.native = document | {"levels": [], "worlds": [], "toc": []}
    return project, maps


def _add_layer(project: Project, own: Document) -> None:
    name, size = str(own["identifier"]), project.size
    if own["type"] == "Entities":
        return
    if own["gridSize"] != size:
        project.leave_out(f"the layer {name!r}, which is on another grid")
        return
    layer = Layer(
        name,
        "tiles",
        whole(1000 * own["displayOpacity"], 0, 1000) / 1000,
        True,
        (whole(own["pxOffsetX"]), whole(own["pxOffsetY"])),
    )
    has_tiles = own["type"] != "IntGrid" or own.get("tilesetDefUid") is not None
    if own["type"] == "IntGrid":
        values = {whole(one["value"], 1, 4096): one for one in own["intGridValues"]}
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
            Layer(values_layer(name), "values", layer.opacity, not has_tiles, layer.offset)
        )
    project.layers += [layer] if has_tiles else []


def _read_level(own: Document, project: Project, path: Path) -> Map:
    size, names = project.size, {layer.name for layer in project.layers}
    level = new_map(
        -(-whole(own["pxHei"], 1) // size), -(-whole(own["pxWid"], 1) // size), names, path
    )
    if own.get("bgRelPath"):
        project.leave_out("background pictures")
    for layer in reversed(own["layerInstances"]):
        name = layer["__identifier"]
        for thing in layer["entityInstances"]:
            project.leave_out(f"entities ({thing['__identifier']})")
        for at, value in enumerate(layer["intGridCsv"] if values_layer(name) in names else ()):
            if value and not project.has_tile(project.sheets[values_layer(name)], whole(value) - 1):
                raise InputError(
                    f"layer {name!r} holds the value {value}, which it does not define", path
                )
            if value:
                level.put(
                    *divmod(at, whole(layer["__cWid"], 1)),
                    Stamp(values_layer(name), values_layer(name), whole(value) - 1),
                )
        for tile in [*layer["autoLayerTiles"], *layer["gridTiles"]] if name in names else ():
            key, (x, y) = str(layer["__tilesetDefUid"]), map(whole, tile["px"])
            if not project.has_tile(project.sheets[key], whole(tile["t"])):
                raise InputError(
                    f"layer {name!r} uses tile {tile['t']}, which its tileset lacks", path
                )
            row, column = (y + size // 2) // size, (x + size // 2) // size
            down = y + project.sheets[key].tile_size[1] - (row + 1) * size
            rule = str(whole(tile["d"][0])) if len(tile["d"]) > 1 else ""
            level.put(
                row,
                column,
                Stamp(
                    name,
                    key,
                    whole(tile["t"]),
                    FLIPS[whole(tile["f"], 0, 3)],
                    x - column * size,
                    down,
                    rule,
                ),
            )
    return level
