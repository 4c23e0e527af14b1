"""Pictures of levels, in their game's own art."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from levelsmith.core.errors import InputError
from levelsmith.core.layouts import require_format
from levelsmith.core.pictures import contact_sheet, png_bytes
from levelsmith.core.results import Results
from levelsmith.core.writing import LevelFiles
from levelsmith.tiles.game.editor_maps import map_of
from levelsmith.tiles.game.editors.ldtk_writing import ldtk_of
from levelsmith.tiles.game.editors.tiled_writing import tmx_of
from levelsmith.tiles.game.level import Level, Numbers, pixels_of
from levelsmith.tiles.game.rules import Cell
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.game.verdict import PlayedLevel

_PATH, _PATH_EDGE = "#ffe234", "#232946"
_EDITORS, _ASSETS = {"tiled": (".tmx", tmx_of), "ldtk": (".ldtk", ldtk_of)}, "tilesets"


def draw(level: Level, game: Game, path: Sequence[Cell] = ()) -> Image.Image:
    """A picture of a level in its game's own art, with a line along any `path` of cells."""
    tiles = _tiles_of(level, game)
    picture = (
        game.project.draw(map_of(game, tiles)[1])
        if game.project
        else Image.fromarray(pixels_of(game.art, tiles))
    )
    return with_path(picture, path, game.art.shape[1])


def _tiles_of(level: Level, game: Game) -> Numbers:
    """A level that was read from text gets each symbol's commonest tile."""
    if level.tiles is not None:
        return level.tiles
    usual = {str(game.symbols[tile]): tile for tile in np.argsort(game.counts, kind="stable")}
    if unknown := set("".join(level.rows)) - set(usual):
        raise InputError(f"{game.name} has no tile for {min(unknown)!r}")
    return np.array([[usual[symbol] for symbol in row] for row in level.rows])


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

    `tiled` or `ldtk` adds that editor's file, whose path is returned, and a subfolder of images.
    """
    return level_files(played, game, format).write(folder)


def level_files(played: PlayedLevel, game: Game, format: str) -> LevelFiles:
    require_format(format, ("text", *_EDITORS))
    contents, assets, picture = dict[str, str | bytes](), {}, draw(played.level, game)
    if format in _EDITORS:
        suffix, write = _EDITORS[format]
        contents[suffix], own = write(*map_of(game, _tiles_of(played.level, game)), _ASSETS)
        assets = {f"{_ASSETS}/{Path(name).name}": content for name, content in own.items()}
    contents |= {".txt": played.level.text, ".png": png_bytes(picture)}
    if played.outcome:
        contents[".path.png"] = png_bytes(
            with_path(picture, played.outcome.path, game.art.shape[1])
        )
    return LevelFiles(Path(game.name).name, contents, assets)


def sampled_levels(samples: Sequence[Mapping[str, Any]], game: Game) -> list[Level]:
    """The raw levels that an evaluation kept with their tiles."""
    kept = [
        row["tiles"]
        for row in samples
        if row["game"] == game.name and isinstance(row.get("tiles"), str)
    ]
    return [
        game.level_of(np.array([line.split() for line in one.split("/")], np.int64)) for one in kept
    ]


def draw_samples(results: Results, game: Game) -> Image.Image:
    """A contact sheet of the raw levels of `game` that `results` kept."""
    pictures = [draw(level, game) for level in sampled_levels(results.samples, game)]
    columns = 1 if pictures[0].width > 2 * pictures[0].height else len(pictures)
    return contact_sheet(pictures, [""] * len(pictures), columns)
