"""Statistics from people's games, read from a CSV, and how they compare with the bot's."""

import csv
import math
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from levelsmith.core.errors import InputError
from levelsmith.core.files import read_text

_LAYOUTS = "a header with `level` and `moves` (a row a game) or `median_moves` (a row a level)"
_DELIMITERS = ",;\t"
_LOST = {"0", "no", "n", "false", "lost"}
_WON = {"", "1", "yes", "y", "true", "won"}


@dataclass(frozen=True)
class Playtest:
    """One level's games, as their lengths (infinite if unfinished), or else their summary."""

    moves: tuple[float, ...] = ()
    median_moves: float | None = None
    std_moves: float | None = None
    win_rate: float | None = None


@dataclass(frozen=True)
class Calibration:
    """The line from the bot's median to the players'."""

    slope: float
    intercept: float

    @classmethod
    def fit(cls, bot: Sequence[float], players: Sequence[float]) -> "Calibration":
        varied = len(bot) >= 5 and np.std(bot) > 0 and np.std(players) > 0
        if varied and np.corrcoef(bot, players)[0, 1] >= 0.5:
            # Matching spreads, unlike least squares, gives a line that serves both ways.
            slope = float(np.std(players) / np.std(bot))
            return cls(slope, float(np.mean(players) - slope * np.mean(bot)))
        return cls(float(np.mean(players) / np.mean(bot)), 0.0)

    def to_bot(self, player_moves: float) -> float:
        return (player_moves - self.intercept) / self.slope


def read_playtests(path: Path, names: Collection[str]) -> dict[str, Playtest]:
    """Playtests by level name. A row may give a level's path or file name, with any suffix."""
    header, rows = _table(path)
    games: dict[str, list[float]] = defaultdict(list)
    summaries: dict[str, Playtest] = {}
    aliases = _aliases(names)
    for line, cells in rows:
        row = _Row(path, line, dict(zip(header, cells, strict=False)))
        if any(cells[len(header) :]):
            raise row.error("has more cells than the header; put decimal commas in quotes")
        written = row.cells.get("level", "")
        matches = aliases.get(_plain(written.replace("\\", "/")), [])
        if len(matches) != 1:
            cause = f"could be {' or '.join(matches)}" if matches else "is not among the levels"
            raise row.error(f"level {written!r} {cause}; give the name of its file")
        if "moves" in header:
            games[matches[0]].append(row.game_length())
        elif matches[0] in summaries:
            raise row.error(f"level {written!r} has a row already; keep one")
        else:
            summaries[matches[0]] = row.summary()
    if not rows:
        raise InputError("has a header but no rows", path)
    return summaries | {name: Playtest(tuple(moves)) for name, moves in games.items()}


def _aliases(names: Collection[str]) -> dict[str, list[str]]:
    aliases: dict[str, list[str]] = defaultdict(list)
    for name in names:
        parts = _plain(name).split("/")
        tails = {"/".join(parts[start:]) for start in range(len(parts))}
        for alias in tails | {tail.rpartition(".")[0] for tail in tails}:
            aliases[alias].append(name)
    return aliases


def _plain(name: str) -> str:
    """macOS spells an accent in a file's name as two characters."""
    return unicodedata.normalize("NFC", name).casefold()


def _table(path: Path) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The header, wherever it stands, and the filled rows under it with their line numbers."""
    lines = read_text(path).split("\n")
    for delimiter in _DELIMITERS:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise InputError(f"line {reader.line_num}: {error}", path) from None
        for index, (line, cells) in enumerate(rows):
            header = ["_".join(cell.casefold().replace("-", " ").split()) for cell in cells]
            if "level" in header and {"moves", "median_moves"} & set(header):
                if twice := [name for name in header if name and header.count(name) > 1]:
                    raise InputError(f"line {line}: two columns are named {twice[0]!r}", path)
                return header, [row for row in rows[index + 1 :] if any(row[1])]
    raise InputError(f"is not a table of playtests, which has {_LAYOUTS}", path)


@dataclass(frozen=True)
class _Row:
    path: Path
    line: int
    cells: dict[str, str]

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}", self.path)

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

    def game_length(self) -> float:
        won = self.cells.get("won", "").casefold()
        if won in _LOST:
            return math.inf
        if won not in _WON:
            raise self.error(f"won is {won!r}; write yes or no")
        moves = self.number("moves", 1)
        if moves is None or not moves.is_integer():
            raise self.error("moves should be a whole number; for a lost game, write no under won")
        return moves

    def summary(self) -> Playtest:
        median = self.number("median_moves", 1)
        if median is None:
            raise self.error("median_moves is empty; give a number, or remove the row")
        return Playtest((), median, self.number("std_moves", 0), self.number("win_rate", 0, 1))
