"""Pictures of levels, in their game's own art."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from levelsmith.core.errors import InputError
from levelsmith.core.files import write_new
from levelsmith.core.pictures import contact_sheet, png_bytes
from levelsmith.core.results import Results
from levelsmith.tiles.alignment import Picture
from levelsmith.tiles.checking import PlayedLevel
from levelsmith.tiles.game import Game
from levelsmith.tiles.level import Level, Numbers
from levelsmith.tiles.rules import Cell

_PATH, _PATH_EDGE = "#ffe234", "#232946"


def pixels_of(art: Picture, tiles: Numbers) -> Picture:
    return art[tiles].swapaxes(1, 2).reshape(len(tiles) * art.shape[1], -1, 3)


def draw(level: Level, game: Game, path: Sequence[Cell] = ()) -> Image.Image:
    """A level that was read from text is drawn with each symbol's commonest tile."""
    tiles = level.tiles
    if tiles is None:
        usual = {str(game.symbols[tile]): tile for tile in np.argsort(game.counts, kind="stable")}
        if unknown := set("".join(level.rows)) - set(usual):
            raise InputError(f"{game.name} has no tile for {min(unknown)!r}")
        tiles = np.array([[usual[symbol] for symbol in row] for row in level.rows])
    return with_path(Image.fromarray(pixels_of(game.art, tiles)), path, game.art.shape[1])


def with_path(picture: Image.Image, path: Sequence[Cell], side: int) -> Image.Image:
    """`side` is a tile's, in pixels. A step across the picture, where it wraps, is not drawn."""
    pen, points = ImageDraw.Draw(picture), [((x + 0.5) * side, (y + 0.5) * side) for y, x in path]
    steps = [(a, b) for a, b in pairwise(points) if abs(a[0] - b[0]) <= 4 * side]
    for colour, thickness in (_PATH_EDGE, side // 8 + 2), (_PATH, max(1, side // 8)):
        for step in steps:
            pen.line(step, colour, thickness)
    return picture


def write_level(played: PlayedLevel, game: Game, folder: Path | str) -> Path:
    """Write a level, its picture, and one with the agent's path, under a free name."""
    contents: dict[str, str | bytes] = {
        ".txt": played.level.text,
        ".png": png_bytes(draw(played.level, game)),
    }
    if played.outcome:
        contents[".path.png"] = png_bytes(draw(played.level, game, played.outcome.path))
    return write_new(Path(folder), game.name, contents)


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
    pictures = [draw(level, game) for level in sampled_levels(results.samples, game)]
    columns = 1 if pictures[0].width > 2 * pictures[0].height else len(pictures)
    return contact_sheet(pictures, [""] * len(pictures), columns)
