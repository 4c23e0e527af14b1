"""Symbols and roles for tiles that are known by their pictures alone."""

import string
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from levelsmith.tiles.game.level import Numbers, Picture, Symbols

_EMPTY = "."
_SOLID = "#"
_SCENERY = ","
_OWN_SYMBOLS = string.ascii_uppercase + string.digits + string.ascii_lowercase
_SHARED = 0.2  # the share of the levels that must have a solid, for it to get a symbol of its own
_ALIKE = 0.85  # a tile that has over this share of its pixels in common with a solid is solid
_MOST_COMPARED = 200  # solids
_FILLED = 0.55  # a solid fills over this share of its pixels
_EXPOSED = 0.1  # a surface is open to the sky in over this share of its cells


def symbols_of_art(
    art: Picture, grids: Sequence[Numbers]
) -> tuple[Symbols, dict[str, tuple[str, ...]]]:
    """Return each tile's symbol, and each symbol's roles.

    A solid that many levels share gets a symbol of its own. The rest are only empty, solid or
    scenery, which lets levels in different art teach each other.
    """
    foreground = _foreground(art, grids)
    is_empty = ~foreground.any(axis=(1, 2))
    is_solid = _solids(foreground, grids)
    # A solid may be partly hidden, as where a sprite's feet overlap it.
    for solid in np.flatnonzero(is_solid)[:_MOST_COMPARED]:
        equal_share = (art == art[solid]).all(axis=3).mean(axis=(1, 2))
        is_solid |= ~is_empty & (equal_share > _ALIKE)
    symbols = np.select([is_empty, is_solid], [_EMPTY, _SOLID], _SCENERY)
    tiles_by_level = [np.unique(grid) for grid in grids]
    level_counts = np.bincount(np.concatenate(tiles_by_level), minlength=len(art))
    fewest_levels = max(min(2, len(grids)), _SHARED * len(grids))
    most_used_first = np.argsort(-level_counts, kind="stable")
    shared = [
        tile for tile in most_used_first if level_counts[tile] >= fewest_levels and is_solid[tile]
    ]
    symbols[shared[: len(_OWN_SYMBOLS)]] = list(_OWN_SYMBOLS[: len(shared)])
    roles = {_EMPTY: ("empty",), _SCENERY: ("interesting",)}
    used_symbols = symbols[level_counts > 0].tolist()
    return symbols, {symbol: roles.get(symbol, ("solid",)) for symbol in used_symbols}


def _foreground(art: Picture, grids: Sequence[Numbers]) -> NDArray[np.bool_]:
    """Return a mask of each tile's pixels that differ from its level's background.

    The background is the commonest tile, with one of a single colour counted ten times. A tile is
    judged in the level where it is commonest.
    """
    foreground = np.zeros(art.shape[:3], bool)
    highest_counts = np.zeros(len(art), np.int64)
    for grid in grids:
        tiles, counts = np.unique(grid, return_counts=True)
        is_one_colour = (art[tiles] == art[tiles, :1, :1]).all(axis=(1, 2, 3))
        background = art[tiles[np.argmax(counts * np.where(is_one_colour, 10, 1))]]
        commonest_here = tiles[counts > highest_counts[tiles]]
        highest_counts[tiles] = np.maximum(highest_counts[tiles], counts)
        foreground[commonest_here] = (art[commonest_here] != background).any(axis=3)
    return foreground


def _solids(foreground: NDArray[np.bool_], grids: Sequence[Numbers]) -> NDArray[np.bool_]:
    """Return a mask of the tiles that are solid.

    A solid is a full tile that has a flat top to stand on, is in a level's bottom row, or mostly
    lies under other solids. A hill or a castle is as full, but its skyline is made of other tiles.
    """
    count, side = foreground.shape[:2]
    fill = foreground.mean(axis=(1, 2))
    is_full = fill > _FILLED
    is_empty = fill == 0
    top_rows = foreground[:, : max(2, side // 8)]
    has_flat_top = top_rows.any(axis=1).mean(axis=1) > 0.8
    uppers = np.concatenate([grid[:-1].ravel() for grid in grids])
    lowers = np.concatenate([grid[1:].ravel() for grid in grids])
    cells = np.maximum(1, np.bincount(lowers, minlength=count))
    exposed_share = np.bincount(lowers, is_empty[uppers], count) / cells
    is_solid = is_full & has_flat_top & (exposed_share > _EXPOSED)
    for grid in grids:
        is_solid[grid[-1]] |= is_full[grid[-1]]
    under_another = np.bincount(lowers, uppers != lowers, count)
    while True:
        under_a_solid = np.bincount(lowers, is_solid[uppers] & (uppers != lowers), count)
        is_new_solid = is_full & ~is_solid & (2 * under_a_solid > under_another)
        if not is_new_solid.any():
            return np.asarray(is_solid)
        is_solid |= is_new_solid
