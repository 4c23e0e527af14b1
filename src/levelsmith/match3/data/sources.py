"""Reading a folder of the user's: outlines, a game's whole levels, and tables of playtests."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.long_tables import LONG_TABLE_SUFFIXES
from levelsmith.core.files.reading import list_files, playing_order, read_each
from levelsmith.core.levels.sources import Inspection
from levelsmith.judging.players.playtests import Playtest, Table, add_playtests, read_table
from levelsmith.maps.formats import grid_suffixes
from levelsmith.match3.game import files, outline
from levelsmith.match3.game.board import HOLE, PIECE, PIPE
from levelsmith.match3.game.faults import faults
from levelsmith.match3.game.formats import WHOLE_FORMATS
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.outline import MAX_HEIGHT, MAX_WIDTH, MIN_SIDE, SIZES, Level
from levelsmith.match3.game.rules import RULES_FILES

MIN_LEVELS = 5  # different ones; fewer show no style


@dataclass(frozen=True)
class SourceContents:
    """A folder's levels and playtests, by paths such as `a/1.txt` or `level.xml#level12`."""

    outlines: Mapping[str, Level]
    playtests: Mapping[str, Playtest]
    whole: Mapping[str, WholeLevel]
    whole_playtests: Mapping[str, Playtest]
    inspection: Inspection
    format: str  # that most of the whole levels came in

    def required(self) -> Self:
        """Return these contents, or raise the first error that was met in reading them.

        A bad level among good ones in a file was let in by `--skip-bad`, so it is no error.
        """
        used = set(map(str, self.inspection.used))
        for error in self.inspection.errors:
            path = str(error.path)
            is_skipped_level = path.lower().endswith(".xml") and path in used
            if not is_skipped_level:
                raise error
        return self

    @property
    def implied_outlines(self) -> dict[str, Level]:
        """The outlines of the whole levels, where they are of a size that outline models learn."""
        outlines = {}
        for name, level in self.whole.items():
            pieces = level.layers[PIECE]
            grid = outline.BLOCK * (pieces == HOLE) + outline.GAP * (pieces == PIPE)
            implied = Level.from_grid(grid.astype(np.uint8))
            if implied.size in SIZES:
                outlines[name] = implied.cropped()
        return outlines


def read_source(folder: Path) -> SourceContents:
    outline_files, others = list_files(folder, grid_suffixes())
    # A pack brings mechanics in as the game does, so level 2 must come before level 10.
    whole_files = sorted(filter(files.holds_whole_levels, others), key=playing_order)
    tables = [path for path in others if path.suffix.lower() in LONG_TABLE_SUFFIXES]
    outlines_by_path, errors = read_each(outline_files, (), _read_trainable)
    if not outline_files and not whole_files:
        errors += _errors_of_empty_folder(folder, others)
    whole, used, whole_errors = _read_whole(folder, whole_files)
    notes = _notes(whole) if whole else []
    distinct_count = len(set(whole.values()))
    if 0 < distinct_count < MIN_LEVELS:
        few = f"has {distinct_count} different whole levels, and a game needs {MIN_LEVELS}"
        notes = [f"Its whole levels are left out, as it {few}."]
        if not outline_files:
            whole_errors.append(InputError(f"{few}; add more", folder))
        whole, used = {}, []
    if whole:
        used += [path for path in others if path.name in RULES_FILES]

    # A level that could not be read is still a level that playtests may name.
    names = [path.relative_to(folder).as_posix() for path in outline_files]
    tables_by_path, table_errors = read_each(
        tables, (), lambda path: read_table(path, names, list(whole))
    )
    playtests = _merged_playtests(tables_by_path, names, table_errors)
    whole_playtests = _merged_playtests(tables_by_path, whole, table_errors)
    if whole_playtests:
        known = sum(playtest.lost(1) is not None for playtest in whole_playtests.values())
        notes.append(f"Playtests give the players' win rate on {known} of its whole levels.")
    notes += [f"{path.name}: {table.note}" for path, table in tables_by_path.items() if table.note]
    inspection = Inspection(
        levels=max(len(outlines_by_path), len(whole)),
        used=(*outlines_by_path, *used, *tables_by_path),
        skipped=tuple(path for path in others if path not in {*tables, *used, *whole_files}),
        errors=(*errors, *whole_errors, *dict.fromkeys(table_errors)),
        notes=tuple(notes),
    )
    outlines = {
        path.relative_to(folder).as_posix(): level for path, level in outlines_by_path.items()
    }
    formats = Counter(WHOLE_FORMATS.name_for(path) for path in used if path in whole_files)
    format = max(formats, key=formats.__getitem__, default=WHOLE_FORMATS.default)
    return SourceContents(outlines, playtests, whole, whole_playtests, inspection, format)


