"""Pictures of levels, in their game's own art."""

import json
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from levelsmith.core.files.pictures import contact_sheet, png_bytes
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.levels.results import Results
from levelsmith.maps.map import Cell
from levelsmith.tiles.game.level import Level, pixels_of
from levelsmith.tiles.game.level_maps import map_of, tiles_of
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.game.verdict import PlayedLevel
from levelsmith.tiles.game.writing import own_files

_PATH_COLOUR = "#ffe234"
_PATH_EDGE_COLOUR = "#232946"
_LONGEST_DRAWN_STEP = 4  # tiles sideways; a longer step has wrapped round the level's edge


def draw(level: Level, game: Game, path: Sequence[Cell] = ()) -> Image.Image:
    """Draw a level in its game's own art, with a line along any `path` of cells."""
    if game.project:
        picture = game.project.draw(map_of(level, game))
    else:
        picture = Image.fromarray(pixels_of(game.art, tiles_of(level, game)))
    return with_path(picture, path, game.art.shape[1])


def with_path(picture: Image.Image, path: Sequence[Cell], tile_size: int) -> Image.Image:
    """Draw a path of cells on a picture, in place, and return it. `tile_size` is in pixels."""
    pen = ImageDraw.Draw(picture)
    points = [((column + 0.5) * tile_size, (row + 0.5) * tile_size) for row, column in path]
    longest = _LONGEST_DRAWN_STEP * tile_size
    steps = [(start, end) for start, end in pairwise(points) if abs(start[0] - end[0]) <= longest]
    edge = _PATH_EDGE_COLOUR, tile_size // 8 + 2
    centre_line = _PATH_COLOUR, max(1, tile_size // 8)
    for colour, thickness in edge, centre_line:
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
    files = own_files(level, game, format)
    picture = draw(level, game)
    others: dict[str, str | bytes] = {".txt": level.text, ".png": png_bytes(picture)}
    if played.outcome:
        others[".path.png"] = png_bytes(with_path(picture, played.outcome.path, game.art.shape[1]))
    return files.named(Path(game.name).name, others)


def sampled_levels(
    samples: Sequence[Mapping[str, Any]], game: Game, kind: str = "raw"
) -> list[Level]:
    """Return the levels of one game and kind among an evaluation's samples, if they have tiles."""
    levels = []
    for sample in samples:
        is_wanted = (sample["game"], sample["kind"]) == (game.name, kind)
        if not is_wanted or not isinstance(sample.get("tiles"), str):
            continue
        tiles = np.array([line.split() for line in sample["tiles"].split("/")], np.int64)
        if isinstance(sample.get("symbols"), str):  # stored symbols also show the objects
            levels.append(Level(tuple(json.loads(sample["symbols"])), tiles))
        else:
            levels.append(game.level_of(tiles))
    return levels


def draw_samples(results: Results, game: Game) -> Image.Image:
    """Draw a contact sheet of the raw levels of `game` that `results` kept."""
    pictures = [draw(level, game) for level in sampled_levels(results.samples, game)]
    columns = 1 if pictures[0].width > 2 * pictures[0].height else len(pictures)
    return contact_sheet(pictures, [""] * len(pictures), columns)
