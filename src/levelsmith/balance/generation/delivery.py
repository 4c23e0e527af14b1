"""New maps, balanced to order."""

from collections.abc import Iterator

import numpy as np

from levelsmith.balance.game.level import Level, Shape
from levelsmith.balance.game.verdict import PlayedLevel, verify
from levelsmith.balance.generation.fixing import fix_level
from levelsmith.balance.generation.request import LevelRequest
from levelsmith.balance.model.storage import Model
from levelsmith.core.difficulty import range_text
from levelsmith.core.errors import UnmetRequestError
from levelsmith.core.requests import each_level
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
    difficulty: float | None = None,
) -> list[PlayedLevel]:
    """Make `n` different maps, each truly balanced to `target`, and none a copy of the corpus's.

    `difficulty`, in place of `target`, is the share that player 1 loses, with draws as half.
    With `raw`, each is the generator's playable map after the policy alone, and may not be `ok`.
    Raises `UnmetRequestError`, which holds the maps found so far, if one cannot be found.
    """
    asked = {
        "n": n,
        "target": target,
        "size": size,
        "seed": seed,
        "raw": raw,
        "difficulty": difficulty,
    }
    return list(deliver(model, LevelRequest.parse(asked)))


def deliver(model: Model, request: LevelRequest) -> Iterator[PlayedLevel]:
    target, taken = request.win_rate, set(model.corpus.levels)

    def make(own_seed: int) -> PlayedLevel:
        shape = request.shape() or model.corpus.some_shape(stream(own_seed, "shape"))
        if request.raw:
            grid = model.balance_alone(model.playable_maps(1, shape, own_seed), target, own_seed)
            level = Level.from_grid(grid.grids[0], model.game)
            return verify(level, game=model.game, target=target, seed=own_seed)
        played = _find(model, shape, target, taken, own_seed)
        taken.add(played.level)
        return played

    return each_level("balance generate", request, make)


def _find(model: Model, shape: Shape, target: float, taken: set[Level], seed: int) -> PlayedLevel:
    grids = model.playable_maps(_ATTEMPTS, shape, seed)
    # A map that lacks a common kind of tile is a poor example of the game, so those come last.
    common = np.flatnonzero(np.array(model.corpus.shares) * shape[0] * shape[1] >= 2)
    tried = []
    for grid in sorted(grids, key=lambda grid: not np.isin(common, grid).all()):
        fixed = fix_level(Level.from_grid(grid, model.game), model, target=target, seed=seed)
        tried.append(fixed.difficulty)
        # The games of `check` have the last word, so that it never fails a delivered map.
        is_new = fixed.ok and fixed.level not in taken
        if is_new and verify(fixed.level, game=model.game, target=target).ok:
            return PlayedLevel(fixed.level, fixed.statistics, model.game, target, "")
    raise UnmetRequestError(
        f"none of {_ATTEMPTS} new {shape[1]}x{shape[0]} maps could be balanced to {target:g}; "
        f"{range_text(tried) if tried else 'none was playable'}. Try another size or target."
    )
