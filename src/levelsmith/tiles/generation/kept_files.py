"""A file to keep a part of, as text that a request can carry, and an editor's map back from it."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from levelsmith.core.errors import InputError
from levelsmith.core.files import TABLE_SUFFIXES, read_text
from levelsmith.core.layouts import MAX_BYTES, read_rows
from levelsmith.core.requests import KEEP
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.editor_maps import levels_of, read_maps
from levelsmith.tiles.game.editors.layer_matching import contents_of, match_layers
from levelsmith.tiles.game.editors.ldtk import ENTITY_ART
from levelsmith.tiles.game.editors.maps import Map, MapObject, Stamp
from levelsmith.tiles.game.editors.project import Layer, Project
from levelsmith.tiles.game.editors.tiled_files import is_json_map
from levelsmith.tiles.game.id_grids import holds_ids
from levelsmith.tiles.game.level import EDITOR_SUFFIXES
from levelsmith.tiles.game.tile_game import Game

MAP_MARK, IDS_MARK = '{"levelsmith map": ', "sep=,\n"  # how those two kinds of text begin


def kept_text(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix in TABLE_SUFFIXES:
        text = read_text(path, MAX_BYTES).removeprefix(IDS_MARK)
        if holds_ids(text.translate(str.maketrans("?_", "00"))):
            return IDS_MARK + text
    if suffix not in EDITOR_SUFFIXES or (suffix == ".json" and not is_json_map(path)):
        return read_rows(path)
    project, maps = read_maps(path)
    if len(maps) > 1:
        raise InputError(f"holds {len(maps)} levels; give a project with one", path)
    (level,), (own,) = maps.values(), levels_of(project, maps, Description()).values()
    return map_text(project, level, own.rows)


def map_text(project: Project, level: Map, rows: Sequence[str]) -> str:
    stored = {
        "shape": level.shape,
        "cells": [[*cell, stack] for cell, stack in level.cells.items()],
        "objects": list(map(asdict, level.objects)),
        "header": level.header,
        "layers": [[one.name, one.kind] for one in project.layers],
        "rows": rows,
    }
    return f"{MAP_MARK}{json.dumps(stored)}}}\n"


def kept_map(text: str, game: Game) -> Map:
    """In the game's own layers or, if it came from no editor, with the symbols that tiles name."""
    try:
        (stored,) = json.loads(text).values()
        level = Map(
            (int(stored["shape"][0]), int(stored["shape"][1])),
            {(y, x): [Stamp(*one) for one in stack] for y, x, stack in stored["cells"]},
            {(y, x): stored["rows"][y][x] for y, x, _ in stored["cells"]},
            list(map(MapObject.from_stored, stored["objects"])),
            dict(stored["header"]),
        )
        layers = [Layer(*one) for one in stored["layers"]]
    except (ValueError, LookupError, TypeError):
        raise InputError("is no map that Levelsmith has read", KEEP) from None
    return _in_game(level, layers, game) if game.project else level


def _in_game(level: Map, layers: list[Layer], game: Game) -> Map:
    project = game.project
    assert project
    things = [one for own in game.objects.values() for one in own]
    held = contents_of(
        Map((1, 1), {(0, 0): [one for own in game.stacks for one in own]}, {}, things)
    )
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
        if thing.stamp and thing.stamp.sheet == ENTITY_ART:  # each project numbers these anew
            twins = (one for one in things if one.native.get("__tile") == thing.native["__tile"])
            return replace(thing, stamp=next((one.stamp for one in twins), None))
        return replace(thing, layer=names[thing.layer], stamp=thing.stamp and stamp_of(thing.stamp))

    is_alike = all(own == name for own, name in names.items())
    return Map(
        level.shape,
        {cell: list(map(stamp_of, stack)) for cell, stack in level.cells.items()},
        objects=list(map(object_of, level.objects)),
        header=level.header if is_alike else {},
    )
