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

_OUTLINE_HEADERS = (
    "a header with `level` and `moves` (a row a game) or `median_moves` (a row a level)"
)
_WHOLE_LEVEL_HEADERS = (
    "a header with `level` and `won` (a row a game) or `win_rate` (a row a level)"
)
_LOST_WORDS = {"lost", "loss", "lose", "fail", "failed", "failure", "defeat", "quit", "abandoned"}
_WON_WORDS = {"won", "win", "pass", "passed", "success", "victory", "complete", "completed"}
_LOST = {"0", "0.0", "0,0", "no", "n", "false", *_LOST_WORDS}
_WON = {"1", "1.0", "1,0", "yes", "y", "true", *_WON_WORDS}
_OUTCOME_COLUMNS = (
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
_FIGURE_COLUMNS = ("moves", "median_moves", "std_moves", "win_rate")
# What it takes to fit a calibration's slope, and not only to match the means.
_LEAST_LEVELS = 5
_LEAST_CORRELATION = 0.5


@dataclass(frozen=True)
class Playtest:
    """One level's games, as their lengths (infinite if unfinished), or else their summary."""

    moves: tuple[float, ...] = ()
    median_moves: float | None = None
    std_moves: float | None = None
    win_rate: float | None = None

    def lost(self, move_limit: int = 999) -> float | None:
        """Return the share of games that were lost within a move limit, if it is known."""
        if self.moves:
            return float(np.mean(np.array(self.moves) > move_limit))
        return None if self.win_rate is None else 1 - self.win_rate


@dataclass(frozen=True)
class Table:
    """The playtests that one CSV file holds."""

    playtests: dict[str, Playtest]  # by level name
    note: str  # on what was not used, or was assumed


@dataclass(frozen=True)
class Calibration:
    """A straight line that maps a figure of the bot's to the same figure of the players'."""

    slope: float
    intercept: float

    @classmethod
    def fit(
        cls, bot: Sequence[float], players: Sequence[float], by_ratio: bool = True
    ) -> "Calibration":
        """Fit the line to the bot's and the players' figures for the same levels.

        With few levels or little agreement, only the means are matched: by their ratio or, without
        `by_ratio`, by their difference.
        """
        varied = len(bot) >= _LEAST_LEVELS and np.std(bot) > 0 and np.std(players) > 0
        if varied and np.corrcoef(bot, players)[0, 1] >= _LEAST_CORRELATION:
            # Matching spreads, unlike least squares, gives a line that serves both ways.
            slope = float(np.std(players) / np.std(bot))
            return cls(slope, float(np.mean(players) - slope * np.mean(bot)))
        if not by_ratio:
            return cls(1.0, float(np.mean(players) - np.mean(bot)))
        return cls(float(np.mean(players) / np.mean(bot)), 0.0)

    def to_bot(self, player_moves: float) -> float:
        """Return the bot's figure that corresponds to one of the players'."""
        return (player_moves - self.intercept) / self.slope

    @classmethod
    def of_shares(cls, pairs: Sequence[tuple[float, float]]) -> "Calibration":
        """Fit a line in log odds to pairs of the bot's and the players' shares of losses."""
        bot = [log_odds(bot_share) for bot_share, _ in pairs]
        players = [log_odds(player_share) for _, player_share in pairs]
        return cls.fit(bot, players, by_ratio=False)

    def difficulty_for(self, player_difficulty: float) -> float:
        """Return the difficulty to ask for, so that players lose that share of attempts."""
        odds = self.to_bot(log_odds(player_difficulty))
        share = 0.5 + math.tanh(odds / 2) / 2  # the logistic function, safe from overflow
        return round(min(max(share, 0.02), 0.98), 2)


def read_table(path: Path, outlines: Collection[str], whole: Collection[str] = ()) -> Table:
    """Read the playtests in a CSV file, for the levels named in `outlines` and `whole`.

    A row may give a level's path or file name, with any suffix, or its name in a level.xml. Only
    whole levels can do with no moves, as their difficulty is the share of games lost.
    """
    length_columns = {"moves", "median_moves"}
    needed = {*length_columns, *_OUTCOME_COLUMNS, "win_rate"} if whole else length_columns
    header, rows = _header_and_rows(path, needed)
    if not rows:
        raise InputError("has a header but no rows", path)
    games: dict[str, list[float]] = defaultdict(list)
    summaries: dict[str, Playtest] = {}
    outline_aliases = _aliases(outlines if length_columns & set(header) else ())
    alias_tables = outline_aliases, _aliases(whole)
    is_summary = "moves" not in header and bool({"median_moves", "win_rate"} & set(header))
    outcome = "" if is_summary else _outcome_column(header, [cells for _, cells in rows])
    if not (is_summary or outcome or "moves" in header):
        raise InputError("has no column of won and lost; name one `won`", path)
    for line, cells in rows:
        row = _Row(path, line, dict(zip(header, cells, strict=False)))
        if any(cells[len(header) :]):
            raise row.error("has more cells than the header; put decimal commas in quotes")
        for name in row.levels(alias_tables):
            if not is_summary:
                games[name].append(row.game_length(outcome, "moves" in header))
            elif name in summaries:
                raise row.error(f"level {row.cells['level']!r} has a row already; keep one")
            else:
                summaries[name] = row.summary(needs_median=name in outlines)

    figure_columns = _FIGURE_COLUMNS if is_summary else ("moves",)
    used = ("level", "", outcome, *figure_columns)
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
    """Tell whether a file is meant as a table of wins and losses, even if a row has a fault."""
    if path.suffix.lower() not in TABLE_SUFFIXES:
        return False
    try:
        _header_and_rows(path, {*_OUTCOME_COLUMNS, "win_rate"})
    except InputError as error:
        return isinstance(error, TableError)
    return True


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
    columns: dict[str, set[str]] = {}
    with_blanks = []
    for index, name in enumerate(header):
        if name == "level":
            continue
        values = {cells[index].casefold() if index < len(cells) else "" for cells in rows}
        columns[name] = values - {""}
        if name in _OUTCOME_COLUMNS and "" in values:
            with_blanks.append(name)

    results = _WON | _LOST
    candidates = []
    for name, values in columns.items():
        # Values such as 1 or yes are results only under a name that says so.
        telling_values = results if name in _OUTCOME_COLUMNS else _WON_WORDS | _LOST_WORDS
        if values & telling_values:
            candidates.append(name)
    clean = [name for name in candidates if columns[name] <= results]
    named = [name for name in candidates if name in _OUTCOME_COLUMNS]
    return next(iter(clean + named + with_blanks), "")


def _aliases(names: Collection[str]) -> dict[str, list[str]]:
    """Map each way in which a table may write a level's name to the levels that it could mean."""
    aliases: dict[str, list[str]] = defaultdict(list)
    for name in names:
        parts = _normalised(name).split("/")
        tails = {"/".join(parts[start:]) for start in range(len(parts))}
        in_xml = re.search(r"\.xml#(\D*(\d*).*)", parts[-1])
        without_suffix = {tail.rpartition(".")[0] for tail in tails}
        # A level in an XML file of several also goes by its name there, and by its number.
        short_forms = set(in_xml.groups()) if in_xml else without_suffix
        for alias in tails | short_forms:
            aliases[alias].append(name)
    return aliases


def _normalised(name: str) -> str:
    """Fold a name's case and compose its accents, which macOS spells as two characters."""
    return unicodedata.normalize("NFC", name).casefold()


def _header_and_rows(path: Path, needed: Collection[str]) -> tuple[list[str], list[Row]]:
    """Return the header and the filled rows under it, with their line numbers.

    The header is the first row that has `level` and at least one of the `needed` columns.
    """

    def is_header(cells: Sequence[str]) -> bool:
        names = set(map(_column_name, cells))
        return "level" in names and not names.isdisjoint(needed)

    table = find_table(path, is_header)
    if not table:
        headers = _WHOLE_LEVEL_HEADERS if "won" in needed else _OUTLINE_HEADERS
        raise InputError(f"is not a table of playtests, which has {headers}", path)
    (line, cells), rows = table
    header = [_column_name(cell) for cell in cells]
    repeated = [name for name in header if name and header.count(name) > 1]
    if repeated:
        raise TableError(f"line {line}: two columns are named {repeated[0]!r}", path)
    return header, rows


def _column_name(cell: str) -> str:
    return "_".join(cell.casefold().replace("-", " ").split())


@dataclass(frozen=True)
class _Row:
    """One row of a table of playtests, with its cells by column name."""

    path: Path
    line: int
    cells: dict[str, str]

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}", self.path)

    def levels(self, alias_tables: Sequence[dict[str, list[str]]]) -> list[str]:
        """Return the levels that the row names. An outline and a whole level may share a name."""
        written = self.cells.get("level", "")
        alias = _normalised(written.replace("\\", "/"))
        matches_by_table = [aliases.get(alias, []) for aliases in alias_tables]
        matches = max(matches_by_table, key=len)
        if len(matches) != 1:
            cause = f"could be {' or '.join(matches)}" if matches else "is not among the levels"
            raise self.error(f"level {written!r} {cause}; give the name of its file")
        return [name for names in matches_by_table for name in names]

    def number(self, column: str, least: float, most: float = 999) -> float | None:
        """Return the number in a column, or None if its cell is empty."""
        text = self.cells.get(column, "")
        if not text:
            return None
        is_percentage = column == "win_rate" and text.endswith("%")
        digits = text[:-1] if is_percentage else text
        try:
            value = float(digits.replace(",", "."))
        except ValueError:
            value = math.nan
        if is_percentage:
            value *= 0.01
        if not least <= value <= most:
            raise self.error(f"{column} is {text!r}; give a number from {least} to {most}")
        return value

    def game_length(self, outcome: str, has_moves: bool) -> float:
        """Return the game's moves: infinity if it was lost, or 1 if the table has no moves."""
        result = self.cells.get(outcome, "").casefold()
        if result in _LOST:
            return math.inf
        if outcome and result not in _WON:
            raise self.error(f"{outcome} is {repr(result) if result else 'empty'}; write yes or no")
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
