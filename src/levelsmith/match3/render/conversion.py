"""Converting whole levels from one format to another."""

import re
from dataclasses import replace
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.formats import require_format
from levelsmith.core.files.pictures import png_bytes
from levelsmith.core.files.reading import (
    Paths,
    as_paths,
    list_files,
    number_order,
    playing_order,
    read_each,
)
from levelsmith.core.files.writing import LevelFiles
from levelsmith.match3.game import files
from levelsmith.match3.game.formats import WHOLE_FORMATS
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.rules import Rules
from levelsmith.match3.render.boards import draw_whole

PICTURE = "png"


def convert(
    paths: Paths, format: str, folder: Path | str, *, rules: Rules | None = None
) -> list[Path]:
    """Write whole levels, from files or folders, in any installed format or as `png`.

    `juicy` joins them all in one level.xml, and numbers them from 1. A folder's files, and a
    file's levels, are taken in the order of the numbers in their names. If any level is bad,
    nothing is written.
    """
    require_format(format, (*WHOLE_FORMATS.names, PICTURE))

    def read(path: Path) -> dict[str, WholeLevel]:
        levels = files.read_levels(path, rules=rules)
        return {name: levels[name] for name in _in_playing_order(list(levels))}

    listed = [path for given in as_paths(paths) for path in _level_files(given)]
    by_file, errors = read_each(listed, WHOLE_FORMATS.suffixes, read)
    if errors:
        raise InputError("\n".join(map(str, errors)))
    levels = []
    for path, by_name in by_file.items():
        levels += [(path, name, level) for name, level in by_name.items()]
    if format != PICTURE and WHOLE_FORMATS.named(format).joins_packs:
        named = [replace(level, name=f"{path}#{name}") for path, name, level in levels]
        return [WHOLE_FORMATS.named(format).join(named).write(folder, try_bare=True)]
    written = []
    for path, name, level in levels:
        stem = name if len(by_file[path]) > 1 else files.name_of(path)
        written.append(_files_of(level, format).named(stem).write(folder, try_bare=True))
    return written


def _files_of(level: WholeLevel, format: str) -> LevelFiles:
    if format == PICTURE:
        return LevelFiles("level", {".png": png_bytes(draw_whole(level))})
    return WHOLE_FORMATS.named(format).write(level)


def _level_files(given: Path) -> list[Path]:
    """List a folder's level files in playing order.

    One that is named like the others counts even if it is too damaged to be known as a level.
    Passing over it would give each later level the number before its own.
    """
    if not given.is_dir():
        return [given]

    def series_of(path: Path) -> tuple[Path, str]:
        return path.parent, re.sub(r"\d+", "0", path.name)

    paths = sorted(list_files(given, WHOLE_FORMATS.suffixes)[0], key=playing_order)
    series = {series_of(path) for path in paths if files.holds_whole_levels(path)}
    if not series:
        raise InputError(
            f"holds no {' or '.join(WHOLE_FORMATS.suffixes)} files of whole levels", given
        )
    return [path for path in paths if series_of(path) in series]


def _in_playing_order(names: list[str]) -> list[str]:
    """Sort names such as `level12` by their numbers, which is how the game finds a level.

    If any name is of another kind, they keep the file's order.
    """
    are_numbered = all(re.fullmatch(r"level\d+", name) for name in names)
    return sorted(names, key=number_order) if are_numbered else names
