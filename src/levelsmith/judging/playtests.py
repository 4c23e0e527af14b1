"""Statistics from people's games, read from a CSV, and how they compare with the bot's."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import TABLE_SUFFIXES
from levelsmith.core.files.tables import Row, TableError, find_table
from levelsmith.core.levels.difficulty import log_odds

Key = TypeVar("Key")

_LAYOUTS = "a header with `level` and `moves` (a row a game) or `median_moves` (a row a level)"
_WHOLE_LAYOUTS = "a header with `level` and `won` (a row a game) or `win_rate` (a row a level)"
_LOST_WORDS = {"lost", "loss", "lose", "fail", "failed", "failure", "defeat", "quit", "abandoned"}
_WON_WORDS = {"won", "win", "pass", "passed", "success", "victory", "complete", "completed"}
_LOST = {"0", "0.0", "0,0", "no", "n", "false", *_LOST_WORDS}
_WON = {"1", "1.0", "1,0", "yes", "y", "true", *_WON_WORDS}
_OUTCOMES = (
    "won",
    "win",
    "result",
    "outcome",
    "success",
    "completed",
    "passed",
    "is_won",
    "status",
)
_FIGURES = ("moves", "median_moves", "std_moves", "win_rate")


@dataclass(frozen=True)
class Playtest:
    """One level's games, as their lengths (infinite if unfinished), or else their summary."""

    moves: tuple[float, ...] = ()
    median_moves: float | None = None
    std_moves: float | None = None
    win_rate: float | None = None

    def lost(self, move_limit: int = 999) -> float | None:
        """The share of games, if it is known."""
        if self.moves:
            return float(np.mean(np.array(self.moves) > move_limit))
        return None if self.win_rate is None else 1 - self.win_rate


@dataclass(frozen=True)
class Table:
    playtests: dict[str, Playtest]  # by level name
    note: str  # on what was not used, or was assumed


@dataclass(frozen=True)
class Calibration:
    """The line from a figure of the bot's to the same of the players."""

    slope: float
    intercept: float

    @classmethod
    def fit(
        cls, bot: Sequence[float], players: Sequence[float], by_ratio: bool = True
    ) -> "Calibration":
        """With few levels or little agreement, only the means are matched."""
        varied = len(bot) >= 5 and np.std(bot) > 0 and np.std(players) > 0
        if varied and np.corrcoef(bot, players)[0, 1] >= 0.5:
            # Matching spreads, unlike least squares, gives a line that serves both ways.
            slope = float(np.std(players) / np.std(bot))
            return cls(slope, float(np.mean(players) - slope * np.mean(bot)))
        if not by_ratio:
            return cls(1.0, float(np.mean(players) - np.mean(bot)))
        return cls(float(np.mean(players) / np.mean(bot)), 0.0)

    def to_bot(self, player_moves: float) -> float:
        return (player_moves - self.intercept) / self.slope

    @classmethod
    def of_shares(cls, pairs: Sequence[tuple[float, float]]) -> "Calibration":
        """Between log odds, from the reference player's and the players' share of losses."""
        bot, players = ([log_odds(pair[at]) for pair in pairs] for at in (0, 1))
        return cls.fit(bot, players, by_ratio=False)

    def difficulty_for(self, player_difficulty: float) -> float:
        """What to ask for, so that players lose that share of their attempts."""
        odds = self.to_bot(log_odds(player_difficulty))
        return round(min(max(0.5 + math.tanh(odds / 2) / 2, 0.02), 0.98), 2)


def read_table(path: Path, outlines: Collection[str], whole: Collection[str] = ()) -> Table:
    """A row may give a level's path or file name, with any suffix, or its name in a level.xml.

    Only whole levels can do with no moves, as their difficulty is the share of games lost.
    """
    lengths = {"moves", "median_moves"}
    header, rows = _table(path, {*lengths, *_OUTCOMES, "win_rate"} if whole else lengths)
    if not rows:
        raise InputError("has a header but no rows", path)
    games: dict[str, list[float]] = defaultdict(list)
    summaries: dict[str, Playtest] = {}
    kinds = _aliases(outlines if lengths & set(header) else ()), _aliases(whole)
    is_summary = "moves" not in header and bool({"median_moves", "win_rate"} & set(header))
    outcome = "" if is_summary else _outcome_column(header, [cells for _, cells in rows])
    if not (is_summary or outcome or "moves" in header):
        raise InputError("has no column of won and lost; name one `won`", path)
    for line, cells in rows:
        row = _Row(path, line, dict(zip(header, cells, strict=False)))
        if any(cells[len(header) :]):
            raise row.error("has more cells than the header; put decimal commas in quotes")
        for name in row.levels(kinds):
            if not is_summary:
                games[name].append(row.game_length(outcome, "moves" in header))
            elif name in summaries:
                raise row.error(f"level {row.cells['level']!r} has a row already; keep one")
            else:
                summaries[name] = row.summary(needs_median=name in outlines)
    used = ("level", "", outcome, *(_FIGURES if is_summary else ["moves"]))
    unused = ", ".join(name for name in header if name not in used)
    notes = [f"these columns are not used: {unused}."] if unused else []
    if not (outcome or is_summary):
        notes.append("Every game counts as won; call a column of results `won`.")
    unrated = [name for name in whole if name in summaries and summaries[name].win_rate is None]
    if unrated:
        notes.append(f"{len(unrated)} of its levels have no win_rate, and are left out.")
    playtests = summaries | {name: Playtest(tuple(moves)) for name, moves in games.items()}
    return Table(playtests, " ".join(notes))


