"""Fitting the line from a pipeline's reference player to real players, from playtests."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import list_files
from levelsmith.core.pipeline import AnyPipeline, Lookup, check_files
from levelsmith.judging.players.calibration import Calibration
from levelsmith.judging.players.playtests import Playtest, add_playtests, read_table, shares_lost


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


def calibration_of(
    pipeline: AnyPipeline, tables: Sequence[Path], game: str | None, lookup: Lookup
) -> Calibration:
    """Rate the levels that the tables name, and fit the players' losses to those ratings."""
    game_option = {"game": game} if game and "game" in pipeline.CheckOptions.model_fields else {}
    options = pipeline.CheckOptions.parse({"rate": True, **game_option})
    game_of = pipeline.find_games(options, lookup)
    playtests: dict[Path, Playtest] = {}
    for table in tables:
        table_playtests, note = read_playtests(pipeline, table, game_of)
        add_playtests(playtests, table_playtests, table)
        if note:
            print(f"{table}: {note}", file=sys.stderr)
    lost = shares_lost(playtests)
    checked = check_files(pipeline, list(playtests), game_of, options)
    if checked.errors:
        raise checked.errors[0]
    pairs = []
    for path, verdict in checked.levels.items():
        share_lost = lost.get(path)
        if verdict.difficulty is not None and share_lost is not None:
            pairs.append((verdict.difficulty, share_lost))
    if not pairs:
        raise InputError("names no level that the reference player can rate", tables[0])
    left_out = len(playtests) - len(pairs)
    if left_out:
        which = f"{left_out} of the {len(playtests)} levels with playtests"
        print(
            f"Note: {which} cannot be rated or have no result, and are left out.", file=sys.stderr
        )
    return Calibration.of_shares(pairs)
