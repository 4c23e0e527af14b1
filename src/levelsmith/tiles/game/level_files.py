"""Reading the levels in a file of any format, in a game's symbols."""

from pathlib import Path

from levelsmith.core.errors import InputError
from levelsmith.core.files import TABLE_SUFFIXES, read_text
from levelsmith.core.layouts import MAX_BYTES
from levelsmith.tiles.game.description import Description
from levelsmith.tiles.game.editor_maps import levels_of, read_maps
from levelsmith.tiles.game.editors import tiled, tiled_files
from levelsmith.tiles.game.id_grids import parse_table
from levelsmith.tiles.game.level import EDITOR_SUFFIXES, Level


def parse_level(text: str, description: Description, path: Path | str | None) -> Level:
    """By its file's suffix, `text` is rows of symbols or a CSV grid."""
    if Path(path or "").suffix.lower() in TABLE_SUFFIXES:
        return parse_table(text, description, path)
    return Level.from_text(text, description, path)


def read_levels(path: Path, description: Description) -> dict[str, Level]:
    """By their names in the file. Only an LDtk project holds several."""
    if path.suffix.lower() in EDITOR_SUFFIXES:
        return levels_of(*read_maps(path), description)
    return {"": parse_level(read_text(path, MAX_BYTES), description, path)}


def read_level(path: Path | str, description: Description) -> Level:
    """The level in a text, CSV, Tiled or LDtk file, in the symbols of the description's legend."""
    level, *others = read_levels(Path(path), description).values()
    if others:
        raise InputError(f"holds {len(others) + 1} levels; give a project with one", path)
    return level


def is_no_level(path: Path) -> bool:
    """Whether a file with a level's suffix is other JSON, or one of Tiled's automapping rules."""
    if path.suffix.lower() == ".json" and not tiled_files.is_json_map(path):
        return True
    return path.suffix.lower() in (*tiled_files.SUFFIXES, ".json") and tiled.is_automapping_rule(
        path
    )
