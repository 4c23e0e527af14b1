"""Levels as CSV grids of tile ids, as Tiled and LDtk export them."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from levelsmith.core.errors import InputError
from levelsmith.core.layouts import rows_in
from levelsmith.tiles.game.description import Description, Entry, symbols_for
from levelsmith.tiles.game.level import MAX_SIDE, Level, Numbers

_ID = re.compile(r"-?\d{1,10}")
_NO_TILE = -1


def _rows(text: str) -> list[tuple[int, list[str]]]:
    """With their line numbers. LDtk ends each row with a comma."""
    lines = enumerate(re.sub(r"\Asep=.(?=\n)", "", text).split("\n"), 1)
    rows = ((number, re.split(r"[,;\t]", line.strip().rstrip(",;"))) for number, line in lines)
    return [(number, [cell.strip(' "') for cell in row]) for number, row in rows if any(row)]


def holds_ids(text: str) -> bool:
    """Whether it is a grid of numbers, though it may have a fault."""
    rows = [row for _, row in _rows(text[:20_000])]
    cells = [bool(_ID.fullmatch(cell)) for row in rows for cell in row]
    is_headed = bool(rows) and not any(map(_ID.fullmatch, rows[0]))
    return not is_headed and len(cells) > len(rows) and 10 * sum(cells) >= 9 * len(cells)


def parse_ids(text: str, path: Path | str | None) -> Numbers:
    if not (rows := _rows(text)):
        raise InputError("is empty; a level has one row of tile ids a line", path)
    (first, cells), longest = rows[0], max(len(row) for _, row in rows)
    if max(longest, len(rows)) > MAX_SIDE:
        raise InputError(f"is {longest}x{len(rows)}; the limit is {MAX_SIDE}x{MAX_SIDE}", path)
    for number, row in rows:
        for column, cell in enumerate(row, 1):
            if not _ID.fullmatch(cell):
                raise InputError(f"line {number}, cell {column}: {cell[:20]!r} is no tile id", path)
        if len(row) != len(cells):
            raise InputError(
                f"line {number} has {len(row)} cells, but line {first} has {len(cells)}; "
                "make the rows equally long",
                path,
            )
    return np.array([row for _, row in rows]).astype(np.int64)


def _symbols_by_id(legend: dict[str, Entry]) -> dict[int, str]:
    """A digit is its own id, unless its entry gives one."""
    digits = {
        int(symbol): symbol
        for symbol, one in legend.items()
        if symbol in "0123456789" and one.id is None
    }
    return digits | {one.id: symbol for symbol, one in legend.items() if one.id is not None}


def legend_for(grids: Iterable[Numbers], given: dict[str, Entry]) -> dict[str, Entry]:
    """`given`, and a symbol for each other id. Without one, -1 or else the commonest is empty."""
    counts = Counter(one for grid in grids for one in grid.ravel().tolist())
    known = _symbols_by_id(given)
    new = [one for one, _ in counts.most_common() if one not in known]
    symbols = {one: str(one) for one in new if 0 <= one <= 9 and str(one) not in given}
    rest = [str(one) for one in new if one not in symbols]
    spare = symbols_for(rest, [*given, *"0123456789"], str(_NO_TILE))
    empty = _NO_TILE if _NO_TILE in counts else None if given else new[0]
    legend = given | {
        symbol: given[symbol].model_copy(update={"id": one}) for one, symbol in known.items()
    }
    return legend | {
        symbols.get(one) or spare[str(one)]: Entry(
            name=f"tile {one}", id=one, roles=("empty",) if one == empty else None
        )
        for one in new
    }


def level_of(ids: Numbers, legend: dict[str, Entry], path: Path | str | None) -> Level:
    known = _symbols_by_id(legend)
    for row, column in np.argwhere(~np.isin(ids, list(known)))[:1].tolist():
        raise InputError(
            f"row {row + 1}, cell {column + 1}: the game has no tile {ids[row, column]}; "
            "change it, or give it an entry in the legend",
            path,
        )
    used, places = np.unique(ids, return_inverse=True)
    return Level.from_symbols(np.array([known[one] for one in used.tolist()])[places])


def parse_table(text: str, description: Description, path: Path | str | None) -> Level:
    """A CSV of tile ids, or of the game's symbols."""
    if not holds_ids(text):
        return Level.from_text(rows_in(text, path), description, path)
    ids = parse_ids(text, path)
    if description.legend:
        return level_of(ids, description.legend, path)
    return replace(level_of(ids, legend := legend_for([ids], {}), path), legend=legend)


def table_of(level: Level, description: Description) -> str:
    """In the game's tile ids or, if it has none, in its symbols."""
    cells = {symbol: '"' + symbol.replace('"', '""') + '"' for symbol in ',;" '}
    cells |= {
        symbol: str(one.id) for symbol, one in description.legend.items() if one.id is not None
    }
    return "".join(",".join(cells.get(one, one) for one in row) + "\n" for row in level.rows)
