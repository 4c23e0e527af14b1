"""Whether a blend is made of what its games have, and makes sense."""

import numpy as np

from levelsmith.blend.game.level import Legend
from levelsmith.blend.game.sense import Kind, kinds_of, patch_codes, soundness
from levelsmith.core.levels.results import Figures, share
from levelsmith.tiles.game.level import Numbers


def familiarity(grids: Numbers, known: Numbers) -> float:
    """Of 2x2 patches that are not empty, the share that a known segment has somewhere."""
    made, real = patch_codes(grids, 2), patch_codes(known, 2)
    return float(np.isin(made[made > 0], real).sum() / max(1, int(np.count_nonzero(made))))


def sense(grids: Numbers, legend: Legend) -> Figures:
    """The shares of ladders that join floors, doors in walls and enemies that stand, where there
    are any; and of segments whose open cells are all alike."""
    kinds = kinds_of(legend)[grids]
    judged = [one for own in kinds for one in soundness(own)]
    figures = {
        f"sound_{kind.name.lower()}": share(ok for own, ok in judged if own == kind)
        for kind in sorted({kind for kind, _ in judged})
    }
    grounds = (np.unique(grid[own == Kind.OPEN]) for grid, own in zip(grids, kinds, strict=True))
    return figures | {"one_background": share(len(one) < 2 for one in grounds)}
