"""The line from a pipeline's reference player to real ones, from tables of playtests."""

import sys
from collections.abc import Sequence
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import list_files
from levelsmith.core.pipeline import AnyPipeline, Lookup, check_files
from levelsmith.judging.playtests import Calibration, Playtest, add_playtests, read_table


def read_playtests(pipeline: AnyPipeline, table: Path) -> tuple[dict[Path, Playtest], str]:
    """Return the playtests by each level's file, and a note on what was not used.

    The levels lie in the table's folder or under it.
    """
    paths = sorted(
        list_files(table.parent, pipeline.suffixes)[0], key=lambda one: one.suffix == ".txt"
    )
    # A level in two formats counts once, or its name would be ambiguous.
    once = {path.with_suffix(""): path for path in paths if not pipeline.passes_over(path, None)}
    named = {path.relative_to(table.parent).as_posix(): path for path in once.values()}
    read = read_table(table, (), named)
    return {named[name]: one for name, one in read.playtests.items()}, read.note


def calibration_of(
    pipeline: AnyPipeline, tables: Sequence[Path], game: str | None, lookup: Lookup
) -> Calibration:
    playtests: dict[Path, Playtest] = {}
    for table in tables:
        own, note = read_playtests(pipeline, table)
        add_playtests(playtests, own, table)
        if note:
            print(f"{table}: {note}", file=sys.stderr)
    tested = {path: playtest.lost() for path, playtest in playtests.items()}
    named = {"game": game} if game and "game" in pipeline.CheckOptions.model_fields else {}
    options = pipeline.CheckOptions.parse({"rate": True, **named})
    checked = check_files(pipeline, list(tested), pipeline.find_games(options, lookup), options)
    if checked.errors:
        raise checked.errors[0]
    pairs = [
        (verdict.difficulty, lost)
        for path, verdict in checked.levels.items()
        if verdict.difficulty is not None and (lost := tested.get(path)) is not None
    ]
    if not pairs:
        raise InputError("names no level that the reference player can rate", tables[0])
    if left_out := len(playtests) - len(pairs):
        told = f"{left_out} of the {len(playtests)} levels with playtests"
        print(f"Note: {told} cannot be rated or have no result, and are left out.", file=sys.stderr)
    return Calibration.of_shares(pairs)
