"""The rows of a table of players' data, as arrays. No player's id outlasts its batch."""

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
        self._unknown_rows = 0
        self._first_unknown = 0, ""  # its line, and the level that it names
        roles = list(map(columns.role_of, self._header))
        self._boosters = [index for index, role in enumerate(roles) if role == "boosters"]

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
                elif role == "boosters":
                    used = (map(parsers[role][0], batch.columns[at]) for at in self._boosters)
                    parts[role].append(np.any([np.fromiter(one, bool) for one in used], axis=0))
                else:
                    parts[role].append(self._parsed(batch, role, *parsers[role]))
        if not self.levels:
            line, written = self._first_unknown
            cause = f"level {written!r} is not among the levels; give the name of its file"
            raise self._error(line, cause, written)
        return {role: np.concatenate(parts.pop(role)) for role in list(parts)}

    def notes(self, used: Sequence[str]) -> Iterator[str]:
        """Say which columns and which rows were passed over."""
        taken = {self.places[role] for role in ("level", *used)}
        taken.update(self._boosters if "boosters" in used else ())
        unused = [name for index, name in enumerate(self._header) if name and index not in taken]
        if unused:
            yield f"These columns are not used: {', '.join(map(columns.heading_of, unused))}."
        if self._unknown_rows:
            count = counted(self._unknown_rows, "row")
            first = f"{self._unit} {self._first_unknown[0]}"
            yield f"It passes over {count} of levels that are not there, from {first} on."

    def _parsers(self) -> Mapping[str, tuple[Callable[[str], Any], type]]:
        """Return each column's parser, which remembers its answers, and the type of its array."""
        count = cache(_count)
        moves = partial(_number, most=_MOST_MOVES)
        # Only the moves of wins matter, and a loss may have anything in their place.
        any_moves = cache(columns.number_in if "won" in self.places else partial(moves, least=1))
        return {
            "level": (cache(self._level_in), np.int32),
            "won": (cache(_event), np.int8),
            "event": (cache(_event_beside_a_result), np.int8),
            "boosters": (cache(columns.is_boosted), bool),
            **dict.fromkeys(("attempts", "wins", "quits"), (count, np.int32)),
            **dict.fromkeys(("moves", "moves_left"), (any_moves, np.float32)),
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
        if not self._unknown_rows:
            first = int(is_unknown.argmax())
            self._first_unknown = batch.lines[first], batch.columns[self.places["level"]][first]
        self._unknown_rows += int(is_unknown.sum())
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
            raise self._error(batch.lines[len(values)], cause, cells[len(values)]) from None
        return np.array(values, kind)

    def _error(self, line: int, cause: str, cell: str) -> InputError:
        if "player" in self.places:  # a row that has slipped may have an id in any cell
            cause = cause.replace(f"is {cell!r}", "is not valid").replace(f"{cell!r} ", "")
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


def _event_beside_a_result(cell: str) -> int:
    return Event.QUIT if columns.is_an_end(cell) else _event(cell)


def _count(cell: str) -> float:
    value = columns.count_in(cell)
    if not (0 <= value <= _MOST_ATTEMPTS and value.is_integer()):
        raise InputError(f"is {cell!r}; give a whole number")
    return value


def _number(cell: str, least: float, most: float) -> float:
    value = columns.number_in(cell)
    if cell.strip() and not least <= value <= most:
        raise InputError(f"is {cell!r}; give a number from {least} to {most}")
    return value


def _share(cell: str) -> float:
    text = cell.strip()
    return _number(text[:-1], 0, 100) * 0.01 if text.endswith("%") else _number(text, 0, 1)
