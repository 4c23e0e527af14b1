"""Pictures of maps, and of the swaps that balanced them."""

import math
from collections.abc import Collection, Mapping
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from levelsmith.balance.game.causes import Causes
from levelsmith.balance.game.files import files_of
from levelsmith.balance.game.level import Level
from levelsmith.balance.game.statistics import Statistics
from levelsmith.balance.game.verdict import FixedLevel
from levelsmith.balance.settings import FORAGE, PLAYER_COLOURS, Game, Tile
from levelsmith.core.files.pictures import BACKGROUND, contact_sheet, png_bytes
from levelsmith.core.files.reading import OTHER_WAYS, file_and_level
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.levels.results import Results
from levelsmith.maps.formats import GRID_FORMATS

_MARK_COLOUR = "#ffe234"
_SAMPLES_DRAWN = 16
_LARGE = 800  # pixels


class _Brush:
    """A pen for one cell, whose corners are (0, 0) and (1, 1)."""

    def __init__(self, pen: ImageDraw.ImageDraw, row: int, column: int, side: int) -> None:
        self.pen = pen
        self.side = side
        self._left = column * side
        self._top = row * side
        self.is_odd = (row + column) % 2 == 1

    def points(self, *coordinates: float) -> list[tuple[float, float]]:
        """Return the pixels of points in the cell, which are given as x, y, x, y and so on."""
        pairs = zip(coordinates[::2], coordinates[1::2], strict=True)
        return [(self._left + x * self.side, self._top + y * self.side) for x, y in pairs]

    def letter(self, text: str, colour: str) -> None:
        font = ImageFont.load_default(self.side * 0.5)
        self.pen.text(self.points(0.5, 0.5)[0], text, colour, font, anchor="mm", stroke_width=1)


