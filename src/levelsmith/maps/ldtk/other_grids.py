"""What an LDtk level holds on layers whose cells are not of the project's size."""

from collections.abc import Iterator
from itertools import groupby

from levelsmith.maps.ldtk.reading import offset_of
from levelsmith.maps.limits import whole
from levelsmith.maps.map import Document, Map, MapObject


def areas_on_other_grids(level: Map) -> list[MapObject]:
    """Return each run of equal values or tiles on such layers, as a rectangle with their name.

    Those layers stay in the level's header. A new level has only borrowed that, and has none.
    """
    project = level.project
    if not project or not project.native or level.header.get("is_lent"):
        return []
    definitions = {layer["identifier"]: layer for layer in project.native["defs"]["layers"]}
    has_values = any(layer["type"] == "IntGrid" for layer in definitions.values())
    areas: list[MapObject] = []
    for layer in level.header.get("ldtk", {}).get("layerInstances", []):
        definition = definitions.get(layer["__identifier"])
        if definition and definition["gridSize"] != project.size:
            areas += _runs_of_values(layer, definition)
            if not has_values:  # or the tiles only decorate those
                areas += _tiles(layer, whole(definition["gridSize"]), level)
    return areas


def _runs_of_values(layer: Document, definition: Document) -> Iterator[MapObject]:
    size = whole(definition["gridSize"])
    names = {
        entry.get("value", number): entry["identifier"]
        for number, entry in enumerate(definition.get("intGridValues", []), 1)
    }
    values = layer.get("intGridCsv", [])
    columns = whole(layer["__cWid"], 1)
    right, down = offset_of(layer)
    name = layer["__identifier"]
    for row in range(len(values) // columns):
        column = 0
        for value, run in groupby(values[row * columns : (row + 1) * columns]):
            length = len(list(run))
            if value:
                label = str(names.get(value) or f"{name} {value}")
                x, y = right + column * size, down + row * size
                yield MapObject(name, "", (label,), x, y, (0, 0, length * size, size))
            column += length


def _tiles(layer: Document, size: int, level: Map) -> Iterator[MapObject]:
    assert level.project
    sheet = level.project.sheets.get(str(layer.get("__tilesetDefUid")))
    right, down = offset_of(layer)
    for tile in layer.get("gridTiles", []):
        tags = sheet.properties.get(str(tile["t"]), {}) if sheet else {}
        x, y = map(whole, tile["px"])
        box = 0, 0, size, size
        yield MapObject(layer["__identifier"], "", (), right + x, down + y, box, properties=tags)
