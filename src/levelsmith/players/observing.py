"""What real players did on a game's levels, beside what our bots do on them."""

import hashlib
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import digest_of
from levelsmith.core.levels.results import Verdict
from levelsmith.core.levels.traits import Traits, odds_of_losing
from levelsmith.core.pipeline import check_files
from levelsmith.judging.players.calibration import Calibration
from levelsmith.judging.players.playtests import Playtest, add_playtests, shares_lost
from levelsmith.players.rating import NO_GAME, ONLY_GAME, Rater, basis_of
from levelsmith.players.tables import read_playtests

_UNTOLD_ATTEMPTS = 100  # that a level's win rate is taken to rest on
_MOST_TELLING = 200  # attempts; beyond these, a share of all or nothing is no more extreme


@dataclass(frozen=True)
class Observation:
    """One level's reference `difficulty` and `traits`, and the share that players `lost`."""

    name: str
    digest: str
    difficulty: float
    traits: Traits
    lost: float
    attempts: int  # 0 if a table gives only the win rate

    @property
    def weight(self) -> int:
        return self.attempts or _UNTOLD_ATTEMPTS

    @property
    def odds(self) -> float:
        return odds_of_losing(self.lost, min(self.weight, _MOST_TELLING))

    @property
    def noise(self) -> float:
        """The variance of `odds` that comes of few attempts."""
        return sum(1 / (share * self.weight + 0.5) for share in (self.lost, 1 - self.lost))


@dataclass(frozen=True)
class Study:
    """A game's observed `levels`, and the same by only the `latest` tables."""

    pipeline: str
    game: str
    rules: str
    basis: str
    tables: tuple[str, ...]  # their digests
    levels: Sequence[Observation]
    latest: Sequence[Observation]


def study_of(rater: Rater, tables: Sequence[Path], known: Collection[str] = ()) -> Study:
    """Read the tables, and let the bots play the levels that they name.

    The latest tables are those whose digests are not `known`, or all if none is new.
    """
    by_table = _read(rater, tables)
    playtests = _joined(by_table)
    verdicts = _rated(rater, playtests, tables)
    traits = dict(zip(verdicts, rater.traits_of(list(verdicts.values())), strict=True))
    rated = {path: verdict for path, verdict in verdicts.items() if traits[path]}
    shares = _shares(playtests, rated)
    _require_some(len(shares), len(playtests), tables)
    names = _names_of(shares, tables)
    levels = {
        path: Observation(
            names[path],
            hashlib.sha256(rated[path].level.text.encode()).hexdigest()[:16],
            rated[path].difficulty or 0,
            traits[path] or {},
            share,
            playtests[path].lengths.total(),
        )
        for path, share in shares.items()
    }
    digests = {table: digest_of(table)[:16] for table in tables}
    latest = list(levels.values())
    new = {table: own for table, own in by_table.items() if digests[table] not in known}
    if 0 < len(new) < len(by_table):
        recent = _joined(new)
        latest = [
            replace(levels[path], lost=share, attempts=recent[path].lengths.total())
            for path, share in _shares(recent, rated).items()
        ]
    rules = rater.pipeline.game_name(rated[next(iter(levels))].level, rater.game)
    if rules and rater.name == ONLY_GAME:
        raise InputError(NO_GAME, tables[0])
    return Study(
        rater.pipeline.name,
        rater.name,
        rules,
        basis_of(rater.pipeline, rater.name),
        tuple(sorted(digests.values())),
        list(levels.values()),
        latest,
    )


def calibration_of(rater: Rater, tables: Sequence[Path]) -> Calibration:
    """Rate the levels that the tables name, and fit a line from that to the players' losses."""
    playtests = _joined(_read(rater, tables))
    verdicts = _rated(rater, playtests, tables)
    shares = _shares(playtests, verdicts)
    _require_some(len(shares), len(playtests), tables)
    pairs = [(verdicts[path].difficulty or 0, share) for path, share in shares.items()]
    return Calibration.of_shares(pairs)


def _read(rater: Rater, tables: Sequence[Path]) -> dict[Path, dict[Path, Playtest]]:
    by_table = {}
    for table in tables:
        by_table[table], note = read_playtests(rater.pipeline, table, rater.game_of)
        if note:
            print(f"{table}: {note}", file=sys.stderr)
    return by_table


def _joined(by_table: Mapping[Path, Mapping[Path, Playtest]]) -> dict[Path, Playtest]:
    playtests: dict[Path, Playtest] = {}
    for table, own in by_table.items():
        add_playtests(playtests, own, table)
    return playtests


def _rated(rater: Rater, paths: Collection[Path], tables: Sequence[Path]) -> dict[Path, Verdict]:
    if not paths:
        _require_some(0, 0, tables)
    checked = check_files(rater.pipeline, list(paths), rater.game_of, rater.options)
    if checked.errors:
        raise checked.errors[0]
    return {path: one for path, one in checked.levels.items() if one.difficulty is not None}


def _shares(playtests: Mapping[Path, Playtest], rated: Mapping[Path, Verdict]) -> dict[Path, float]:
    """Return the players' share of losses at each level that was rated too."""
    limits = {
        path: verdict.level.move_limit
        for path, verdict in rated.items()
        if hasattr(verdict.level, "move_limit")
    }
    return {path: share for path, share in shares_lost(playtests, limits).items() if path in rated}


def _require_some(usable: int, named: int, tables: Sequence[Path]) -> None:
    if not usable:
        raise InputError("names no level that the reference player can rate", tables[0])
    if usable < named:
        which = f"{named - usable} of the {named} levels with playtests"
        print(
            f"Note: {which} cannot be rated or have no result, and are left out.", file=sys.stderr
        )


def _names_of(paths: Collection[Path], tables: Sequence[Path]) -> dict[Path, str]:
    """Return each level's path from the folder of the first table that lies above it."""
    names = {}
    for path in paths:
        folder = next(table.parent for table in tables if path.is_relative_to(table.parent))
        names[path] = path.relative_to(folder).as_posix()
    return names
