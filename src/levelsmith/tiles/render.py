"""Pictures of levels, in their game's own art."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from levelsmith.core.layouts import require_format
from levelsmith.core.pictures import contact_sheet, png_bytes
from levelsmith.core.results import Results
from levelsmith.core.writing import Contents, LevelFiles
from levelsmith.tiles.game.editors.ldtk_writing import ldtk_file
from levelsmith.tiles.game.editors.maps import Map
from levelsmith.tiles.game.editors.project import Project
from levelsmith.tiles.game.editors.references import References
from levelsmith.tiles.game.editors.tiled_writing import tiled_file
from levelsmith.tiles.game.id_grids import table_of
from levelsmith.tiles.game.level import FORMATS, Level, pixels_of
from levelsmith.tiles.game.level_maps import map_of, tiles_of
from levelsmith.tiles.game.players.outcome import Cell
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.game.verdict import PlayedLevel

_PATH, _PATH_EDGE = "#ffe234", "#232946"
_WRITERS = {"tiled": tiled_file, "ldtk": ldtk_file}


def draw(level: Level, game: Game, path: Sequence[Cell] = ()) -> Image.Image:
    """A picture of a level in its game's own art, with a line along any `path` of cells."""
    picture = (
        game.project.draw(map_of(level, game)[1])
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

    `csv`, `tiled` or `ldtk` adds that file, whose path is returned, with its tilesets.
    """
    return level_files(played, game, format).write(folder)


def level_files(played: PlayedLevel, game: Game, format: str) -> LevelFiles:
    require_format(format, FORMATS)
    level, stem = played.level, Path(game.name).name
    contents: dict[str, str | bytes] = (
        {".csv": table_of(level, game.description)} if format == "csv" else {}
    )
    contents |= {".txt": level.text, ".png": png_bytes(picture := draw(level, game))}
    if played.outcome:
        contents[".path.png"] = png_bytes(
            with_path(picture, played.outcome.path, game.art.shape[1])
        )
    if format in _WRITERS:
        return editor_files(stem, *map_of(level, game), format, contents)
    return LevelFiles(stem, contents)


def editor_files(
    stem: str, project: Project, level: Map, format: str, others: Contents
) -> LevelFiles:
    """A map in an editor's format, with its tilesets and any `others` of its files."""

    def files(home: str) -> LevelFiles:
        suffix, text = _WRITERS[format](project, level, references := References(project, home))
        return LevelFiles(stem, {suffix: text, **others}, references.files)

    home = level.header.get("place") if format in level.header else None
    return replace(files(""), at_home=files(home) if home else None)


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
