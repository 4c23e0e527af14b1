"""Symbols and roles for tiles that are known by their pictures alone."""

import string
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from levelsmith.tiles.game.level import Numbers, Picture, Symbols

_EMPTY, _SOLID, _SCENERY = ".", "#", ","
_OWN_SYMBOLS = string.ascii_uppercase + string.digits + string.ascii_lowercase
_SHARED = 0.2  # of the levels, for a tile to get a symbol of its own
_ALIKE, _MOST_COMPARED = 0.85, 200  # the share of equal pixels; solids
_FILLED, _EXPOSED = 0.55, 0.1  # of a solid's pixels; of its cells, that are open to the sky


def symbols_of_art(
    art: Picture, grids: Sequence[Numbers]
) -> tuple[Symbols, dict[str, tuple[str, ...]]]:
    """Each tile's symbol, and each symbol's roles.

    A solid that many levels share gets a symbol of its own. The rest are only empty, solid or
    scenery, which lets levels in different art teach each other.
    """
    figure = _figures(art, grids)
    is_empty, is_solid = ~figure.any(axis=(1, 2)), _solids(figure, grids)
    for solid in np.flatnonzero(is_solid)[:_MOST_COMPARED]:  # as where a sprite's feet overlap it
        is_solid |= ~is_empty & ((art == art[solid]).all(axis=3).mean(axis=(1, 2)) > _ALIKE)
    symbols = np.select([is_empty, is_solid], [_EMPTY, _SOLID], _SCENERY)
    users = np.bincount(np.concatenate([np.unique(grid) for grid in grids]), minlength=len(art))
    least = max(min(2, len(grids)), _SHARED * len(grids))
    shared = [
        one for one in np.argsort(-users, kind="stable") if users[one] >= least and is_solid[one]
    ]
    symbols[shared[: len(_OWN_SYMBOLS)]] = list(_OWN_SYMBOLS[: len(shared)])
    roles = {_EMPTY: ("empty",), _SCENERY: ("interesting",)}
    return symbols, {one: roles.get(one, ("solid",)) for one in symbols[users > 0].tolist()}


def _figures(art: Picture, grids: Sequence[Numbers]) -> NDArray[np.bool_]:
    """The pixels that differ from their level's background: its commonest flat tile."""
    figure, most = np.zeros(art.shape[:3], bool), np.zeros(len(art), np.int64)
    for grid in grids:
        tiles, counts = np.unique(grid, return_counts=True)
        flatness = (art[tiles] == art[tiles, :1, :1]).all(axis=(1, 2, 3))
        background = art[tiles[np.argmax(counts * (1 + 9 * flatness))]]
        own = tiles[counts > most[tiles]]  # a tile is judged where it is commonest
        most[tiles] = np.maximum(most[tiles], counts)
        figure[own] = (art[own] != background).any(axis=3)
    return figure


def _solids(figure: NDArray[np.bool_], grids: Sequence[Numbers]) -> NDArray[np.bool_]:
    """A solid is a full tile with a flat top that one could stand on, or one that lies under such.

    A hill or a castle is as full, but its skyline is made of other tiles.
    """
    count, side = figure.shape[:2]
    is_full, is_empty = (fill := figure.mean(axis=(1, 2))) > _FILLED, fill == 0
    is_flat = figure[:, : max(2, side // 8)].any(axis=1).mean(axis=1) > 0.8
    uppers, lowers = (
        np.concatenate([grid[part].ravel() for grid in grids]) for part in (np.s_[:-1], np.s_[1:])
    )
    cells = np.maximum(1, np.bincount(lowers, minlength=count))
    is_solid = is_full & is_flat & (np.bincount(lowers, is_empty[uppers], count) / cells > _EXPOSED)
    for grid in grids:
        is_solid[grid[-1]] |= is_full[grid[-1]]
    while True:
        under = np.bincount(lowers, is_solid[uppers] & (uppers != lowers), count)
        others = np.bincount(lowers, uppers != lowers, count)
        if not (more := is_full & ~is_solid & (2 * under > others)).any():
            return np.asarray(is_solid)
        is_solid |= more