def _errors_of_empty_folder(folder: Path, others: Sequence[Path]) -> list[InputError]:
    """Say why a folder gave no levels. A level file may be too damaged to be known as one."""
    possible_levels = [path for path in others if path.suffix.lower() in WHOLE_FORMATS.suffixes]
    suffixes = " or ".join((*grid_suffixes(), *WHOLE_FORMATS.suffixes))
    nothing = InputError(f"holds no {suffixes} files", folder)
    return read_each(possible_levels, (), files.read_levels)[1] or [nothing]


def _read_trainable(path: Path) -> Level:
    """Read and crop an outline, and require a size that models learn from."""
    level = outline.read_level(path).cropped()
    width, height = level.size
    if not (MIN_SIDE <= width <= MAX_WIDTH and MIN_SIDE <= height <= MAX_HEIGHT):
        raise InputError(
            f"its playfield is {width}x{height}, and models learn from {MIN_SIDE}x{MIN_SIDE} to "
            f"{MAX_WIDTH}x{MAX_HEIGHT}; resize it or leave it out",
            path,
        )
    return level


def _read_whole(
    folder: Path, paths: Sequence[Path]
) -> tuple[dict[str, WholeLevel], list[Path], list[InputError]]:
    """Return the levels that follow the commonest rules, the files they are in, and the errors."""
    kinds: dict[str, int] = {}  # that any of the levels has, and we know only by name
    mechanics: set[str] = set()  # that any of them has

    def read_file(path: Path) -> tuple[dict[str, WholeLevel], list[InputError]]:
        rules = files.rules_around(path, folder)
        levels, errors = files.read_each_level(path, rules)
        if not (kinds or mechanics) or not levels:
            return levels, errors
        first = next(iter(levels.values())).rules
        known = tuple(blocker for blocker in first.blockers if not blocker.by_name)
        shared = (rules or first.model_copy(update={"blockers": known})).with_named_kinds(kinds)
        return files.read_each_level(path, shared.with_mechanics(mechanics))

    read, errors = read_each(paths, (), read_file)
    all_rules = {level.rules for levels, _ in read.values() for level in levels.values()}
    for rules in all_rules:
        mechanics.update(rules.mechanics)
        for name, hits in rules.named_kinds.items():
            kinds[name] = max(hits, kinds.get(name, 1))
    if len(all_rules) > 1 and (kinds or mechanics):  # all the levels must follow one set of rules
        read, errors = read_each(paths, (), read_file)
    errors = list({str(error): error for error in errors}.values())  # a bad game.yaml, once
    rule_counts = Counter(level.rules for levels, _ in read.values() for level in levels.values())
    named: dict[str, WholeLevel] = {}
    used = []
    for path, (levels, file_errors) in read.items():
        errors += file_errors
        if any(level.rules != rule_counts.most_common(1)[0][0] for level in levels.values()):
            errors.append(InputError("has other rules than the rest; add each game apart", path))
        elif levels:
            file_name = path.relative_to(folder).as_posix()
            is_only_level = len(levels) + len(file_errors) == 1
            for name, level in levels.items():
                named[file_name if is_only_level else f"{file_name}#{name}"] = level
            used.append(path)
    return named, used, errors


def _notes(whole: Mapping[str, WholeLevel]) -> list[str]:
    uses = Counter(name for level in whole.values() for name in level.mechanics)
    listed = ", ".join(f"{name} ({count})" for name, count in uses.most_common()) or "no mechanics"
    rules = next(iter(whole.values())).rules.name
    notes = [
        f"A game for --game: {len(whole)} whole levels by the rules of {rules}, with {listed}."
    ]
    if kinds := next(iter(whole.values())).rules.named_kinds:
        notes.append(f"Only the game's own judge knows what these do: {', '.join(kinds)}.")
    for name, level in whole.items():
        if problems := faults(level):
            notes.append(f"{name}: {problems[0].reason}.")
    return notes


def _merged_playtests(
    tables: Mapping[Path, Table], names: Collection[str], errors: list[InputError]
) -> dict[str, Playtest]:
    """Merge the tables' playtests of the named levels, and add any conflict to `errors`."""
    playtests: dict[str, Playtest] = {}
    for path, table in tables.items():
        relevant = {name: playtest for name, playtest in table.playtests.items() if name in names}
        try:
            add_playtests(playtests, relevant, path)
        except InputError as error:
            errors.append(error)
    return playtests
