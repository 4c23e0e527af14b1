"""A level's own file, which is the same for a designer and for an outside judge."""

from dataclasses import replace

from levelsmith.core.files.writing import LevelFiles
from levelsmith.maps.formats import MAP_FORMATS
from levelsmith.maps.godot.objects import GODOT
from levelsmith.maps.map import Map
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.level import Level, described_with
from levelsmith.tiles.game.level_maps import map_of, with_layers
from levelsmith.tiles.game.reading.cells import with_rows
from levelsmith.tiles.game.reading.words import kind_of
from levelsmith.tiles.game.tile_game import Game


def own_files(level: Level, game: Game, format: str) -> LevelFiles:
    """Return a level's file in a format, with any tilesets that it refers to."""
    if MAP_FORMATS.named(format).has_layers:
        return map_files(with_layers(map_of(level, game), game), format, game.description)
    return grid_files(level, game.description, format)


def grid_files(level: Level, description: Description, format: str) -> LevelFiles:
    """Return a level's file in a format that holds a symbol or an id for each cell."""
    legend = described_with(level, description).legend
    entries = {symbol: entry.model_dump() for symbol, entry in legend.items()}
    return MAP_FORMATS.named(format).write(replace(level.map, legend=entries))


def map_files(level: Map, format: str, description: Description | None = None) -> LevelFiles:
    """Return a map's files in a format that has layers.

    An editor that gives each object one class takes the label that means most to the game. A map
    that becomes a Godot scene gains the meanings of its cells, by which its tiles will collide.
    """
    if description and format == GODOT and GODOT not in level.header:
        (ground,) = with_rows([replace(level, objects=[])], description)
        legend = {symbol: entry.model_dump() for symbol, entry in description.legend.items()}
        level = replace(level, rows=ground.rows, legend=legend | ground.legend)
    objects = []
    for map_object in level.objects:
        kind = kind_of(map_object)
        if kind == map_object.kind:
            objects.append(map_object)
        else:
            objects.append(replace(map_object, labels=(kind, *map_object.labels)))
    return MAP_FORMATS.named(format).write(replace(level, objects=objects))
