"""The rows of a table of players' data, as arrays. No player's id outlasts its batch."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.long_tables import Batch, LongTable
from levelsmith.judging.players import columns
from levelsmith.judging.players.columns import Event
from levelsmith.judging.players.names import LevelNames

_MOST_MOVES = 999
_MOST_ATTEMPTS = 2**31 - 1
_UNKNOWN = -1  # a level that is not among ours
_SHOWN = 3  # unknown levels

Arrays = dict[str, np.ndarray]  # by our name for each column, with a value for each row


class Rows:
    """A reader of one table. `level` holds indices of `levels`, and `player` digests of ids."""

    def __init__(self, path: Path, table: LongTable, names: LevelNames) -> None:
        self._path = path
        self._unit = table.unit
        self._names = names
        self._header = table.header.cells
        first = next(table.batches, None)
        if first is None:
            raise InputError("has a header but no rows", path)
        self._batches = chain([first], table.batches)
        self.places = columns.places_of(self._header, first.columns)
        self.levels: dict[tuple[str, ...], int] = {}  # what a row names, with its index
        self._unknown = Counter[str]()
        self._first_unknown = 0  # its line

    def read(self, roles: Sequence[str]) -> Arrays:
        """Return these columns, and the level's, for all the rows that name one of our levels."""
        parsers = self._parsers()
        parts: dict[str, list[np.ndarray]] = {role: [] for role in ("level", *roles)}
        for batch in self._batches:
            levels = self._parsed(batch, "level", *parsers["level"])
            batch = self._without_unknown(batch, levels == _UNKNOWN)
            parts["level"].append(levels[levels != _UNKNOWN])
            for role in roles:
                if role == "player":
                    parts[role].append(_digests(batch.columns[self.places[role]]))
                else:
                    parts[role].append(self._parsed(batch, role, *parsers[role]))
        if not self.levels:
            cause = f"level {next(iter(self._unknown))!r} is not among the levels"
            raise self._error(self._first_unknown, f"{cause}; give the name of its file")
        return {role: np.concatenate(parts.pop(role)) for role in list(parts)}

    def notes(self, used: Sequence[str]) -> Iterator[str]:
        """Say which columns and which rows were passed over."""
        taken = {self.places[role] for role in ("level", *used)}
        unused = [name for index, name in enumerate(self._header) if name and index not in taken]
        if unused:
            yield f"These columns are not used: {', '.join(map(columns.heading_of, unused))}."
        if self._unknown:
            shown = ", ".join(map(repr, list(self._unknown)[:_SHOWN]))
            count = counted(self._unknown.total(), "row")
            yield f"It passes over {count} of levels that are not there, such as {shown}."

    def _parsers(self) -> Mapping[str, tuple[Callable[[str], Any], type]]:
        """Return each column's parser, which remembers its answers, and the type of its array."""
        count = cache(partial(_number, least=0, most=_MOST_ATTEMPTS, is_needed=True))
        moves = partial(_number, most=_MOST_MOVES)
        return {
            "level": (cache(self._level_in), np.int32),
            "won": (cache(_event), np.int8),
            "boosters": (cache(columns.is_boosted), bool),
            **dict.fromkeys(("attempts", "wins", "quits"), (count, np.int32)),
            **dict.fromkeys(("moves", "moves_left"), (cache(partial(moves, least=0)), np.float32)),
            "median_moves": (partial(moves, least=1), np.float64),
            "std_moves": (partial(moves, least=0), np.float64),
            "win_rate": (_share, np.float64),
        }

    def _level_in(self, cell: str) -> int:
        named = self._names.named_by(cell)
        return self.levels.setdefault(named, len(self.levels)) if named else _UNKNOWN

    def _without_unknown(self, batch: Batch, is_unknown: np.ndarray) -> Batch:
        if not is_unknown.any():
            return batch
        self._first_unknown = self._first_unknown or batch.lines[int(is_unknown.argmax())]
        written = batch.columns[self.places["level"]]
        self._unknown.update(written[index] for index in np.flatnonzero(is_unknown).tolist())
        kept = np.flatnonzero(~is_unknown).tolist()
        lines, *cells = ([own[index] for index in kept] for own in (batch.lines, *batch.columns))
        return Batch(lines, cells)  # type: ignore[arg-type]

    def _parsed(self, batch: Batch, role: str, parse: Callable[[str], Any], kind: type) -> Any:
        cells = batch.columns[self.places[role]]
        values: list[Any] = []
        try:
            values.extend(map(parse, cells))
        except InputError as error:
            heading = "" if role == "level" else columns.heading_of(self._header[self.places[role]])
            cause = f"{heading} {error.message}".strip()
            raise self._error(batch.lines[len(values)], cause) from None
        return np.array(values, kind)

    def _error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self._unit} {line}: {cause}", self._path)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _digests(ids: Sequence[str]) -> np.ndarray:
    """Return 64 bits for each id, and 0 where there is none."""
    from pandas.util import hash_array

    texts = np.array([one.strip() for one in ids], object)
    return np.asarray(hash_array(texts) * (texts != ""), np.uint64)


def _event(cell: str) -> Event:
    event = columns.event_in(cell)
    if event is None:
        raise InputError(f"is {cell!r}; write yes or no, or start, complete, fail or quit")
    return event


def _number(cell: str, least: float, most: float, is_needed: bool = False) -> float:
    if not (cell.strip() or is_needed):
        return math.nan
    value = columns.number_in(cell)
    if not least <= value <= most or (is_needed and not value.is_integer()):
        kind = "whole number" if is_needed else "number"
        raise InputError(f"is {cell!r}; give a {kind} from {least} to {most:,}")
    return value


def _share(cell: str) -> float:
    text = cell.strip()
    return _number(text[:-1], 0, 100) * 0.01 if text.endswith("%") else _number(text, 0, 1)
