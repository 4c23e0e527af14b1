"""The conversion of a kept file to text that a request can carry, and of that text to a map."""

import json
from dataclasses import asdict, replace
from itertools import chain
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.formats import only_level
from levelsmith.core.files.reading import TABLE_SUFFIXES, read_text
from levelsmith.core.levels.requests import KEEP
from levelsmith.maps.copying import with_art_among
from levelsmith.maps.formats import MAP_FORMATS, read_rows
from levelsmith.maps.grids.tables import holds_ids
from levelsmith.maps.grids.text import MAX_BYTES
from levelsmith.maps.layer_matching import contents_of, match_layers
from levelsmith.maps.map import Map, MapObject, Stamp
from levelsmith.maps.project import Layer
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.reading.cells import with_rows
from levelsmith.tiles.game.reading.files import read_maps
from levelsmith.tiles.game.tile_game import Game

MAP_MARK = '{"levelsmith map": '  # how the text of an editor's map begins
IDS_MARK = "sep=,\n"  # how the text of a table of tile ids begins


def kept_text(path: Path) -> str:
    """Return a file of any format as the text that a request's `keep` takes."""
    if path.suffix.lower() in TABLE_SUFFIXES:
        text = read_text(path, MAX_BYTES).removeprefix(IDS_MARK)
        if holds_ids(text.translate(str.maketrans("?_", "00"))):
            return IDS_MARK + text
    if not MAP_FORMATS.for_file(path).has_layers:
        return read_rows(path)
    (level,) = with_rows([only_level(read_maps(path), path)], Description())
    return map_text(level)


def map_text(level: Map) -> str:
    """Return an editor's map as the text that `kept_map` reads."""
    assert level.project
    stored = {
        "shape": level.shape,
        "cells": [[*cell, stack] for cell, stack in level.cells.items()],
        "objects": list(map(asdict, level.objects)),
        "header": level.header,
        "layers": [[layer.name, layer.kind] for layer in level.project.layers],
        "rows": level.rows,
    }
    return f"{MAP_MARK}{json.dumps(stored)}}}\n"


def kept_map(text: str, game: Game) -> Map:
    """Return the map that `map_text` wrote.

    If the game came from an editor, the map is put into the game's own layers. Otherwise it stays
    as it is, and its rows hold the symbols that its tiles name.
    """
    try:
        (stored,) = json.loads(text).values()
        shape = int(stored["shape"][0]), int(stored["shape"][1])
        cells = {}
        for row, column, stack in stored["cells"]:
            cells[row, column] = [Stamp(*fields) for fields in stack]
        level = Map(
            shape,
            cells,
            list(map(MapObject.from_stored, stored["objects"])),
            dict(stored["header"]),
            rows=tuple(map(str, stored["rows"])),
        )
        layers = [Layer(*fields) for fields in stored["layers"]]
    except (ValueError, LookupError, TypeError):
        raise InputError("is no map that Levelsmith has read", KEEP) from None
    return _in_game(level, layers, game) if game.project else level


def _in_game(level: Map, layers: list[Layer], game: Game) -> Map:
    """Return the map in the game's layers. Refuse a layer or a tileset that the game lacks."""
    project = game.project
    assert project
    game_objects = list(chain.from_iterable(game.objects.values()))
    game_stamps = list(chain.from_iterable(game.stacks))
    game_contents = contents_of(Map((1, 1), {(0, 0): game_stamps}, game_objects))
    names = match_layers(layers, contents_of(level), project.layers, game_contents)
    for name in contents_of(level):
        if all(layer.name != names[name] for layer in project.layers):
            raise InputError(f"has the layer {name!r}, which {game.name} lacks", KEEP)

    def stamp_of(stamp: Stamp) -> Stamp:
        sheet = project.sheets.get(stamp.sheet)
        if not sheet or not project.has_tile(sheet, stamp.tile):
            raise InputError(f"uses the tileset {stamp.sheet!r}, which {game.name} lacks", KEEP)
        return stamp._replace(layer=names[stamp.layer])

    def object_of(map_object: MapObject) -> MapObject:
        if entity := with_art_among(map_object, game_objects):
            return entity
        return replace(
            map_object,
            layer=names[map_object.layer],
            stamp=map_object.stamp and stamp_of(map_object.stamp),
        )

    has_same_layers = all(name == game_name for name, game_name in names.items())
    return Map(
        level.shape,
        {cell: list(map(stamp_of, stack)) for cell, stack in level.cells.items()},
        objects=list(map(object_of, level.objects)),
        header=level.header if has_same_layers else {},
        project=project,
    )
