"""Ledges that lead a jumping player over a gap, where sampling it again would seldom close it."""

import math

import numpy as np
from scipy import ndimage

from levelsmith.tiles.data.grounds import bits_of
from levelsmith.tiles.data.terrain import Terrain
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.generation.drafts import ANY

_EASE = 0.8  # of the player's jump, that one step takes
_HEADROOM = 3  # cells over a ledge
_NOISE = 3.0  # cells; it varies which gap counts as the narrowest


def stones_between(
    reached: Mask,
    unreached: Mask,
    jump: tuple[float, float],
    terrain: Terrain,
    rng: np.random.Generator,
) -> Numbers:
    """Return the kinds that each cell may be, so that ledges join two sets of places to stand.

    `jump` is the highest wall and the widest gap that the player clears.
    """
    distances, nearest = ndimage.distance_transform_edt(~reached, return_indices=True)
    costs = np.where(unreached, distances + _NOISE * rng.random(distances.shape), np.inf)
    end = np.array(np.unravel_index(costs.argmin(), costs.shape))
    start = nearest[:, end[0], end[1]]
    down, across = (end - start).tolist()
    steps = max(
        2, math.ceil(abs(across) / (_EASE * jump[1] + 1)), math.ceil(-down / max(1, int(jump[0])))
    )
    walls = bits_of(np.flatnonzero(terrain.is_wall))
    allowed = np.full(reached.shape, ANY)
    for row, column in np.linspace(start, end, 4 * steps).round().astype(int).tolist():
        if column not in (start[1], end[1]):
            allowed[max(0, row - _HEADROOM) : row, column] = ~walls
    way = int(np.sign(across)) or int(rng.choice([-1, 1]))
    for step, (row, column) in enumerate(
        np.linspace(start, end, steps + 1).round().astype(int)[1:-1]
    ):
        if abs(across) < 2 * steps:  # a steep climb goes to and fro
            column -= way * 3 * (step % 2 == 0)
        ledge = slice(max(0, column), max(0, column + int(rng.integers(1, 4))))
        allowed[max(0, row + 1 - _HEADROOM) : row + 1, ledge] = ~walls
        allowed[row + 1 : row + 2, ledge] = walls
    return allowed
