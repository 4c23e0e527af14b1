"""Pictures of outlines."""

import numpy as np
from PIL import Image, ImageDraw

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.pictures import BACKGROUND, contact_sheet, png_bytes
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.levels.results import Results
from levelsmith.maps.formats import GRID_FORMATS, files_of
from levelsmith.match3.game.formats import WHOLE_FORMATS
from levelsmith.match3.game.outline import BLOCK, GAP, MEANINGS, Level

PLAYFIELD_COLOURS = ("#f6e7c8", "#ecd6ab")  # in a chequer
BLOCK_COLOUR = "#454d78"
GAP_COLOUR = "#6cc3e0"
_SAMPLES_DRAWN = 32
_SAMPLES_A_ROW = 8
_SAMPLE_CELL = 14  # pixels


def draw_outline(level: Level, cell: int = 40) -> Image.Image:
    """Return a picture of a layout, with `cell` pixels to a cell. An arrow marks each gap."""
    grid = level.grid
    scale = 2  # drawn large and shrunk, for smooth edges
    side = cell * scale
    margin = side // 4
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


def draw_samples(results: Results) -> Image.Image:
    """Return a contact sheet of the raw outlines in `results`, with each target and median."""
    stride = max(1, len(results.samples) // _SAMPLES_DRAWN) | 1  # made odd
    rows = results.samples[::stride][:_SAMPLES_DRAWN]
    captions = [f"asked {row['target']:g}, got {row['median_moves']:g}" for row in rows]
    pictures = [draw_outline(Level.from_line(row["layout"]), _SAMPLE_CELL) for row in rows]
    return contact_sheet(pictures, captions, _SAMPLES_A_ROW)


def outline_files(level: Level, format: str) -> LevelFiles:
    """Return an outline's file in a format, with its picture."""
    if format not in GRID_FORMATS.names and format in WHOLE_FORMATS.names:
        raise InputError(f"the format {format} is for whole levels; name their game with --game")
    stem = f"level-{len(level.rows[0])}x{len(level.rows)}"
    return files_of(level, MEANINGS, format).named(stem, {".png": png_bytes(draw_outline(level))})
