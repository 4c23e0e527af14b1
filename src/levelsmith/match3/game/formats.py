"""The two formats of whole levels: our JSON, and the level.xml of Juicy Match."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.extensions.formats import Format, Formats
from levelsmith.core.files.reading import parse_json, read_text
from levelsmith.core.files.writing import LevelFiles
from levelsmith.match3.game import json_levels, juicy_levels
from levelsmith.match3.game.level import WholeLevel, require_whole
from levelsmith.match3.game.rules import Rules

WHOLE_FORMATS = Formats[WholeLevel]("match3", "json")

_MOST_BYTES = 2**23


class JsonFormat(Format[WholeLevel]):
    """Our own JSON, with one level a file."""

    suffixes: tuple[str, ...] = (".json",)

    def holds_levels(self, path: Path) -> bool:
        try:
            return is_whole(read_text(path, _MOST_BYTES))
        except InputError:
            return False

    def read(self, path: Path, game: Rules | None = None) -> dict[str, WholeLevel | InputError]:
        levels, errors = _parse(read_text(path, _MOST_BYTES), game, path, is_sketch=False)
        return {**levels, **{str(error): error for error in errors}}

    def write(self, level: WholeLevel) -> LevelFiles:
        return LevelFiles("level", {".json": level.text})


class JuicyFormat(JsonFormat):
    """Juicy Match's level.xml. Either format reads both, as the first letter tells them apart."""

    suffixes = (".xml",)
    joins_packs = True

    def write(self, level: WholeLevel) -> LevelFiles:
        return self.join([level])

    def join(self, levels: Sequence[WholeLevel]) -> LevelFiles:
        return LevelFiles("level", {".xml": juicy_levels.levels_xml(levels)})


def is_whole(text: str) -> bool:
    """Tell whether the text is meant as whole levels, even if it has a fault."""
    start = text.lstrip()[:1]
    if start == "{":
        return bool(re.search(r'"pieces"\s*:\s*\[', text))
    return start == "<" and bool(re.search(r"<(\w+:)?(level\d|fruit_count)", text))


def parse_level(
    text: str, rules: Rules | None, path: Path | str | None = None, is_sketch: bool = False
) -> WholeLevel:
    """Return the one level in a text. A sketch may have free cells, and needs no goals."""
    levels, errors = _parse(text, rules, path, is_sketch)
    if errors:
        raise errors[0]
    if len(levels) > 1:
        raise InputError(f"holds {len(levels)} levels; give one", path)
    return next(iter(levels.values()))


def _parse(
    text: str, rules: Rules | None, path: Path | str | None, is_sketch: bool
) -> tuple[dict[str, WholeLevel], list[InputError]]:
    """Return the good levels in a JSON or XML text by name, and the errors of its bad XML ones."""

    def checked(level: WholeLevel) -> WholeLevel:
        return level if is_sketch else require_whole(level)

    with _naming(path):
        is_xml = text.lstrip().startswith("<") or Path(path or "").suffix.lower() == ".xml"
        if not is_xml:
            values = parse_json(text, None)
            if not isinstance(values, dict):
                raise InputError('is not a level, which is an object with "pieces"')
            level = checked(json_levels.level_of(values, rules))
            name = level.name or Path(path or "").stem
            return {name: replace(level, name=name)}, []
        elements = juicy_levels.level_elements(text)
        rules = rules or juicy_levels.rules_in(text)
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
    """Add the file's path and the level's name to any `InputError` that is raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(level + error.message, path) from None
