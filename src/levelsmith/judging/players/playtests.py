"""What people's games tell of each level, from tables in CSV or Parquet."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.long_tables import LONG_TABLE_SUFFIXES, LongTable, open_table
from levelsmith.core.files.tables import TableError
from levelsmith.judging.players.ability import abilities_of
from levelsmith.judging.players.attempts import Count, Tallies, counts_by_level, summary_of
from levelsmith.judging.players.columns import Event, heading_of, places_of, role_of
from levelsmith.judging.players.names import LevelNames
from levelsmith.judging.players.rows import Arrays, Rows

Key = TypeVar("Key")

_OUTLINE_HEADERS = "`level` and `moves` (a row a game) or `median_moves` (a row a level)"
_RESULT_HEADERS = "`level` and `won`, or `attempts` and `wins`, or `win_rate`"
_LENGTHS = {"moves", "median_moves"}
_RESULTS = {"won", "event", "wins", "win_rate"}
_OF_A_SUMMARY = "median_moves", "std_moves", "win_rate"
_OF_COUNTS = "player", "attempts", "wins", "quits", "boosters"
_OF_ATTEMPTS = "player", "won", "event", "boosters", "moves", "moves_left"
_ANY_LIMIT = 999  # moves


@dataclass(frozen=True)
class Playtest:
    """One level's games, or else their summary."""

    # The number of games of each length. A loss is endless, and a win of unknown length takes 1.
    lengths: Counter[float] = field(default_factory=Counter)
    tallies: Tallies | None = field(default=None, compare=False, repr=False)
    median_moves: float | None = None
    std_moves: float | None = None
    win_rate: float | None = None

    def lost(self, move_limit: int = _ANY_LIMIT) -> float | None:
        """Return the share of games that were lost within a move limit, if it is known."""
        if self.lengths:
            over = sum(count for moves, count in self.lengths.items() if moves > move_limit)
            return over / self.lengths.total()
        return None if self.win_rate is None else 1 - self.win_rate


@dataclass(frozen=True)
class Table:
    """The playtests that one file holds."""

    playtests: dict[str, Playtest]  # by level name
    note: str  # on what was used, passed over or assumed


def read_table(path: Path, outlines: Collection[str], whole: Collection[str] = ()) -> Table:
    """Read the playtests in a table, for the levels named in `outlines` and `whole`.

    A row may give a level's path or file name, with any suffix, or its name in a level.xml. Only
    whole levels can do with no moves, as their difficulty is the share of games lost.
    """
    table = _opened(path, _LENGTHS | _RESULTS if whole else _LENGTHS)
    roles = set(map(role_of, table.header.cells))
    rows = Rows(path, table, LevelNames(outlines if roles & _LENGTHS else (), whole))
    has_counts = roles >= {"attempts", "wins"}
    is_summary = not (has_counts or "moves" in roles) and bool(roles & {"median_moves", "win_rate"})
    if not (has_counts or is_summary or rows.places.keys() & {"won", "moves"}):
        cause = "counts wins, but has no column `attempts`"
        raise InputError(cause if "wins" in roles else "has no column of results", path)
    wanted = _OF_A_SUMMARY if is_summary else _OF_COUNTS if has_counts else _OF_ATTEMPTS
    used = [role for role in wanted if role in rows.places]
    arrays = rows.read(used)
    by_index, notes = (_summaries if is_summary else _games)(arrays, path)
    playtests: dict[str, Playtest] = {}
    for names, index in rows.levels.items():
        playtests |= dict.fromkeys(names, by_index[index]) if index in by_index else {}
    for name in playtests.keys() & outlines:
        if playtests[name].median_moves is None and not playtests[name].lengths:
            raise InputError(f"{name} has no median_moves; give a number, or remove its row", path)
    return Table(playtests, " ".join([*notes, *rows.notes(used)]))


def _summaries(arrays: Arrays, path: Path) -> tuple[dict[int, Playtest], list[str]]:
    if np.bincount(arrays["level"]).max() > 1:
        raise InputError("a level has two rows of its summary; keep one", path)
    playtests = {}
    for row, level in enumerate(arrays["level"].tolist()):
        values = (
            float(arrays[role][row]) if role in arrays else math.nan for role in _OF_A_SUMMARY
        )
        median, deviation, rate = (None if math.isnan(value) else value for value in values)
        playtests[level] = Playtest(median_moves=median, std_moves=deviation, win_rate=rate)
    unrated = sum(one.win_rate is None for one in playtests.values()) * ("win_rate" in arrays)
    return playtests, [f"{unrated} of its levels have no win_rate."] * bool(unrated)


