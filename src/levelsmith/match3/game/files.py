"""Whole levels from files of any format, by the rules that go with them."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import file_and_level, levels_named, list_files, read_each
from levelsmith.match3.game.formats import WHOLE_FORMATS
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.rules import (
    BUILT_IN,
    Rules,
    built_in,
    read_rules,
    rules_file_in,
)

_FOLDERS_SEARCHED = 3  # for a description: the file's own, and those above it


def holds_whole_levels(path: Path) -> bool:
    """Tell whether a file is meant as whole levels, in any installed format."""
    return path.suffix.lower() in WHOLE_FORMATS.suffixes and not WHOLE_FORMATS.disowns(path)


def rules_around(path: Path, top: Path | None = None) -> Rules | None:
    """Return the rules in the nearest game.yaml, looking no higher than the folder `top`."""
    folders = path.absolute().parents
    inside = []
    if top:
        inside = [folder for folder in folders if folder.is_relative_to(top.absolute())]
    for folder in inside or folders[:_FOLDERS_SEARCHED]:
        if rules_file := rules_file_in(folder):
            return read_rules(rules_file)
    return None


def read_levels(path: Path | str, *, rules: Rules | None = None) -> dict[str, WholeLevel]:
    """Return each whole level in a JSON file or a level.xml, by its name.

    With no `rules`, those of a game.yaml beside the file serve, or else those that the file holds,
    or else Juicy Match's. A bad file raises `InputError` with the level and cell at fault.
    """
    levels, errors = read_each_level(Path(path), rules or rules_around(Path(path)))
    if errors:
        raise errors[0]
    return levels


def read_each_level(
    path: Path, rules: Rules | None
) -> tuple[dict[str, WholeLevel], list[InputError]]:
    """Return a file's good levels and the errors of its bad ones, so that none hides another."""
    file, name = file_and_level(path)
    results = levels_named(WHOLE_FORMATS.for_file(file).read(file, rules), name, file)
    levels = {name: level for name, level in results.items() if not isinstance(level, InputError)}
    return levels, [error for error in results.values() if isinstance(error, InputError)]


def read_all_levels(
    paths: Iterable[Path], rules: Rules | None
) -> tuple[dict[Path, WholeLevel], list[InputError]]:
    """Return the levels of files and folders, by the paths that `check` gives, and any errors."""
    given = list(paths)

    def read(path: Path) -> tuple[dict[str, WholeLevel], list[InputError]] | None:
        if not holds_whole_levels(path):
            if path not in given:
                return None
            if path.suffix == ".txt":
                raise InputError("is a bare outline, and this takes only whole levels", path)
        return read_each_level(path, rules or rules_around(path))

    by_file, errors = read_each(given, WHOLE_FORMATS.suffixes, read)
    levels: dict[Path, WholeLevel] = {}
    for path, (own, own_errors) in by_file.items():
        errors += own_errors
        has_several = len(own) + len(own_errors) > 1
        levels |= {
            Path(f"{path}#{name}") if has_several else path: level for name, level in own.items()
        }
    return levels, errors


def format_of(path: Path) -> str:
    """Return the format of a level's file, given the level's path."""
    return WHOLE_FORMATS.name_for(file_and_level(path)[0])


def name_of(path: Path) -> str:
    """Return the name for a file of just this level."""
    file, name = file_and_level(path)
    return re.sub(r"[^\w.-]", "-", name) if name else file.stem


def rules_named(name: str, sources: Mapping[str, Path]) -> Rules:
    """Return the rules of a game that was added, of a built-in one, or of a description file."""
    if name in sources:
        paths, _ = list_files(sources[name], WHOLE_FORMATS.suffixes)
        for path in filter(holds_whole_levels, paths):
            levels, _ = read_each_level(path, rules_around(path, sources[name]))
            for level in levels.values():
                return level.rules
    if name in BUILT_IN:
        return built_in(name)
    if Path(name).is_file():
        return read_rules(name)
    known = f"one that was added with whole levels, {', '.join(BUILT_IN)}, or a description file"
    raise InputError(f"unknown game {name!r}; give {known}")
