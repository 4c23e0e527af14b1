"""Maps as a CSV file of tile ids for each layer, which is how Tiled exports them."""

import re
from functools import lru_cache
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.formats import Format
from levelsmith.core.files.reading import read_text
from levelsmith.core.files.writing import LevelFiles
from levelsmith.maps.context import KnownGame
from levelsmith.maps.drawing import colour_of
from levelsmith.maps.grids.tables import NO_TILE, holds_ids, parse_ids
from levelsmith.maps.grids.text import MAX_BYTES
from levelsmith.maps.limits import MAX_LAYERS, require_size
from levelsmith.maps.map import Map, Stamp
from levelsmith.maps.project import Layer, Project, Sheet

_SIZE = 16  # pixels, of the plain squares that stand for the art
_MOST_IDS = 4096  # different ones in a layer
_MOST_SHARED = 0.2  # of a layer's tiles, that another layer may have in the same cells
# A level's name ends with its number or, failing that, at the first underscore.
_NAMES = re.compile(r"(.*?\d)_([^\W\d_].*)"), re.compile(r"([^_]+)_([^\W\d_].*)")

Ids = NDArray[np.int64]


class CsvLayersFormat(Format[Map]):
    suffixes = (".csv",)
    has_layers = True

    def holds_levels(self, path: Path) -> bool:
        return bool(_layers_with(path))

    def read(self, path: Path, game: KnownGame | None = None) -> dict[str, Map]:
        """Read all the layers of a level from the file of its fullest. The others hold no level."""
        layers = _layers_with(path)
        if not layers:
            raise InputError("is no layer of a level; name those as in level1_ground.csv", path)
        if path != next(iter(layers)):
            return {}
        project = game.project.copy() if game and game.project else Project()
        project.size = _SIZE
        rows, columns = layers[path].shape
        require_size(rows, columns, len(layers), 0, path)
        level = Map((rows, columns), project=project)
        for file, ids in layers.items():
            name = _split(file)[1]
            _add_layer(project, name, ids, file)
            for row, column in np.argwhere(ids != NO_TILE).tolist():
                level.put(row, column, Stamp(name, name, int(ids[row, column])))
        order = [layer.name for layer in project.layers]
        for stack in level.cells.values():
            stack.sort(key=lambda stamp: order.index(stamp.layer))
        return {"": level}

    def write(self, level: Map) -> LevelFiles:
        if level.project is None:
            raise InputError("has no tiles to write; give a game that has art for its symbols")
        tables = {}
        for layer in level.project.layers:
            if layer.kind in ("tiles", "values"):
                ids = np.full(level.shape, NO_TILE)
                for cell, stamp in level.stamps_on(layer.name):
                    ids[cell] = stamp.tile
                lines = [",".join(map(str, row)) + "\n" for row in ids.tolist()]
                name = re.sub(r"[^\w +-]", "-", layer.name)
                tables[f"_{name}.csv"] = "".join(lines)
        fullest_first = sorted(tables.items(), key=lambda table: table[1].count("-"))
        return LevelFiles("level", dict(fullest_first))

    def losses(self, level: Map) -> list[str]:
        has_art = level.project and level.project.places
        return ["the objects, the tilesets, and the tiles' flips"] if has_art else []


def _split(path: Path) -> tuple[str, str]:
    """Return the names of a file's level and layer, which are empty if it is not named so."""
    match = next(filter(None, (pattern.fullmatch(path.stem) for pattern in _NAMES)), None)
    return (match[1], match[2]) if match else ("", "")


def _layers_with(path: Path) -> dict[Path, Ids]:
    """Return the layers of a file's level, the fullest first, or none if it is a level itself."""
    level_name = _split(path)[0]
    if not level_name or not path.is_file():
        return {}
    files = sorted(
        file
        for file in path.parent.iterdir()
        if file.suffix.lower() == ".csv" and _split(file)[0] == level_name and file.is_file()
    )
    if not 1 < len(files) <= MAX_LAYERS:
        return {}
    try:
        grids = {file: _ids_in(read_text(file, MAX_BYTES)) for file in files}
    except InputError:  # the file's own reader will say why
        return {}
    layers = {file: ids for file, ids in grids.items() if ids is not None}
    if path not in layers or not _are_layers(list(layers.values()), _recurs(path)):
        return {}
    return dict(sorted(layers.items(), key=lambda layer: (layer[1] == NO_TILE).sum()))


@lru_cache(MAX_LAYERS)
def _ids_in(text: str) -> Ids | None:
    return parse_ids(text, None) if holds_ids(text) else None


def _recurs(path: Path) -> bool:
    """Tell whether another numbered level has a layer of the same name as this file's."""
    level_name, layer_name = _split(path)
    others = map(_split, path.parent.glob("*.csv"))
    return level_name[-1].isdigit() and any(
        name != level_name and layer == layer_name for name, layer in others
    )


def _are_layers(grids: list[Ids], names_recur: bool) -> bool:
    """Tell whether grids complete each other. Separate levels would share their floors.

    A layer may also lie just under another, so then only equal tiles count if the names recur.
    """
    if len(grids) < 2 or len({grid.shape for grid in grids}) > 1:
        return False
    if not any((grid == NO_TILE).any() for grid in grids):
        return False

    def are_apart(first: Ids, second: Ids) -> bool:
        in_first, in_second = first != NO_TILE, second != NO_TILE
        both = in_first & in_second
        is_equal = (both & (first == second)).sum() > _MOST_SHARED * min(
            in_first.sum(), in_second.sum()
        )
        has_same_outline = both.sum() > 0.5 * (in_first | in_second).sum()
        return not is_equal and (names_recur or not has_same_outline)

    pairs = list(combinations(grids, 2))
    return 2 * sum(are_apart(*pair) for pair in pairs) > len(pairs)


def _add_layer(project: Project, name: str, ids: Ids, path: Path) -> None:
    """Add a layer to the project, with a plain square for each id, as the file names no tileset."""
    used = np.unique(ids[ids != NO_TILE]).tolist()
    if len(used) > _MOST_IDS:
        raise InputError(f"has over the limit of {_MOST_IDS:,} different tile ids", path)
    if all(layer.name != name for layer in project.layers):
        project.layers.append(Layer(name))
    images = dict(project.sheets[name].images) if name in project.sheets else {}
    for tile in used:
        if str(tile) not in images:
            shade = 0.6 + 0.1 * (tile % 5)
            colour = tuple(round(shade * part) for part in colour_of(name))
            images[str(tile)] = project.add_picture(name, Image.new("RGBA", (_SIZE, _SIZE), colour))
    project.sheets[name] = Sheet(name, (_SIZE, _SIZE), images=images)
    project.files.append(path)
