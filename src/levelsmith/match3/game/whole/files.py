"""Whole levels from files of either format, by the rules that go with them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from levelsmith.core.errors import InputError
from levelsmith.core.files import list_files, parse_json, read_text
from levelsmith.match3.game.whole import json_levels, juicy_levels
from levelsmith.match3.game.whole.level import WholeLevel, require_whole
from levelsmith.match3.game.whole.rules import (
    JUICY_MATCH,
    STARTER,
    Rules,
    built_in,
    read_rules,
    rules_file_in,
)

SUFFIXES, FORMATS = (".json", ".xml"), ("text", "json", "juicy")
_MOST_BYTES = 2**23
_FOLDERS_SEARCHED = 3  # for a description: the file's own, and those above it


def is_whole(text: str) -> bool:
    """Whether the text is meant as whole levels, even if it has a fault."""
    start = text.lstrip()[:1]
    if start == "{":
        return bool(re.search(r'"pieces"\s*:\s*\[', text))
    return start == "<" and bool(re.search(r"<(\w+:)?(level\d|fruit_count)", text))


def holds_whole_levels(path: Path) -> bool:
    try:
        return path.suffix.lower() in SUFFIXES and is_whole(read_text(path, _MOST_BYTES))
    except InputError:
        return False


def rules_around(path: Path, top: Path | None = None) -> Rules | None:
    """Those of the nearest game.yaml, looked for no higher than the folder `top`."""
    folders = path.absolute().parents
    inside = [one for one in folders if one.is_relative_to(top.absolute())] if top else None
    found = next(filter(None, map(rules_file_in, inside or folders[:_FOLDERS_SEARCHED])), None)
    return read_rules(found) if found else None


def read_levels(path: Path | str, *, rules: Rules | None = None) -> dict[str, WholeLevel]:
    """Each whole level in a JSON file or a level.xml, by its name.

    With no `rules`, those of a game.yaml beside the file serve, or else those that the file
    holds, or else Juicy Match's. A bad file raises `InputError` with the level and cell at fault.
    """
    levels, errors = read_each_level(Path(path), rules or rules_around(Path(path)))
    if errors:
        raise errors[0]
    return levels


def read_each_level(
    path: Path, rules: Rules | None
) -> tuple[dict[str, WholeLevel], list[InputError]]:
    """A bad level hides no other in its file."""
    return _parse(read_text(path, _MOST_BYTES), rules, path, is_sketch=False)


def parse_level(
    text: str, rules: Rules | None, path: Path | str | None = None, is_sketch: bool = False
) -> WholeLevel:
    """The one level in a text. A sketch may have free cells, and needs no goals."""
    levels, errors = _parse(text, rules, path, is_sketch)
    if errors or len(levels) > 1:
        raise (errors or [InputError(f"holds {len(levels)} levels; give one", path)])[0]
    return next(iter(levels.values()))


def _parse(
    text: str, rules: Rules | None, path: Path | str | None, is_sketch: bool
) -> tuple[dict[str, WholeLevel], list[InputError]]:
    def checked(level: WholeLevel) -> WholeLevel:
        return level if is_sketch else require_whole(level)

    with _naming(path):
        if not text.lstrip().startswith("<") and Path(path or "").suffix.lower() != ".xml":
            if not isinstance(values := parse_json(text, None), dict):
                raise InputError('is not a level, which is an object with "pieces"')
            level = checked(json_levels.level_of(values, rules))
            name = level.name or Path(path or "").stem
            return {name: replace(level, name=name)}, []
        elements, rules = juicy_levels.level_elements(text), rules or juicy_levels.rules_in(text)
    levels: dict[str, WholeLevel] = {}
    errors = []
    for element in elements:
        try:
            with _naming(path, f"{element.tag}: "):
                if element.tag in levels:
                    raise InputError("stands twice; give each level its own number")
                levels[element.tag] = checked(juicy_levels.level_of(element, rules, is_sketch))
        except InputError as error:
            errors.append(error)
    return levels, errors


@contextmanager
def _naming(path: Path | str | None, level: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(level + error.message, path) from None


def rules_named(name: str, sources: Mapping[str, Path]) -> Rules:
    """Those of a game that was added, of a built-in one, or of a description file."""
    if name in sources:
        for path in filter(holds_whole_levels, list_files(sources[name], SUFFIXES)[0]):
            for level in read_each_level(path, rules_around(path, sources[name]))[0].values():
                return level.rules
    if name in (JUICY_MATCH, STARTER):
        return built_in(name)
    if Path(name).is_file():
        return read_rules(name)
    known = f"one that was added with whole levels, {STARTER}, {JUICY_MATCH}, or a description file"
    raise InputError(f"unknown game {name!r}; give {known}")
