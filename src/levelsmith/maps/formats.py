"""The installed formats of maps, and their use by the games whose levels are only symbols."""

import glob
from collections.abc import Mapping
from pathlib import Path

from levelsmith.core.extensions.formats import Formats, only_level
from levelsmith.core.files.writing import LevelFiles
from levelsmith.core.levels.layouts import Layout
from levelsmith.maps.by_products import ldtk_origin
from levelsmith.maps.context import MAX_SIDE, KnownGame
from levelsmith.maps.grids.text import FIRST_LINE, TextFormat
from levelsmith.maps.grids.xsb import XsbFormat
from levelsmith.maps.map import Map

MAP_FORMATS = Formats[Map]("maps", "text")
GRID_FORMATS = Formats[Map]("maps", "text", lambda format: not format.has_layers)


def grid_suffixes() -> tuple[str, ...]:
    """Return the suffixes of the grids that are taken from a folder. Too much else is JSON."""
    return tuple(suffix for suffix in GRID_FORMATS.suffixes if suffix != ".json")


def is_stray(path: Path) -> bool:
    """Tell whether a file that was found in a folder should not be taken for a level.

    That is so of LDtk's backups and exports, and of the text that we write beside a layered map,
    since it shows only a part of it, or beside a collection, which it repeats.
    """
    if ldtk_origin(path) or MAP_FORMATS.disowns(path):
        return True
    if path.suffix not in TextFormat.suffixes:
        return False
    if any(path.with_suffix(suffix).is_file() for suffix in XsbFormat.suffixes):
        return True
    formats = map(MAP_FORMATS.named, MAP_FORMATS.names)
    suffixes = [suffix for format in formats if format.has_layers for suffix in format.suffixes]
    siblings = [path.with_suffix(suffix) for suffix in suffixes]
    siblings += path.parent.glob(f"{glob.escape(path.stem)}_*.csv")  # its layers
    return any(
        sibling.is_file() and MAP_FORMATS.for_file(sibling).has_layers for sibling in siblings
    )


def read_rows(
    path: Path, symbols: Mapping[str, str] | None = None, max_side: int = MAX_SIDE
) -> str:
    """Return the symbols in a file of any grid format as text, with each row on its own line."""
    levels = GRID_FORMATS.for_file(path).read(path, KnownGame(symbols or {}, max_side))
    return text_of(only_level(levels, path))


def parse_grid(text: str, path: Path | str | None, game: KnownGame) -> Map:
    """Return the map in a text that is in memory. The suffix of `path` tells its format."""
    format = GRID_FORMATS.for_file(Path(path or ""))
    parser = format if isinstance(format, TextFormat) else TextFormat()
    return parser.parse(text, path, game)


def text_of(level: Map) -> str:
    """Return a map's rows, each on the line that it had in its file."""
    blank_lines: int = level.header.get(FIRST_LINE, 1) - 1
    return "\n" * blank_lines + "\n".join(level.rows) + "\n"


def files_of(layout: Layout, names: Mapping[str, str], format: str) -> LevelFiles:
    """Return a layout's file in a grid format. `names` says what each symbol stands for."""
    level = Map.from_rows(layout.rows)
    level.legend = {symbol: {"name": name} for symbol, name in names.items()}
    return GRID_FORMATS.named(format).write(level)
