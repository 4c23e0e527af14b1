"""The installed formats of Science Birds levels, of which ours is the game's own XML."""

from pathlib import Path

from levelsmith.birds.game.level import Level
from levelsmith.birds.game.reading import parse_level
from levelsmith.core.extensions.formats import Format, Formats, only_level
from levelsmith.core.files.reading import read_text
from levelsmith.core.files.writing import LevelFiles

BIRDS_FORMATS = Formats[Level]("birds", "xml")

_MOST_BYTES = 2**20


class XmlFormat(Format[Level]):
    suffixes = (".xml",)

    def read(self, path: Path, game: None = None) -> dict[str, Level]:
        return {"": parse_level(read_text(path, _MOST_BYTES), path)}

    def write(self, level: Level) -> LevelFiles:
        return LevelFiles("level", {".xml": level.text})


def read_level(path: Path | str) -> Level:
    """Return the level in a file of any installed format. A bad one raises `InputError`."""
    return only_level(BIRDS_FORMATS.for_file(Path(path)).read(Path(path)), path)
