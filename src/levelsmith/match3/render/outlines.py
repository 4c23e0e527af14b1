"""Pictures of outlines."""

import numpy as np
from PIL import Image, ImageDraw

from levelsmith.core.pictures import BACKGROUND
from levelsmith.match3.game.level import BLOCK, GAP, Level

PLAYFIELD_COLOURS = ("#f6e7c8", "#ecd6ab")  # in a chequer
BLOCK_COLOUR = "#454d78"
GAP_COLOUR = "#6cc3e0"


def draw_outline(level: Level, cell: int = 40) -> Image.Image:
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
