"""The evidence that a game is seen from the side, and not from above."""

import math
from collections.abc import Sequence

import numpy as np

from levelsmith.tiles.data.guessing.census import Census, Kind
from levelsmith.tiles.data.guessing.solids import things_in
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.game.reading import words


def gravity_signs(census: Census, solids: Sequence[Kind], ends: Sequence[Kind]) -> dict[str, float]:
    """Return each sign of gravity, in log odds. `ends` are the kinds of the start and the goal."""
    climbed = [kind for kind in census.kinds if kind.role & (Role.LADDER | Role.PLATFORM)]
    walls = census.union(solids)
    floors = census.union([*solids, *(kind for kind in climbed if kind.role & Role.PLATFORM)])
    things = list(dict.fromkeys([*ends, *things_in(census)]))
    lowness = np.mean([wall[-1].mean() - wall[0].mean() for wall in walls])
    return {
        "things rest on the ground": _by_resting(things, floors),
        "the start rests on the ground": _by_resting(ends, floors) / 2,
        "it has ladders or ledges": 1.5 if any(not kind.entry.sides for kind in climbed) else 0,
        "the ground lies low": float(np.clip(6 * lowness, -1, 3)),
        "its surfaces are level": _by_surfaces(floors),
        "things stand within the ground": -2.0 if _has_a_floor(census, solids) else 0,
    }


def _by_resting(things: Sequence[Kind], floors: Sequence[Mask]) -> float:
    """Weigh how much more often things have a solid close below them than close above or beside."""
    below = others = count = 0.0
    for index, floor in enumerate(floors):
        padded = np.pad(floor, 2)
        for row, column in (spot for kind in things for spot in kind.spots[index]):
            around = padded[row : row + 5, column : column + 5]
            down, up, right, left = (
                1.0 if line[0] else 0.5 * line[1]
                for line in (around[3:, 2], around[1::-1, 2], around[2, 3:], around[2, 1::-1])
            )
            below += down
            others += (2 * up + left + right) / 4
            count += 1
    if not count:
        return 0
    lean = (below - others) / count  # about 0.5 under gravity, and 0 without
    return float(np.clip(2.5 * (lean - 0.22) * math.sqrt(min(count, 30)), -3, 4))


def _by_surfaces(floors: Sequence[Mask]) -> float:
    """Weigh how much more of the walls' surface faces up than sideways, away from the frame."""
    inner = [floor[1:-1, 1:-1] for floor in floors if min(floor.shape) > 3]
    level = sum((mask[1:] != mask[:-1]).sum() for mask in inner)
    upright = sum((mask[:, 1:] != mask[:, :-1]).sum() for mask in inner)
    return float(np.clip(3 * math.log((level + 20) / (upright + 20)) - 0.7, -1.5, 1.5))


def _has_a_floor(census: Census, solids: Sequence[Kind]) -> bool:
    """Tell whether much of a level is what its designer calls ground or floor, and is no wall."""
    ground_words = {"floor", *words.GROUND_WORDS.split()}
    return any(
        kind not in solids and kind.cover > 0.2 and ground_words & set(words.words_in(kind.name))
        for kind in census.kinds
    )
