"""Clouds, bushes and other sprites that follow from no terrain, lifted whole from one level."""

import numpy as np
from scipy import ndimage

from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask

_AT_AN_END, _SHIFT = 20, 12  # lines: where a sprite belongs to that end; how far one may be moved


def scenery_for(
    wanted: Numbers, known: Numbers, tiles: Numbers, is_scenery: Mask, rng: np.random.Generator
) -> Numbers:
    """A tile for each cell of `wanted`, or -1. All are lines: classes, and the exemplar's own
    classes and tiles. A sprite keeps its height, and needs its own classes under and below it."""
    found, (length, breadth) = np.full(wanted.shape, -1), wanted.shape
    sprites, _ = ndimage.label(is_scenery)
    turn, spare = int(rng.integers(len(known))), length - len(known)
    for number, (lines, cells) in enumerate(ndimage.find_objects(sprites), 1):
        along, across = np.nonzero(sprites[lines, cells] == number)
        across, size = across + cells.start, lines.stop - lines.start
        if cells.stop > breadth or size > length:
            continue
        near = np.append(along, along), np.append(across, (across - 1).clip(0))
        places = np.arange(length - size + 1)
        fits = (wanted[places[:, None] + near[0], near[1]] == known[lines][near]).all(axis=1)
        homes = list(range((lines.start + turn) % len(known), length, len(known)))
        if lines.start < _AT_AN_END or lines.stop > len(known) - _AT_AN_END:
            homes = [lines.start + spare * (lines.start >= _AT_AN_END)]
            fits &= places == homes[0]
        for home in homes:
            around = places[fits & (np.abs(places - home) <= _SHIFT)]
            for place in sorted(around.tolist(), key=lambda one: abs(one - home)):
                beside = found[
                    max(0, place - 1) : place + size + 1, max(0, cells.start - 1) : cells.stop + 1
                ]
                if (beside < 0).all():
                    found[place + along, across] = tiles[lines][along, across]
                    break
    return found
