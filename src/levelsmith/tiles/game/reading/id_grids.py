"""Grids of tile ids in the symbols of one game."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.maps.grids.tables import NO_TILE
from levelsmith.maps.symbols import symbols_for
from levelsmith.tiles.game.description import Entry
from levelsmith.tiles.game.level import Level, Numbers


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
    spare = symbols_for(rest, [*given, *"0123456789"], str(NO_TILE))
    empty = NO_TILE if NO_TILE in counts else None if given else new[0]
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
