"""A whole level as files, and raw ones as a picture."""

from PIL import Image

from levelsmith.core.files.pictures import contact_sheet, png_bytes
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.levels.results import Results
from levelsmith.match3.game.formats import WHOLE_FORMATS, parse_level
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.render.boards import draw_whole

_SAMPLE_CELL = 24  # pixels
_SAMPLES_A_ROW = 5


def whole_format(name: str) -> str:
    """Return the format that a name stands for. A whole level's plainest text is our JSON."""
    return WHOLE_FORMATS.default if name == "text" else name


def level_files(level: WholeLevel, format: str) -> LevelFiles:
    """Return a level's file in a format, with its picture."""
    files = WHOLE_FORMATS.named(whole_format(format)).write(level)
    return files.named("level-{}x{}".format(*level.size), {".png": png_bytes(draw_whole(level))})


def draw_whole_samples(results: Results) -> Image.Image:
    """Return a contact sheet of the raw levels that `evaluate_whole` kept, with their figures."""
    rows = [row for row in results.samples if "level" in row]
    pictures = [draw_whole(parse_level(row["level"], None), _SAMPLE_CELL) for row in rows]
    captions = [f"asked {row['asked']:g}, got {row['difficulty']:.2f}" for row in rows]
    return contact_sheet(pictures, captions, _SAMPLES_A_ROW)
