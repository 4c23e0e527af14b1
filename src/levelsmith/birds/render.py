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

SKY, EARTH, TURF, INK = "#cfeaf7", "#7a5a3a", "#79b851", "#2f2a33"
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
_WIDEST = 2400  # pixels
_SAMPLES_DRAWN = 25


def view_of(level: Level, with_slingshot: bool) -> Box:
    boxes = [piece.box for piece in level.pieces] + [STAGE]
    left = min(box.left for box in boxes)
    left = min(left, level.slingshot[0] - 1.6) if with_slingshot else left
    return Box(left, STAGE.bottom, max(box.right for box in boxes), max(box.top for box in boxes))


def draw(level: Level, unit: int = 40, *, with_slingshot: bool = True) -> Image.Image:
    """A picture of a level, with `unit` pixels to a world unit."""
    view, smooth = view_of(level, with_slingshot), 2  # drawn large and shrunk, for smooth edges
    across, up = view.right - view.left, view.top - view.bottom
    scale = smooth * min(unit, _WIDEST / max(across, up))
    picture = Image.new("RGB", (math.ceil(across * scale), math.ceil(up * scale)), SKY)
    canvas = _Canvas(ImageDraw.Draw(picture), view, scale)
    for piece in sorted(level.pieces, key=lambda piece: piece.tag != "Platform"):
        canvas.piece(piece)
    for colour, top in (TURF, GROUND), (EARTH, GROUND - 0.12):
        canvas.pen.rectangle(canvas.at([(view.left, top), (view.right, view.bottom)]), colour)
    if with_slingshot:
        canvas.slingshot(level)
    return picture.reduce(smooth)


def draw_piece(piece: Piece, unit: int) -> Image.Image:
    """By itself, on a transparent ground."""
    box = piece.box
    size = round((box.right - box.left) * unit) + 1, round((box.top - box.bottom) * unit) + 1
    picture = Image.new("RGBA", size)
    _Canvas(ImageDraw.Draw(picture), box, unit).piece(piece)
    return picture


class _Canvas:
    def __init__(self, pen: ImageDraw.ImageDraw, view: Box, scale: float) -> None:
        self.pen, self._view, self._scale = pen, view, scale

    def at(self, points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
        view, scale = self._view, self._scale
        return [((x - view.left) * scale, (view.top - y) * scale) for x, y in points]

    def disc(self, x: float, y: float, radius: float, colour: str, edge: str | None = None) -> None:
        self.pen.circle(self.at([(x, y)])[0], radius * self._scale, colour, edge)

    def piece(self, piece: Piece) -> None:
        colour, x, y = COLOURS[piece.material or piece.tag], piece.x, piece.y
        if piece.tag == "Pig":
            size = KINDS[piece.type].size[0]
            self.disc(x, y, size / 2, colour, INK)
            self.disc(x, y - 0.1 * size, 0.18 * size, "#3f9c2c")
            for side in -1, 1:
                self.disc(x + 0.22 * side * size, y + 0.14 * size, 0.08 * size, INK)
            return
        self.pen.polygon(self.at(piece.outline), colour, None if piece.tag == "Platform" else INK)
        if piece.type.endswith("Hole"):
            self.pen.polygon(
                self.at([((a + x) / 2, (b + y) / 2) for a, b in piece.outline]), SKY, INK
            )
        elif piece.tag == "TNT":
            font = ImageFont.load_default(max(1.0, 0.28 * self._scale))
            self.pen.text(self.at([(x, y)])[0], "TNT", "white", font, anchor="mm")

    def slingshot(self, level: Level) -> None:
        (x, y), thick = level.slingshot, max(1, round(0.12 * self._scale))
        for side in -1, 1:
            fork = [(x, min(GROUND, y)), (x, y + 0.2), (x + 0.25 * side, y + 0.9)]
            self.pen.line(self.at(fork), EARTH, thick, joint="curve")
        for place, bird in enumerate(level.birds):
            radius = BIRDS[bird].size[0] / 2
            self.disc(x + 0.7 + 0.8 * place, GROUND + radius, radius, COLOURS[bird], INK)


def draw_sheet(levels: Sequence[Level], captions: Sequence[str], columns: int = 5) -> Image.Image:
    pictures = [draw(level, 20, with_slingshot=False) for level in levels]
    return contact_sheet(pictures, captions, columns)


def write_level(level: Level, folder: Path | str, *, format: str = "xml") -> Path:
    """Write a level and its picture under a name that is still free. Returns the level's path."""
    return level_files(level, format).write(folder)


def level_files(level: Level, format: str) -> LevelFiles:
    files = BIRDS_FORMATS.named(format).write(level)
    return files.named("level", {".png": png_bytes(draw(level))})


def draw_samples(results: Results) -> Image.Image:
    """A contact sheet of the first raw levels in `results`, each marked as standing or not."""
    rows = results.samples[:_SAMPLES_DRAWN]
    captions = ["stands" if row["stable"] else "falls" for row in rows]
    return draw_sheet([parse_level(row["xml"]) for row in rows], captions)
