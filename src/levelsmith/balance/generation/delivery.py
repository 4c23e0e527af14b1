"""New maps, balanced to order."""

import numpy as np

from levelsmith.balance.data.corpus import MIN_SIDE
from levelsmith.balance.game.level import Level, Shape
from levelsmith.balance.game.verdict import PlayedLevel, judge_level
from levelsmith.balance.generation.fixing import fix_level
from levelsmith.balance.model.storage import Model
from levelsmith.balance.settings import MAX_SIDE
from levelsmith.core.errors import UnmetRequestError, require_range
from levelsmith.core.layouts import parse_size
from levelsmith.core.orders import fill_order
from levelsmith.core.seeds import stream

_ATTEMPTS = 20  # generated maps for each one delivered


def generate(
    model: Model,
    n: int = 1,
    *,
    target: float = 0.5,
    size: str | tuple[int, int] | None = None,
    seed: int = 0,
    raw: bool = False,
) -> list[PlayedLevel]:
    """Make `n` different maps, each truly balanced to `target`, and none a copy of the corpus's.

    With `raw`, each is the generator's playable map after the policy alone, and may not be `ok`.
    Raises `UnmetRequestError`, which holds the maps found so far, if one cannot be found.
    """
    require_range("target", target, 0, 1)
    asked = parse_size(size, (MIN_SIDE, MIN_SIDE), (MAX_SIDE, MAX_SIDE)) if size else None
    taken = set(model.corpus.levels)

    def make(own_seed: int) -> PlayedLevel:
        shape = asked[::-1] if asked else model.corpus.some_shape(stream(own_seed, "shape"))
        if raw:
            grid = model.balance_alone(model.playable_maps(1, shape, own_seed), target, own_seed)
            level = Level.from_grid(grid.grids[0], model.game)
            return judge_level(level, model.game, target, seed=own_seed)
        played = _deliver(model, shape, target, taken, own_seed)
        taken.add(played.level)
        return played

    return fill_order("balance generate", n, seed, make)


def _deliver(
    model: Model, shape: Shape, target: float, taken: set[Level], seed: int
) -> PlayedLevel:
    grids = model.playable_maps(_ATTEMPTS, shape, seed)
    # A map that lacks a common kind of tile is a poor example of the game, so those come last.
    common = np.flatnonzero(np.array(model.corpus.shares) * shape[0] * shape[1] >= 2)
    for grid in sorted(grids, key=lambda grid: not np.isin(common, grid).all()):
        fixed = fix_level(Level.from_grid(grid, model.game), model, target=target, seed=seed)
        if fixed.ok and fixed.level not in taken:
            return PlayedLevel(fixed.level, fixed.statistics, model.game, target, "")
    raise UnmetRequestError(
        f"none of {_ATTEMPTS} new {shape[1]}x{shape[0]} maps could be balanced to {target:g}. "
        "Try another size or target."
    )