def _draw_forage_tile(brush: _Brush, tile: Tile) -> None:
    pen = brush.pen
    points = brush.points
    line_width = max(1, brush.side // 18)
    if tile.name == "water":
        pen.rectangle(points(0, 0, 1, 1), tile.colour)
        for x, y in (0.14, 0.32), (0.42, 0.68):
            wave = points(x, y, x + 0.11, y - 0.06, x + 0.22, y, x + 0.33, y - 0.06, x + 0.44, y)
            pen.line(wave, "#c6e6fb", line_width, joint="curve")
    elif tile.name == "forest":
        pen.rectangle(points(0.44, 0.7, 0.56, 0.92), "#6f4a2b")
        pen.polygon(points(0.14, 0.76, 0.5, 0.28, 0.86, 0.76), tile.colour)
        pen.polygon(points(0.23, 0.5, 0.5, 0.07, 0.77, 0.5), "#379356")
    elif tile.name == "stone":
        rock = points(0.04, 0.92, 0.08, 0.4, 0.34, 0.08, 0.72, 0.14, 0.95, 0.5, 0.96, 0.92)
        pen.polygon(rock, tile.colour)
        pen.polygon(points(0.08, 0.4, 0.34, 0.08, 0.72, 0.14, 0.5, 0.46), "#b2b6c4")
        pen.polygon(points(0.5, 0.46, 0.72, 0.14, 0.95, 0.5, 0.96, 0.92, 0.62, 0.92), "#73778a")


def draw(
    level: Level,
    cell: int = 40,
    *,
    game: Game | None = None,
    marked: Collection[tuple[int, int]] = (),
) -> Image.Image:
    """Return a picture of a map, with `cell` pixels to a cell and a frame on each `marked` one."""
    game = level.source.game if level.source and level.source.game else game or Game()
    scale = 3 if cell * max(level.size) < _LARGE else 2  # drawn large and shrunk, for smooth edges
    side = cell * scale
    tiles = {tile.symbol: tile for tile in game.terrain}
    picture = Image.new("RGB", (level.size[0] * side, level.size[1] * side), game.terrain[0].colour)
    pen = ImageDraw.Draw(picture, "RGBA")
    for row, line in enumerate(level.rows):
        for column, symbol in enumerate(line):
            brush = _Brush(pen, row, column, side)
            if brush.is_odd:
                pen.rectangle(brush.points(0, 0, 1, 1), (0, 0, 0, 14))
            if symbol in game.all_spawns:
                colour = PLAYER_COLOURS[game.all_spawns.index(symbol)]
                pen.ellipse(
                    brush.points(0.12, 0.12, 0.88, 0.88), colour, "white", max(1, side // 16)
                )
                brush.letter(symbol, "white")
            elif game.function == FORAGE:
                _draw_forage_tile(brush, tiles[symbol])
            elif symbol != game.terrain[0].symbol:
                pen.rectangle(brush.points(0.03, 0.03, 0.97, 0.97), tiles[symbol].colour)
                brush.letter(symbol, "#00000090")
    for row, column in marked:
        frame = _Brush(pen, row, column, side).points(0, 0, 1, 1)
        pen.rectangle(frame, None, BACKGROUND, side // 7)
        pen.rectangle(frame, None, _MARK_COLOUR, side // 10)
    return picture.reduce(scale)


def cell_for(level: Level) -> int:
    """Return the pixels to a cell at which a map's picture is of a handy size."""
    return max(14, min(40, _LARGE // max(level.size)))


def draw_causes(level: Level, game: Game, causes: Causes, cell: int) -> Image.Image:
    """Return a map with dots where players go, crosses where they die, and its effects framed."""
    picture = draw(level, cell, game=game, marked=[effect.cell for effect in causes.effects])
    pen = ImageDraw.Draw(picture, "RGBA")
    for seat, fate in enumerate(causes.fates):
        colour = PLAYER_COLOURS[seat]
        x, y = 0.5 + 0.2 * math.cos(2.4 * seat), 0.5 + 0.2 * math.sin(2.4 * seat)
        for row, column in zip(*fate.visits.nonzero(), strict=True):
            if level.rows[row][column] in game.spawns:
                continue
            radius = 0.05 + 0.13 * math.sqrt(min(1, fate.visits[row, column]))
            dot = _Brush(pen, row, column, cell).points(
                x - radius, y - radius, x + radius, y + radius
            )
            pen.ellipse(dot, colour, "white")
        if fate.grave:
            brush = _Brush(pen, *fate.grave, cell)
            for ink, width in ("white", cell // 5), (colour, cell // 9):
                pen.line(brush.points(0.15, 0.15, 0.85, 0.85), ink, width)
                pen.line(brush.points(0.15, 0.85, 0.85, 0.15), ink, width)
    return picture


def draw_change(before: Level, after: Level, game: Game, cell: int) -> list[Image.Image]:
    """Return pictures of both maps, with the cells that differ marked."""
    changed = [
        (row, column)
        for row, line in enumerate(before.rows)
        for column, symbol in enumerate(line)
        if symbol != after.rows[row][column]
    ]
    return [draw(level, cell, game=game, marked=changed) for level in (before, after)]


def draw_samples(results: Results, game: Game) -> Image.Image:
    """Return a contact sheet of the first test maps in `results`, before and after `fix`."""
    pictures = []
    captions = []
    for row in results.samples[:_SAMPLES_DRAWN]:
        pictures += draw_change(
            Level.from_line(row["before"]), Level.from_line(row["after"]), game, 20
        )
        after = f"after: {row['win_rate_after']:.0%}" if row["ok"] else "not balanced"
        captions += [f"before: {row['win_rate_before']:.0%}", after]
    return contact_sheet(pictures, captions, 8)


def write_level(
    level: Level, folder: Path | str, *, game: Game | None = None, format: str = "text"
) -> Path:
    """Write a map and its picture under a name that is still free, and return the map's path."""
    return level_files(level, game or Game(), format).write(folder)


def level_files(level: Level, game: Game, format: str) -> LevelFiles:
    game = level.game_by(game)
    picture = png_bytes(draw(level, cell_for(level), game=game))
    files = files_of(level, game, format)
    return files.named("map-{}x{}".format(*level.size), {".png": picture})


def write_fixes(
    fixes: Mapping[Path, FixedLevel], folder: Path, format: str, with_failures: bool
) -> dict[Path, FixedLevel]:
    """Write each fix under its source's name, and return the fixes by path.

    A failure is written only `with_failures`. One that is not written keeps its source's path.
    Other ways go into a folder of their own, and are named in the notes.
    """
    fixes_by_path = {}
    for source, fixed in fixes.items():
        path = source
        if fixed.ok or with_failures:
            file, name = file_and_level(source)
            target = folder / (file.with_stem(f"{file.stem}-{name}") if name else file).name
            path = write_fix(fixed, target, format=format)
        notes = []
        for other in fixed.other_ways:
            place = write_fix(other, folder / OTHER_WAYS / path.name, format=format)
            notes.append(f"Or {len(other.swaps)} other swap{'s' * (len(other.swaps) > 1)}: {place}")
        fixes_by_path[path] = fixed.noting(notes)
    return fixes_by_path


def write_fix(fixed: FixedLevel, path: Path | str, *, format: str = "text") -> Path:
    """Write a fixed map, with a picture of before and after, and return the map's path.

    If `path` is taken, it gains a number. With the `format` "text", it has the format that it came
    in, or that the suffix of `path` tells.
    """
    path = Path(path)
    level, game = fixed.level, fixed.game
    captions = [_caption("before", fixed.before), _caption("after", fixed.statistics)]
    cell = max(cell_for(level), 180 // level.size[0])  # wide enough for the captions
    sheet = png_bytes(contact_sheet(draw_change(fixed.original, level, game, cell), captions, 2))
    if format == "text" and level.source:
        files = files_of(level, game, level.source.format)
    elif format == "text":
        files = LevelFiles("", {path.suffix: _as_its_suffix_tells(level, game, path)})
    else:
        files = files_of(level, game, format)
    picture_suffix = ".picture.png" if ".png" in files.contents else ".png"
    return files.named(path.stem, {picture_suffix: sheet}).write(path.parent, try_bare=True)


def _caption(when: str, played: Statistics) -> str:
    if played.points:
        rates = ", ".join(f"{rate:.0%}" for rate in played.side_rates)
        return f"{when}: {rates} of {played.games:,}"
    return "{}: {:.1%} ({:.1%} to {:.1%})".format(when, played.win_rate, *played.interval)


def _as_its_suffix_tells(level: Level, game: Game, path: Path) -> str | bytes:
    if path.suffix.lower() == ".tsv":  # the format itself writes commas
        return "".join("\t".join(row) + "\n" for row in level.rows)
    files = files_of(level, game, GRID_FORMATS.name_for(path))
    return next(iter(files.contents.values()))
