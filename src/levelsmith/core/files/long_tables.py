"""Tables of any length, in CSV or Parquet, read a batch of rows at a time."""

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from levelsmith.core.base.errors import InputError
from levelsmith.core.files.reading import (
    TABLE_SUFFIXES,
    likely_encodings,
    require_within_reach,
)
from levelsmith.core.files.tables import SEPARATORS, Row, TableError, find_table

PARQUET = ".parquet"
LONG_TABLE_SUFFIXES = (*TABLE_SUFFIXES, PARQUET)
_SHORT_BYTES = 2**20  # of a file that is read at once
_TITLE_LINES = 100  # that may stand above a long table's header
_BATCH_ROWS = 20_000

IsHeader = Callable[[list[str]], bool]


class Batch(NamedTuple):
    lines: Sequence[int]  # of each row; in Parquet, its number
    columns: Sequence[Sequence[str]]  # one for each cell of the header


class LongTable(NamedTuple):
    header: Row
    batches: Iterator[Batch]
    unit: str = "line"  # what its rows' numbers count


def open_table(path: Path, is_header: IsHeader) -> LongTable | None:
    """Return the table under the first row that `is_header` accepts, if there is one."""
    require_within_reach(path)
    if path.suffix.lower() == PARQUET:
        return _open_parquet(path, is_header)
    if path.is_file() and path.stat().st_size > _SHORT_BYTES:
        for separator in SEPARATORS:
            rows = _streamed_rows(path, separator)
            for row in islice(rows, _TITLE_LINES):
                if is_header(row.cells):
                    return LongTable(row, _batches(rows, len(row.cells), path))
        return None
    found = find_table(path, is_header)
    return found and LongTable(found[0], _batches(found[1], len(found[0].cells), path))


def _streamed_rows(path: Path, separator: str) -> Iterator[Row]:
    try:
        with path.open(encoding=_encoding_of(path), newline="") as text:
            reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
            last = 0
            for cells in reader:
                if reader.line_num - last > _TITLE_LINES:
                    raise TableError(f"line {last + 1}: a quote is never closed", path)
                last = reader.line_num
                if any(cells):
                    yield Row(last, cells)
    except csv.Error:  # a cell has outgrown the reader's limit
        raise TableError(f"line {last + 1}: a quote is never closed", path) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None


def _encoding_of(path: Path) -> str:
    with path.open("rb") as file:
        encodings = likely_encodings(file.read(64))
    for encoding in encodings:
        with suppress(UnicodeError), path.open(encoding=encoding) as text:
            while text.read(_SHORT_BYTES):
                pass
            return encoding
    raise InputError("not a text file; save it as UTF-8", path)


def _batches(rows: Iterable[Row], width: int, path: Path) -> Iterator[Batch]:
    remaining = iter(rows)
    while some := list(islice(remaining, _BATCH_ROWS)):
        lines, cells = zip(*some, strict=True)
        columns = list(zip_longest(*cells, fillvalue=""))
        for line, extra in zip(lines, zip(*columns[width:], strict=True), strict=False):
            if any(extra):
                cause = "has more cells than the header; put decimal commas in quotes"
                raise TableError(f"line {line}: {cause}", path)
        yield Batch(lines, list(islice(chain(columns, [("",) * len(lines)] * width), width)))


def _open_parquet(path: Path, is_header: IsHeader) -> LongTable | None:
    import pyarrow as pa
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(path)
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"cannot be read as Parquet: {error}", path) from None
    names = list(file.schema_arrow.names)

    def text_of(column: pa.Array) -> list[str]:
        try:
            return list(column.cast(pa.string()).fill_null("").to_pylist())
        except pa.ArrowException:  # as for a list of boosters, or an id in bytes
            return [str(value or "") for value in column.to_pylist()]

    def batches() -> Iterator[Batch]:
        first = 1
        try:
            for batch in file.iter_batches(_BATCH_ROWS):
                yield Batch(range(first, first + len(batch)), list(map(text_of, batch.columns)))
                first += len(batch)
        except (OSError, pa.ArrowException) as error:
            raise TableError(f"cannot be read from row {first} on: {error}", path) from None

    return LongTable(Row(0, names), batches(), "row") if is_header(names) else None
