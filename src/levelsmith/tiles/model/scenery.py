"""Clouds, bushes and other sprites that follow from no terrain, lifted whole from one level."""

import numpy as np
from scipy import ndimage

from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask

_AT_AN_END = 20  # lines from an end of a level, within which a sprite belongs to that end
_MOST_SHIFT = 12  # lines by which a sprite may be moved to find a place


def scenery_for(
    classes: Numbers,
    exemplar_classes: Numbers,
    exemplar_tiles: Numbers,
    is_scenery: Mask,
    rng: np.random.Generator,
) -> Numbers:
    """Return a tile of the exemplar's scenery for each cell of a new level, or -1.

    All grids are in lines, and `is_scenery` marks the exemplar's cells. A sprite keeps its height,
    and needs the same classes behind and below it as it had in the exemplar.
    """
    length, breadth = classes.shape
    exemplar_length = len(exemplar_classes)
    scenery = np.full(classes.shape, -1)
    sprites, _ = ndimage.label(is_scenery)
    offset = int(rng.integers(exemplar_length))
    for number, (lines, cells) in enumerate(ndimage.find_objects(sprites), 1):
        along, across = np.nonzero(sprites[lines, cells] == number)
        across = across + cells.start
        size = lines.stop - lines.start
        if cells.stop > breadth or size > length:
            continue
        # These are the sprite's own cells, and those just below them.
        checked_along = np.append(along, along)
        checked_across = np.append(across, (across - 1).clip(0))
        needed = exemplar_classes[lines][checked_along, checked_across]
        places = np.arange(length - size + 1)
        fits = (classes[places[:, None] + checked_along, checked_across] == needed).all(axis=1)

        if lines.start < _AT_AN_END:
            homes = [lines.start]
            fits &= places == homes[0]
        elif lines.stop > exemplar_length - _AT_AN_END:
            homes = [lines.start + length - exemplar_length]
            fits &= places == homes[0]
        else:
            homes = list(range((lines.start + offset) % exemplar_length, length, exemplar_length))
        for home in homes:
            nearby = places[fits & (np.abs(places - home) <= _MOST_SHIFT)]
            for place in sorted(nearby.tolist(), key=lambda line: abs(line - home)):
                with_margin = scenery[
                    max(0, place - 1) : place + size + 1, max(0, cells.start - 1) : cells.stop + 1
                ]
                if (with_margin < 0).all():
                    scenery[place + along, across] = exemplar_tiles[lines][along, across]
                    break
    return scenery
