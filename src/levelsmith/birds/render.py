"""Pictures of levels."""

import math
from collections.abc import Sequence
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from levelsmith.birds.game.catalogue import BIRDS, GROUND, KINDS
from levelsmith.birds.game.formats import BIRDS_FORMATS
from levelsmith.birds.game.level import Box, Level, Piece
from levelsmith.birds.game.reading import parse_level
from levelsmith.core.files.pictures import contact_sheet, png_bytes
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.levels.results import Results

SKY = "#cfeaf7"
EARTH = "#7a5a3a"
TURF = "#79b851"
INK = "#2f2a33"
COLOURS = {
    "wood": "#d9a05b",
    "stone": "#9499a6",
    "ice": "#8fdcf5",
    "Pig": "#6fcf4b",
    "TNT": "#d8402f",
    "Platform": "#5d4630",
    "BirdRed": "#d8402f",
    "BirdBlue": "#3b8fe0",
    "BirdYellow": "#f5cf2f",
    "BirdBlack": "#2b2b33",
    "BirdWhite": "#fafafa",
    "Egg": "#fff3d0",
}
STAGE = Box(-2.0, GROUND - 0.5, 10.0, 3.5)  # what every picture shows at least
_LONGEST_SIDE = 2400  # pixels
_SUPERSAMPLING = 2  # a picture is drawn so many times as large and then shrunk, for smooth edges
_SAMPLES_DRAWN = 25


def view_of(level: Level, with_slingshot: bool) -> Box:
    """Return the part of the world that a level's picture shows."""
    boxes = [piece.box for piece in level.pieces] + [STAGE]
    left = min(box.left for box in boxes)
    if with_slingshot:
        left = min(left, level.slingshot[0] - 1.6)
    return Box(left, STAGE.bottom, max(box.right for box in boxes), max(box.top for box in boxes))


def draw(level: Level, unit: int = 40, *, with_slingshot: bool = True) -> Image.Image:
    """Return a picture of a level, with `unit` pixels to a world unit."""
    view = view_of(level, with_slingshot)
    width = view.right - view.left
    height = view.top - view.bottom
    scale = _SUPERSAMPLING * min(unit, _LONGEST_SIDE / max(width, height))
    picture = Image.new("RGB", (math.ceil(width * scale), math.ceil(height * scale)), SKY)
    canvas = _Canvas(ImageDraw.Draw(picture), view, scale)
    for piece in sorted(level.pieces, key=lambda piece: piece.tag != "Platform"):
        canvas.piece(piece)
    for colour, top in (TURF, GROUND), (EARTH, GROUND - 0.12):
        canvas.pen.rectangle(
            canvas.to_pixels([(view.left, top), (view.right, view.bottom)]), colour
        )
    if with_slingshot:
        canvas.slingshot(level)
    return picture.reduce(_SUPERSAMPLING)


def draw_piece(piece: Piece, unit: int) -> Image.Image:
    """Return a picture of a piece by itself, on a transparent background."""
    box = piece.box
    size = round((box.right - box.left) * unit) + 1, round((box.top - box.bottom) * unit) + 1
    picture = Image.new("RGBA", size)
    _Canvas(ImageDraw.Draw(picture), box, unit).piece(piece)
    return picture


class _Canvas:
    """A pen that draws in world coordinates, with `scale` pixels to a unit."""

    def __init__(self, pen: ImageDraw.ImageDraw, view: Box, scale: float) -> None:
        self.pen = pen
        self._view = view
        self._scale = scale

    def to_pixels(self, points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
        view, scale = self._view, self._scale
        return [((x - view.left) * scale, (view.top - y) * scale) for x, y in points]

    def disc(self, x: float, y: float, radius: float, colour: str, edge: str | None = None) -> None:
        self.pen.circle(self.to_pixels([(x, y)])[0], radius * self._scale, colour, edge)

    def piece(self, piece: Piece) -> None:
        colour = COLOURS[piece.material or piece.tag]
        x, y = piece.x, piece.y
        if piece.tag == "Pig":
            size = KINDS[piece.type].size[0]
            self.disc(x, y, size / 2, colour, INK)
            self.disc(x, y - 0.1 * size, 0.18 * size, "#3f9c2c")
            for side in -1, 1:
                self.disc(x + 0.22 * side * size, y + 0.14 * size, 0.08 * size, INK)
            return
        edge = None if piece.tag == "Platform" else INK
        self.pen.polygon(self.to_pixels(piece.outline), colour, edge)
        if piece.type.endswith("Hole"):
            hole = [
                ((corner_x + x) / 2, (corner_y + y) / 2) for corner_x, corner_y in piece.outline
            ]
            self.pen.polygon(self.to_pixels(hole), SKY, INK)
        elif piece.tag == "TNT":
            font = ImageFont.load_default(max(1.0, 0.28 * self._scale))
            self.pen.text(self.to_pixels([(x, y)])[0], "TNT", "white", font, anchor="mm")

    def slingshot(self, level: Level) -> None:
        x, y = level.slingshot
        thickness = max(1, round(0.12 * self._scale))
        for side in -1, 1:
            fork = [(x, min(GROUND, y)), (x, y + 0.2), (x + 0.25 * side, y + 0.9)]
            self.pen.line(self.to_pixels(fork), EARTH, thickness, joint="curve")
        for index, bird in enumerate(level.birds):
            radius = BIRDS[bird].size[0] / 2
            self.disc(x + 0.7 + 0.8 * index, GROUND + radius, radius, COLOURS[bird], INK)


def draw_sheet(levels: Sequence[Level], captions: Sequence[str], columns: int = 5) -> Image.Image:
    pictures = [draw(level, 20, with_slingshot=False) for level in levels]
    return contact_sheet(pictures, captions, columns)


def write_level(level: Level, folder: Path | str, *, format: str = "xml") -> Path:
    """Write a level and its picture under a name that is still free, and return its path."""
    return level_files(level, format).write(folder)


def level_files(level: Level, format: str) -> LevelFiles:
    files = BIRDS_FORMATS.named(format).write(level)
    return files.named("level", {".png": png_bytes(draw(level))})


def draw_samples(results: Results) -> Image.Image:
    """Return a contact sheet of the first raw levels in `results`, marked as standing or not."""
    rows = results.samples[:_SAMPLES_DRAWN]
    captions = ["stands" if row["stable"] else "falls" for row in rows]
    return draw_sheet([parse_level(row["xml"]) for row in rows], captions)
