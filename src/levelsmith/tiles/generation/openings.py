"""The openings of a room that must meet its neighbours on certain sides, and on no other."""

from collections.abc import Sequence

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.tiles.data.grounds import bits_of
from levelsmith.tiles.data.invariants.kinds import SolidEdge
from levelsmith.tiles.data.terrain import Terrain
from levelsmith.tiles.game.level import Numbers

_JAMB = 2  # cells of wall beside an opening
_SPREAD = 0.1  # the deviation of an opening's place, as a share of its edge
_OPPOSITES = {"left": "right", "right": "left", "top": "bottom", "bottom": "top"}


def with_openings_on(
    sides: Sequence[str], domains: Numbers, terrain: Terrain, rng: np.random.Generator
) -> Numbers:
    """Return the domains with one opening in each of these edges, and with the others shut."""
    walls = bits_of(np.flatnonzero(terrain.is_wall))
    domains = domains.copy()
    for side, line in SolidEdge.LINES.items():
        edge = np.full(len(domains[line]), np.bitwise_or.reduce(domains[line]) & walls or walls)
        if side in sides:
            kinds, place = _own_opening(side, terrain, rng)
            kinds = kinds[-max(1, len(edge) - 2 * _JAMB) :]
            first = len(edge) * (place + rng.normal(0, _SPREAD)) - len(kinds)
            start = int(np.clip(first, min(_JAMB, len(edge) // 3), len(edge) - _JAMB - len(kinds)))
            edge[start : start + len(kinds)] = 1 << kinds
        domains[line] = edge
    return domains


def _own_opening(side: str, terrain: Terrain, rng: np.random.Generator) -> tuple[Numbers, float]:
    """Draw one of the game's openings, and return its kinds and how far along its edge it ends.

    All have about the usual size, so that any two rooms meet well.
    """
    openings = []
    for sample in terrain.samples:
        for line in SolidEdge.LINES[side], SolidEdge.LINES[_OPPOSITES[side]]:
            edge = sample.kinds[line]
            is_wall = terrain.is_wall[edge]
            if is_wall[0] and is_wall[-1]:
                spans = np.flatnonzero(np.diff(is_wall)).reshape(-1, 2) + 1
                openings += [(edge[first:end], end / len(edge)) for first, end in spans]
    if not openings:
        raise InputError(f"no room of {terrain.game.name} opens at its {side} edge")
    usual = sorted(len(kinds) for kinds, _ in openings)[len(openings) // 2]
    openings = [opening for opening in openings if len(opening[0]) == usual]
    return openings[rng.integers(len(openings))]
