"""What a folder of the user's holds: outlines, a game's whole levels, and tables of playtests."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import TABLE_SUFFIXES, list_files, playing_order, read_each
from levelsmith.core.levels.sources import Inspection
from levelsmith.judging.playtests import Playtest, Table, add_playtests, read_table
from levelsmith.maps.formats import grid_suffixes
from levelsmith.match3.game import files, outline
from levelsmith.match3.game.faults import faults
from levelsmith.match3.game.formats import WHOLE_FORMATS
from levelsmith.match3.game.level import HOLE, PIECE, PIPE, WholeLevel
from levelsmith.match3.game.outline import MAX_HEIGHT, MAX_WIDTH, MIN_SIDE, SIZES, Level
from levelsmith.match3.game.rules import RULES_FILES

MIN_LEVELS = 5  # different ones; fewer show no style


@dataclass(frozen=True)
class Found:
    """Levels by their paths in the folder, such as `a/1.txt` or `level.xml#level12`."""

    outlines: Mapping[str, Level]
    playtests: Mapping[str, Playtest]
    whole: Mapping[str, WholeLevel]
    whole_playtests: Mapping[str, Playtest]
    inspection: Inspection
    format: str  # that most of the whole levels came in

    def required(self) -> Self:
        """A bad level among good ones in a file was let in by `--skip-bad`, so it is no error."""
        used = set(map(str, self.inspection.used))
        for error in self.inspection.errors:
            if not (str(error.path).lower().endswith(".xml") and str(error.path) in used):
                raise error
        return self

    @property
    def implied_outlines(self) -> dict[str, Level]:
        """Those of the whole levels, where they are of a size that outline models learn."""
        grids = {name: level.layers[PIECE] for name, level in self.whole.items()}
        levels = {
            name: Level.from_grid(
                (outline.BLOCK * (g == HOLE) + outline.GAP * (g == PIPE)).astype(np.uint8)
            )
            for name, g in grids.items()
        }
        return {name: level.cropped() for name, level in levels.items() if level.size in SIZES}


def read_source(folder: Path) -> Found:
    plain, others = list_files(folder, grid_suffixes())
    # A pack brings mechanics in as the game does, so level 2 must come before level 10.
    whole_files = sorted(filter(files.holds_whole_levels, others), key=playing_order)
    tables = [path for path in others if path.suffix.lower() in TABLE_SUFFIXES]
    found, errors = read_each(plain, (), _read_trainable)
    if not plain and not whole_files:
        errors += _causes_of_nothing(folder, others)
    whole, used, whole_errors = _read_whole(folder, whole_files)
    notes = _notes(whole) if whole else []
    if 0 < len(set(whole.values())) < MIN_LEVELS:
        few = (
            f"has {len(set(whole.values()))} different whole levels, and a game needs {MIN_LEVELS}"
        )
        notes = [f"Its whole levels are left out, as it {few}."]
        whole_errors += [] if plain else [InputError(f"{few}; add more", folder)]
        whole, used = {}, []
    used += [path for path in others if path.name in RULES_FILES and whole]

    # A level that could not be read is still a level that playtests may name.
    names = [path.relative_to(folder).as_posix() for path in plain]
    tested, table_errors = read_each(tables, (), lambda path: read_table(path, names, list(whole)))
    playtests, whole_playtests = (_merged(tested, kind, table_errors) for kind in (names, whole))
    if whole_playtests:
        known = sum(one.lost(1) is not None for one in whole_playtests.values())
        notes.append(f"Playtests give the players' win rate on {known} of its whole levels.")
    notes += [f"{path.name}: {table.note}" for path, table in tested.items() if table.note]
    inspection = Inspection(
        levels=max(len(found), len(whole)),
        used=(*found, *used, *tested),
        skipped=tuple(path for path in others if path not in {*tables, *used, *whole_files}),
        errors=(*errors, *whole_errors, *dict.fromkeys(table_errors)),
        notes=tuple(notes),
    )
    outlines = {path.relative_to(folder).as_posix(): level for path, level in found.items()}
    formats = Counter(WHOLE_FORMATS.name_for(path) for path in used if path in whole_files)
    format = max(formats, key=formats.__getitem__, default=WHOLE_FORMATS.default)
    return Found(outlines, playtests, whole, whole_playtests, inspection, format)


def _causes_of_nothing(folder: Path, others: Sequence[Path]) -> list[InputError]:
    """A level file may be too damaged to be known as one."""
    near = [path for path in others if path.suffix.lower() in WHOLE_FORMATS.suffixes]
    suffixes = " or ".join((*grid_suffixes(), *WHOLE_FORMATS.suffixes))
    nothing = InputError(f"holds no {suffixes} files", folder)
    return read_each(near, (), files.read_levels)[1] or [nothing]


def _read_trainable(path: Path) -> Level:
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
    read, errors = read_each(
        paths, (), lambda path: files.read_each_level(path, files.rules_around(path, folder))
    )
    errors = list({str(error): error for error in errors}.values())  # a bad game.yaml, once
    kinds = Counter(one.rules for levels, _ in read.values() for one in levels.values())
    named, used = dict[str, WholeLevel](), []
    for path, (levels, own_errors) in read.items():
        errors += own_errors
        if any(level.rules != kinds.most_common(1)[0][0] for level in levels.values()):
            errors.append(InputError("has other rules than the rest; add each game apart", path))
        elif levels:
            start, is_one = path.relative_to(folder).as_posix(), len(levels) + len(own_errors) == 1
            named |= {start if is_one else f"{start}#{name}": one for name, one in levels.items()}
            used.append(path)
    return named, used, errors


def _notes(whole: Mapping[str, WholeLevel]) -> list[str]:
    uses = Counter(name for level in whole.values() for name in level.mechanics)
    listed = ", ".join(f"{name} ({count})" for name, count in uses.most_common()) or "no mechanics"
    rules = next(iter(whole.values())).rules.name
    notes = [
        f"A game for --game: {len(whole)} whole levels by the rules of {rules}, with {listed}."
    ]
    found = {name: faults(level) for name, level in whole.items()}
    return notes + [f"{name}: {own[0].reason}." for name, own in found.items() if own]


def _merged(
    tables: Mapping[Path, Table], names: Collection[str], errors: list[InputError]
) -> dict[str, Playtest]:
    playtests: dict[str, Playtest] = {}
    for path, table in tables.items():
        own = {name: playtest for name, playtest in table.playtests.items() if name in names}
        try:
            add_playtests(playtests, own, path)
        except InputError as error:
            errors.append(error)
    return playtests
