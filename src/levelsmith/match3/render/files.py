"""A level of either kind as a picture, and as files."""

from pathlib import Path

from PIL import Image

from levelsmith.core.errors import InputError
from levelsmith.core.layouts import files_of, require_format
from levelsmith.core.pictures import contact_sheet, png_bytes
from levelsmith.core.results import Results
from levelsmith.core.writing import LevelFiles
from levelsmith.match3.game.level import MEANINGS, Level
from levelsmith.match3.game.whole.files import FORMATS
from levelsmith.match3.game.whole.juicy_levels import levels_xml
from levelsmith.match3.game.whole.level import WholeLevel
from levelsmith.match3.render.boards import draw_whole
from levelsmith.match3.render.outlines import draw_outline

_SAMPLES_DRAWN = 32


def draw(level: Level | WholeLevel, cell: int = 40) -> Image.Image:
    """A picture of an outline or of a whole level, with `cell` pixels to a cell."""
    return draw_whole(level, cell) if isinstance(level, WholeLevel) else draw_outline(level, cell)


def draw_samples(results: Results) -> Image.Image:
    """A contact sheet of the raw outlines in `results`, each with its target and its median."""
    rows = results.samples[:: max(1, len(results.samples) // _SAMPLES_DRAWN) | 1][:_SAMPLES_DRAWN]
    captions = [f"asked {row['target']:g}, got {row['median_moves']:g}" for row in rows]
    return contact_sheet([draw(Level.from_line(row["layout"]), 14) for row in rows], captions, 8)


def write_level(level: Level | WholeLevel, folder: Path | str, *, format: str = "text") -> Path:
    """Write a level and its picture under a name that is still free. Returns the level's path.

    A whole level is written as our JSON or, in the format `juicy`, as a level.xml.
    """
    return level_files(level, format).write(folder)


def level_files(level: Level | WholeLevel, format: str) -> LevelFiles:
    require_format(format, FORMATS)
    contents: dict[str, str | bytes]
    if isinstance(level, WholeLevel):
        size = level.size
        contents = {".xml": levels_xml([level])} if format == "juicy" else {".json": level.text}
    elif format == "juicy":
        raise InputError("the format juicy is for whole levels; name their game with --game")
    else:
        size, contents = (len(level.rows[0]), len(level.rows)), files_of(level, MEANINGS, format)
    return LevelFiles("level-{}x{}".format(*size), contents | {".png": png_bytes(draw(level))})
