"""Whole levels from files of any format, by the rules that go with them."""

from collections.abc import Mapping
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import list_files
from levelsmith.match3.game.formats import WHOLE_FORMATS
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.rules import (
    JUICY_MATCH,
    STARTER,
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
    results = WHOLE_FORMATS.for_file(path).read(path, rules)
    levels = {name: level for name, level in results.items() if not isinstance(level, InputError)}
    return levels, [error for error in results.values() if isinstance(error, InputError)]


def rules_named(name: str, sources: Mapping[str, Path]) -> Rules:
    """Return the rules of a game that was added, of a built-in one, or of a description file."""
    if name in sources:
        paths, _ = list_files(sources[name], WHOLE_FORMATS.suffixes)
        for path in filter(holds_whole_levels, paths):
            levels, _ = read_each_level(path, rules_around(path, sources[name]))
            for level in levels.values():
                return level.rules
    if name in (JUICY_MATCH, STARTER):
        return built_in(name)
    if Path(name).is_file():
        return read_rules(name)
    known = f"one that was added with whole levels, {STARTER}, {JUICY_MATCH}, or a description file"
    raise InputError(f"unknown game {name!r}; give {known}")
