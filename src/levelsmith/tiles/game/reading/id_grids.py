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
    """Return the symbol of each tile id. A digit is its own id, unless its entry gives one."""
    digits = {
        int(symbol): symbol
        for symbol, entry in legend.items()
        if symbol in "0123456789" and entry.id is None
    }
    return digits | {entry.id: symbol for symbol, entry in legend.items() if entry.id is not None}


def legend_for(grids: Iterable[Numbers], given: dict[str, Entry]) -> dict[str, Entry]:
    """Return the `given` legend with a new entry for each other tile id in the grids.

    A new id of -1 is empty space. With no -1 and no given legend, the commonest id is.
    """
    counts = Counter(tile_id for grid in grids for tile_id in grid.ravel().tolist())
    known = _symbols_by_id(given)
    new_ids = [tile_id for tile_id, _ in counts.most_common() if tile_id not in known]
    digits = {
        tile_id: str(tile_id)
        for tile_id in new_ids
        if 0 <= tile_id <= 9 and str(tile_id) not in given
    }
    others = [str(tile_id) for tile_id in new_ids if tile_id not in digits]
    other_symbols = symbols_for(others, [*given, *"0123456789"], str(NO_TILE))

    empty_id = None
    if NO_TILE in counts:
        empty_id = NO_TILE
    elif not given:
        empty_id = new_ids[0]

    legend = dict(given)
    for tile_id, symbol in known.items():
        legend[symbol] = given[symbol].model_copy(update={"id": tile_id})
    for tile_id in new_ids:
        symbol = digits.get(tile_id) or other_symbols[str(tile_id)]
        roles = ("empty",) if tile_id == empty_id else None
        legend[symbol] = Entry(name=f"tile {tile_id}", id=tile_id, roles=roles)
    return legend


def level_of(ids: Numbers, legend: dict[str, Entry], path: Path | str | None) -> Level:
    """Return a grid of tile ids as a level. An id that the legend lacks is an error."""
    known = _symbols_by_id(legend)
    unknown_cells = np.argwhere(~np.isin(ids, list(known)))
    if len(unknown_cells):
        row, column = unknown_cells[0].tolist()
        raise InputError(
            f"row {row + 1}, cell {column + 1}: the game has no tile {ids[row, column]}; "
            "change it, or give it an entry in the legend",
            path,
        )
    used, places = np.unique(ids, return_inverse=True)
    return Level.from_symbols(np.array([known[tile_id] for tile_id in used.tolist()])[places])