def is_playtest_table(path: Path) -> bool:
    """Whether it is meant as a table of wins and losses, even if a row has a fault."""
    try:
        return path.suffix.lower() in TABLE_SUFFIXES and bool(
            _table(path, {*_OUTCOMES, "win_rate"})
        )
    except InputError as error:
        return isinstance(error, TableError)


def add_playtests(known: dict[Key, Playtest], more: Mapping[Key, Playtest], table: Path) -> None:
    """Add a table's levels to those `known`. Games add up, but two summaries cannot."""
    for level, playtest in more.items():
        if level not in known:
            known[level] = playtest
        elif playtest.moves and known[level].moves:
            known[level] = Playtest(known[level].moves + playtest.moves)
        else:
            raise InputError(f"{level} is in another table too; keep one", table)


def _outcome_column(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Return `won`, or else a column that has results under a like name or in plain words.

    A column with unknown or blank results is still chosen, so that its rows are refused and not
    taken for wins.
    """
    if "won" in header:
        return "won"
    columns = {
        name: {cells[at].casefold() for cells in rows if at < len(cells)} - {""}
        for at, name in enumerate(header)
        if name != "level"
    }
    results = _WON | _LOST
    candidates = [
        name
        for name, values in columns.items()
        if values & (results if name in _OUTCOMES else _WON_WORDS | _LOST_WORDS)
    ]
    clean = [name for name in candidates if columns[name] <= results]
    named = [name for name in candidates if name in _OUTCOMES]
    gapped = [
        name
        for at, name in enumerate(header)
        if name in _OUTCOMES and not all("".join(cells[at : at + 1]) for cells in rows)
    ]
    return next(iter(clean + named + gapped), "")


def _aliases(names: Collection[str]) -> dict[str, list[str]]:
    aliases: dict[str, list[str]] = defaultdict(list)
    for name in names:
        parts = _plain(name).split("/")
        tails = {"/".join(parts[start:]) for start in range(len(parts))}
        inner = re.search(r"\.xml#(\D*(\d*).*)", parts[-1])
        for alias in tails | (
            {*inner.groups()} if inner else {one.rpartition(".")[0] for one in tails}
        ):
            aliases[alias].append(name)
    return aliases


def _plain(name: str) -> str:
    """macOS spells an accent in a file's name as two characters."""
    return unicodedata.normalize("NFC", name).casefold()


def _table(path: Path, needed: Collection[str]) -> tuple[list[str], list[Row]]:
    """The header, wherever it stands, and the filled rows under it with their line numbers."""

    def is_header(cells: Sequence[str]) -> bool:
        names = set(map(_column_name, cells))
        return "level" in names and not names.isdisjoint(needed)

    if not (table := find_table(path, is_header)):
        layouts = _WHOLE_LAYOUTS if "won" in needed else _LAYOUTS
        raise InputError(f"is not a table of playtests, which has {layouts}", path)
    (line, cells), rows = table
    header = [_column_name(cell) for cell in cells]
    if twice := [name for name in header if name and header.count(name) > 1]:
        raise TableError(f"line {line}: two columns are named {twice[0]!r}", path)
    return header, rows


def _column_name(cell: str) -> str:
    return "_".join(cell.casefold().replace("-", " ").split())


@dataclass(frozen=True)
class _Row:
    path: Path
    line: int
    cells: dict[str, str]

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}", self.path)

    def levels(self, kinds: Sequence[dict[str, list[str]]]) -> list[str]:
        """An outline and a whole level may go by the same name."""
        written = self.cells.get("level", "")
        found = [aliases.get(_plain(written.replace("\\", "/")), []) for aliases in kinds]
        if len(matches := max(found, key=len)) != 1:
            cause = f"could be {' or '.join(matches)}" if matches else "is not among the levels"
            raise self.error(f"level {written!r} {cause}; give the name of its file")
        return [name for own in found for name in own]

    def number(self, column: str, least: float, most: float = 999) -> float | None:
        text = self.cells.get(column, "")
        if not text:
            return None
        scale = 0.01 if column == "win_rate" and text.endswith("%") else 1
        try:
            value = float((text if scale == 1 else text[:-1]).replace(",", ".")) * scale
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise self.error(f"{column} is {text!r}; give a number from {least} to {most}")
        return value

    def game_length(self, outcome: str, has_moves: bool) -> float:
        won = self.cells.get(outcome, "").casefold()
        if won in _LOST:
            return math.inf
        if outcome and won not in _WON:
            raise self.error(f"{outcome} is {repr(won) if won else 'empty'}; write yes or no")
        if not has_moves:
            return 1
        moves = self.number("moves", 1)
        if moves is None or not moves.is_integer():
            raise self.error("moves should be a whole number; for a lost game, write no under won")
        return moves

    def summary(self, needs_median: bool) -> Playtest:
        median = self.number("median_moves", 1)
        if median is None and needs_median:
            raise self.error("median_moves is empty; give a number, or remove the row")
        return Playtest((), median, self.number("std_moves", 0), self.number("win_rate", 0, 1))
