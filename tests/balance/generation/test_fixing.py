import numpy as np
import pytest

from levelsmith import balance
from levelsmith.balance import Game, Level
from levelsmith.balance.evaluation.figures import held_out_maps
from levelsmith.balance.game.swaps import bounds_on_swaps, swaps_between


@pytest.fixture(scope="module")
def grids(forage_corpus):
    return held_out_maps(forage_corpus, 150, 9)


def test_fix_is_proved_on_fresh_games_and_guidance_saves_games(balancer, grids):
    levels = [Level.from_grid(grid, Game()) for grid in grids[:40]]
    guided, unguided = (
        [balance.fix_level(level, model, target=0.3) for level in levels]
        for model in (balancer, None)
    )
    for fixes in guided, unguided:
        fixed = [one for one in fixes if one.ok]
        fresh = balance.play([one.level for one in fixed], seed=99)
        assert sum(not played.faults(0.3) for played in fresh) >= len(fixed) - 1 >= 33
        assert all(sorted(one.level.line) == sorted(one.original.line) for one in fixed)
        assert np.mean([len(one.swaps) for one in fixed]) < 2.2
    # A map that no search can balance costs both the same, as the guided one then goes on unguided.
    games = [
        (a.games_played, b.games_played) for a, b in zip(guided, unguided, strict=True) if b.ok
    ]
    with_guide, without = np.median(games, axis=0)
    assert with_guide < 0.4 * without


def test_the_bounds_on_swaps_hold():
    rng = np.random.default_rng(0)
    before = rng.integers(6, size=(6, 6)).astype(np.uint8)
    afters = np.array([rng.permutation(before.ravel()).reshape(6, 6) for _ in range(200)])
    least, most = bounds_on_swaps(before, afters)
    counts = np.array([len(swaps_between(before, one)) for one in afters])
    assert ((least <= counts) & (counts <= most) & (most - least < 6)).all()
