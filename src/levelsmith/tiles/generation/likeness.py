"""What tells the layouts of two levels of a pack apart."""

import numpy as np

from levelsmith.tiles.game.level import Level

_COMMON = 0.03  # of a level's cells; a symbol that fills more is a part of its layout
_FULL_LINE = 0.85  # of a line; an outline that is longer is the level's frame


def layout_of(level: Level) -> set[str]:
    """Return the outlines of a level's terrain, without its objects, its art and its frame."""
    symbols = level.symbols
    known, counts = np.unique(symbols, return_counts=True)
    is_common = np.isin(symbols, known[counts >= _COMMON * symbols.size])
    parts = {str(symbols.shape)}
    for way, (cells, common) in enumerate([(symbols, is_common), (symbols.T, is_common.T)]):
        outlines = (cells[1:] != cells[:-1]) & common[1:] & common[:-1]
        outlines[outlines.mean(axis=1) > _FULL_LINE] = False
        parts.update(str((way, *cell)) for cell in np.argwhere(outlines).tolist())
    if len(parts) == 1:  # it is nothing but a frame, so its objects must tell
        parts.update(level.rows)
    return parts
