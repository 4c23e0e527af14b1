"""Pictures of levels, in their game's own art."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from levelsmith.core.files.pictures import contact_sheet, png_bytes
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.levels.results import Results
from levelsmith.maps.formats import MAP_FORMATS
from levelsmith.maps.map import Cell, Map
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.level import Level, described_with, pixels_of
from levelsmith.tiles.game.level_maps import map_of, tiles_of, with_layers
from levelsmith.tiles.game.reading.words import kind_of
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.game.verdict import PlayedLevel

_PATH, _PATH_EDGE = "#ffe234", "#232946"


def draw(level: Level, game: Game, path: Sequence[Cell] = ()) -> Image.Image:
    """A picture of a level in its game's own art, with a line along any `path` of cells."""
    picture = (
        game.project.draw(map_of(level, game))
        if game.project
        else Image.fromarray(pixels_of(game.art, tiles_of(level, game)))
    )
    return with_path(picture, path, game.art.shape[1])


def with_path(picture: Image.Image, path: Sequence[Cell], side: int) -> Image.Image:
    """`side` is a tile's, in pixels. A step across the picture, where it wraps, is not drawn."""
    pen, points = ImageDraw.Draw(picture), [((x + 0.5) * side, (y + 0.5) * side) for y, x in path]
    steps = [(a, b) for a, b in pairwise(points) if abs(a[0] - b[0]) <= 4 * side]
    for colour, thickness in (_PATH_EDGE, side // 8 + 2), (_PATH, max(1, side // 8)):
        for step in steps:
            pen.line(step, colour, thickness)
    return picture


def write_level(
    played: PlayedLevel, game: Game, folder: Path | str, *, format: str = "text"
) -> Path:
    """Write a level, its picture, and one with the agent's path, under a free name.

    Any other installed `format` adds its file, whose path is returned, with any tilesets.
    """
    return level_files(played, game, format).write(folder)


def level_files(played: PlayedLevel, game: Game, format: str) -> LevelFiles:
    """Return a level's file in a format, with its text and its pictures beside it."""
    level = played.level
    if MAP_FORMATS.named(format).has_layers:
        files = map_files(with_layers(map_of(level, game), game), format)
    else:
        files = grid_files(level, game.description, format)
    picture = draw(level, game)
    others: dict[str, str | bytes] = {".txt": level.text, ".png": png_bytes(picture)}
    if played.outcome:
        others[".path.png"] = png_bytes(with_path(picture, played.outcome.path, game.art.shape[1]))
    return files.named(Path(game.name).name, others)


def grid_files(level: Level, description: Description, format: str) -> LevelFiles:
    """Return a level's file in a format that holds a symbol or an id for each cell."""
    legend = described_with(level, description).legend
    entries = {symbol: entry.model_dump() for symbol, entry in legend.items()}
    return MAP_FORMATS.named(format).write(replace(level.map, legend=entries))


def map_files(level: Map, format: str) -> LevelFiles:
    """Return a map's files in a format that has layers.

    An editor that gives each object one class takes the label that means most to the game.
    """
    objects = []
    for thing in level.objects:
        is_first = kind_of(thing) == thing.kind
        objects.append(
            thing if is_first else replace(thing, labels=(kind_of(thing), *thing.labels))
        )
    return MAP_FORMATS.named(format).write(replace(level, objects=objects))


def sampled_levels(
    samples: Sequence[Mapping[str, Any]], game: Game, kind: str = "raw"
) -> list[Level]:
    """The levels that an evaluation kept with their tiles."""
    levels = []
    for row in samples:
        if (row["game"], row["kind"]) == (game.name, kind) and isinstance(row.get("tiles"), str):
            tiles = np.array([line.split() for line in row["tiles"].split("/")], np.int64)
            has_rows = isinstance(row.get("symbols"), str)  # which tell of objects too
            levels.append(
                Level(tuple(json.loads(row["symbols"])), tiles)
                if has_rows
                else game.level_of(tiles)
            )
    return levels


def draw_samples(results: Results, game: Game) -> Image.Image:
    """A contact sheet of the raw levels of `game` that `results` kept."""
    pictures = [draw(level, game) for level in sampled_levels(results.samples, game)]
    columns = 1 if pictures[0].width > 2 * pictures[0].height else len(pictures)
    return contact_sheet(pictures, [""] * len(pictures), columns)