def _games(arrays: Arrays, path: Path) -> tuple[dict[int, Playtest], list[str]]:
    if "event" in arrays:  # which tells of starts, and of any end that has no result
        events, results = arrays.pop("event"), arrays["won"]
        arrays["won"] = np.where((events == Event.START) | (results == Event.QUIT), events, results)
    if "wins" in arrays and arrays["wins"].sum() > arrays["attempts"].sum():
        raise InputError("counts more wins than attempts", path)
    counts = dict(counts_by_level(arrays))
    playtests = {
        level: Playtest(_lengths(count, arrays, path), count.tallies)
        for level, count in counts.items()
        if count.tallies.attempts.any()
    }
    players = np.unique(np.concatenate([count.tallies.players for count in counts.values()]))
    notes = [*summary_of(list(counts.values()), int(np.count_nonzero(players)))]
    if not arrays.keys() & _RESULTS:
        notes.append("Every game counts as won; call a column of results `won`.")
    if "moves_left" in arrays:
        left = arrays["moves_left"][np.concatenate([count.rows for count in counts.values()])]
        if np.isfinite(left).any():
            notes.append(f"A win leaves {np.nanmean(left):.1f} moves on average.")
    return playtests, notes


def _lengths(count: Count, arrays: Arrays, path: Path) -> Counter[float]:
    wins = int(count.tallies.wins.sum())
    lengths = Counter({1.0: wins})
    if "moves" in arrays:
        moves, games = np.unique(arrays["moves"][count.rows], return_counts=True)
        if not ((moves >= 1) & (moves % 1 == 0)).all():
            remedy = "for a lost game, write no under won"
            raise InputError(f"the moves of a win should be a whole number; {remedy}", path)
        lengths = Counter(dict(zip(moves.tolist(), games.tolist(), strict=True)))
    return lengths + Counter({math.inf: int(count.tallies.attempts.sum()) - wins})


def is_playtest_table(path: Path) -> bool:
    """Tell whether a file is meant as a table of wins and losses, even if a row has a fault."""
    if path.suffix.lower() not in LONG_TABLE_SUFFIXES:
        return False
    try:
        table = _opened(path, _RESULTS)
        first = next(table.batches, None)
    except InputError as error:
        return isinstance(error, TableError)
    return not first or bool(places_of(table.header.cells, first.columns).keys() & _RESULTS)


def _opened(path: Path, needed: set[str]) -> LongTable:
    """Open a table whose header has the level's column, and one of those that are `needed`."""

    def is_header(cells: Sequence[str]) -> bool:
        roles = set(map(role_of, cells))
        return "level" in roles and bool(roles & needed)

    table = open_table(path, is_header)
    if not table:
        headers = _RESULT_HEADERS if "won" in needed else _OUTLINE_HEADERS
        raise InputError(f"is not a table of playtests, which has a header with {headers}", path)
    headings = [heading for heading in map(heading_of, table.header.cells) if heading]
    if repeated := [heading for heading in headings if headings.count(heading) > 1]:
        raise TableError(f"line {table.header.line}: two columns are named {repeated[0]!r}", path)
    return table


def add_playtests(known: dict[Key, Playtest], more: Mapping[Key, Playtest], table: Path) -> None:
    """Add a table's levels to those `known`. Games add up, and a later win rate replaces one."""
    for level, playtest in more.items():
        before = known.setdefault(level, playtest)
        if before is playtest:
            continue
        if all(one.tallies is None and one.median_moves is None for one in (before, playtest)):
            known[level] = playtest
            continue
        if before.tallies is None or playtest.tallies is None:
            which = "this one" if playtest.tallies is None else "that one"
            cause = f"{level} is in another table too, and {which} has only its summary"
            raise InputError(f"{cause}; keep one", table)
        tallies = before.tallies.joined(playtest.tallies)
        known[level] = Playtest(before.lengths + playtest.lengths, tallies)


def shares_lost(
    playtests: Mapping[Key, Playtest], move_limits: Mapping[Key, int] | None = None
) -> dict[Key, float]:
    """Return the share of attempts that players lose at each level that has one.

    Where the tables name the players, it is as if all of them had reached every level. A win in
    more moves than the level's limit now allows counts as a loss.
    """
    named = {level: one.tallies for level, one in playtests.items() if _is_mostly_named(one)}
    abilities = abilities_of(list(filter(None, named.values()))) if named else None
    shifts = dict(zip(named, abilities.shifts.tolist(), strict=True)) if abilities else {}
    shares = {}
    for level, playtest in playtests.items():
        share = playtest.lost((move_limits or {}).get(level, _ANY_LIMIT))
        if share is not None:
            raised = share * math.exp(shifts.get(level, 0))
            shares[level] = raised / (raised + 1 - share) if shifts.get(level) else share
    return shares


def _is_mostly_named(playtest: Playtest) -> bool:
    tallies = playtest.tallies
    return bool(
        tallies and 2 * tallies.attempts[tallies.players > 0].sum() > tallies.attempts.sum()
    )
