"""A file to keep a part of, as text that a request can carry, and an editor's map back from it."""

import json
from dataclasses import asdict, replace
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

MAP_MARK, IDS_MARK = '{"levelsmith map": ', "sep=,\n"  # how those two kinds of text begin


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
    assert level.project
    stored = {
        "shape": level.shape,
        "cells": [[*cell, stack] for cell, stack in level.cells.items()],
        "objects": list(map(asdict, level.objects)),
        "header": level.header,
        "layers": [[one.name, one.kind] for one in level.project.layers],
        "rows": level.rows,
    }
    return f"{MAP_MARK}{json.dumps(stored)}}}\n"


def kept_map(text: str, game: Game) -> Map:
    """In the game's own layers or, if it came from no editor, with the symbols that tiles name."""
    try:
        (stored,) = json.loads(text).values()
        level = Map(
            (int(stored["shape"][0]), int(stored["shape"][1])),
            {(y, x): [Stamp(*one) for one in stack] for y, x, stack in stored["cells"]},
            list(map(MapObject.from_stored, stored["objects"])),
            dict(stored["header"]),
            rows=tuple(map(str, stored["rows"])),
        )
        layers = [Layer(*one) for one in stored["layers"]]
    except (ValueError, LookupError, TypeError):
        raise InputError("is no map that Levelsmith has read", KEEP) from None
    return _in_game(level, layers, game) if game.project else level


def _in_game(level: Map, layers: list[Layer], game: Game) -> Map:
    project = game.project
    assert project
    things = [one for own in game.objects.values() for one in own]
    held = contents_of(Map((1, 1), {(0, 0): [one for own in game.stacks for one in own]}, things))
    names = match_layers(layers, contents_of(level), project.layers, held)
    for name in contents_of(level):
        if all(one.name != names[name] for one in project.layers):
            raise InputError(f"has the layer {name!r}, which {game.name} lacks", KEEP)

    def stamp_of(stamp: Stamp) -> Stamp:
        sheet = project.sheets.get(stamp.sheet)
        if not sheet or not project.has_tile(sheet, stamp.tile):
            raise InputError(f"uses the tileset {stamp.sheet!r}, which {game.name} lacks", KEEP)
        return stamp._replace(layer=names[stamp.layer])

    def object_of(thing: MapObject) -> MapObject:
        if entity := with_art_among(thing, things):
            return entity
        return replace(thing, layer=names[thing.layer], stamp=thing.stamp and stamp_of(thing.stamp))

    is_alike = all(own == name for own, name in names.items())
    return Map(
        level.shape,
        {cell: list(map(stamp_of, stack)) for cell, stack in level.cells.items()},
        objects=list(map(object_of, level.objects)),
        header=level.header if is_alike else {},
    )
