"""Pictures of layouts."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from levelsmith.core.layouts import files_of
from levelsmith.core.pictures import BACKGROUND, contact_sheet, png_bytes
from levelsmith.core.results import Results
from levelsmith.core.writing import LevelFiles
from levelsmith.match3.game.level import BLOCK, GAP, MEANINGS, Level

PLAYFIELD_COLOURS = ("#f6e7c8", "#ecd6ab")  # in a chequer
BLOCK_COLOUR = "#454d78"
GAP_COLOUR = "#6cc3e0"
_SAMPLES_DRAWN = 32


def draw(level: Level, cell: int = 40) -> Image.Image:
    """A picture of a layout, with `cell` pixels to a cell. An arrow marks each gap."""
    grid, scale = level.grid, 2  # drawn large and shrunk, for smooth edges
    side, margin = cell * scale, cell * scale // 4
    size = (grid.shape[1] * side + 2 * margin, grid.shape[0] * side + 2 * margin)
    picture = Image.new("RGB", size, BACKGROUND)
    pen = ImageDraw.Draw(picture)
    for (row, column), tile in np.ndenumerate(grid):
        x, y = margin + column * side, margin + row * side
        if tile == BLOCK:
            inset = side // 10
            box = (x + inset, y + inset, x + side - inset - 1, y + side - inset - 1)
            pen.rounded_rectangle(box, side // 6, BLOCK_COLOUR)
        elif tile == GAP:
            arrow = [
                (x + side * dx, y + side * dy)
                for dx, dy in ((0.27, 0.36), (0.5, 0.64), (0.73, 0.36))
            ]
            pen.line(arrow, GAP_COLOUR, max(2, side // 9), joint="curve")
        else:
            pen.rectangle((x, y, x + side - 1, y + side - 1), PLAYFIELD_COLOURS[(row + column) % 2])
    return picture.reduce(scale)


def draw_sheet(levels: Sequence[Level], captions: Sequence[str], columns: int = 8) -> Image.Image:
    return contact_sheet([draw(level, 14) for level in levels], captions, columns)


def draw_samples(results: Results) -> Image.Image:
    """A contact sheet of the raw levels in `results`, each with its target and its median."""
    rows = results.samples[:: max(1, len(results.samples) // _SAMPLES_DRAWN) | 1][:_SAMPLES_DRAWN]
    captions = [f"asked {row['target']:g}, got {row['median_moves']:g}" for row in rows]
    return draw_sheet([Level.from_line(row["layout"]) for row in rows], captions)


def write_level(level: Level, folder: Path | str, *, format: str = "text") -> Path:
    """Write a layout and its picture under a name that is still free. Returns the layout's path."""
    return level_files(level, format).write(folder)


def level_files(level: Level, format: str) -> LevelFiles:
    height, width = level.grid.shape
    contents = files_of(level, MEANINGS, format) | {".png": png_bytes(draw(level))}
    return LevelFiles(f"level-{width}x{height}", contents)
