"""Whether a blend is made of what its games have, and makes sense."""

import numpy as np

from levelsmith.blend.game.level import Legend
from levelsmith.blend.game.sense import Kind, kinds_of, patch_codes, soundness
from levelsmith.core.levels.results import Figures, share
from levelsmith.tiles.game.level import Numbers


def familiarity(grids: Numbers, known: Numbers) -> float:
    """Return the share of the non-empty 2x2 patches that a known segment has somewhere."""
    patches = patch_codes(grids, 2)
    known_patches = patch_codes(known, 2)
    familiar = np.isin(patches[patches > 0], known_patches).sum()
    return float(familiar / max(1, int(np.count_nonzero(patches))))


def sense(grids: Numbers, legend: Legend) -> Figures:
    """Return figures of whether the segments make sense.

    They are the shares of ladders that join floors, of doors in walls and of enemies that stand,
    where there are any, and the share of segments whose open cells are all alike.
    """
    kinds = kinds_of(legend)[grids]
    judged: list[tuple[Kind, bool]] = []
    for grid_kinds in kinds:
        judged += soundness(grid_kinds)
    figures = {}
    for kind in sorted({kind for kind, _ in judged}):
        verdicts = [is_sound for judged_kind, is_sound in judged if judged_kind == kind]
        figures[f"sound_{kind.name.lower()}"] = share(verdicts)
    has_one_background = [
        len(np.unique(grid[grid_kinds == Kind.OPEN])) < 2
        for grid, grid_kinds in zip(grids, kinds, strict=True)
    ]
    return figures | {"one_background": share(has_one_background)}
