"""Finding a game's tables of playtests, and the levels that they name."""

import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import list_files
from levelsmith.core.pipeline import AnyPipeline
from levelsmith.judging.players.playtests import Playtest, is_playtest_table, read_table

NO_TABLES = (
    "player difficulty needs playtests; put their CSV beside the levels and add those again, or "
    "name it with --playtests"
)


def tables_in(folders: Iterable[Path]) -> list[Path]:
    paths = (path for folder in folders for path in sorted(folder.rglob("*")))
    return list(filter(is_playtest_table, paths))


def folders_of(sources: Mapping[str, Path], game: str | None) -> list[Path]:
    """Return the sources, or folders directly in them, that are named `game`."""
    folders = (path for source in sources.values() for path in (source, *source.iterdir()))
    return [path for path in folders if path.name == game and path.is_dir()]


def tables_of(sources: Mapping[str, Path], game: str | None) -> list[Path]:
    """Return the tables in a game's folders or, if it has none, in all the sources."""
    folders = folders_of(sources, game)
    if game and not folders and len(sources) > 1:
        print(f"Note: no folder is named {game}, so all sources' playtests count.", file=sys.stderr)
    return tables_in(folders or sources.values())


def read_playtests(
    pipeline: AnyPipeline, table: Path, game_of: Callable[[Path], Any] | None = None
) -> tuple[dict[Path, Playtest], str]:
    """Return the playtests by each level's path, and a note on what was used.

    The levels lie in the table's folder or under it. With `game_of`, by which a file is read, each
    level of a file that has several is found too.
    """
    paths = list_files(table.parent, pipeline.suffixes)[0]
    # A level in two formats counts once, or its name would be ambiguous. Any text file comes last,
    # and so is the one that is kept.
    by_stem = {}
    for path in sorted(paths, key=lambda path: path.suffix == ".txt"):
        if not pipeline.skips_file(path, None):
            by_stem[path.with_suffix("")] = path
    levels = list(by_stem.values())
    if game_of:
        levels = [level for path in levels for level in _levels_in(pipeline, path, game_of)]
    if not levels:
        raise InputError("has no levels in its folder or under it; put it beside them", table)
    by_name = {path.relative_to(table.parent).as_posix(): path for path in levels}
    contents = read_table(table, (), by_name)
    playtests = {by_name[name]: playtest for name, playtest in contents.playtests.items()}
    return playtests, contents.note


def _levels_in(pipeline: AnyPipeline, path: Path, game_of: Callable[[Path], Any]) -> list[Path]:
    try:
        names = list(pipeline.read_all(path, game_of(path)))
    except InputError:  # which is raised again if the table names this file
        return [path]
    return [Path(f"{path}#{name}") for name in names] if len(names) > 1 else [path]
