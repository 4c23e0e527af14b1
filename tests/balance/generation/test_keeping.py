"""A fix keeps locks, the frame, and whatever all of the designer's maps keep."""

from pathlib import Path

import numpy as np
import pytest
from gardens import cells, garden, has_ponds, is_symmetrical
from hypothesis import given, settings
from hypothesis import strategies as st

from levelsmith import balance
from levelsmith.balance import Game, Level
from levelsmith.balance.data.keeping import keeping_of
from levelsmith.balance.data.starter import default_shares, random_maps
from levelsmith.balance.generation.moves import Mover
from levelsmith.balance.generation.searching import Attempt, Fixer
from levelsmith.balance.generation.settings import GUIDED

ARENA = "########/#1F....#/#.~..~F#/#......#/#...F..#/#~.....#/#.F.F.2#/########"
GAME = Game()


@pytest.mark.parametrize("seed", range(4))
def test_no_way_opens_the_outer_wall_or_a_lock(cli, seed):
    Path("arena.txt").write_text(ARENA.replace("/", "\n"))
    locks = "--lock", "spawns", "--lock", "1,1,3x2", "--lock", "water"
    answer = cli("balance", "fix", "arena.txt", *locks, "--seed", seed, "--out", "out")
    before = cells(Level.from_line(ARENA))
    is_locked = np.isin(before, list("#12~"))
    is_locked[1:3, 1:4] = True
    ways = [cells(balance.read_level(path)) for path in Path("out").rglob("*.txt")]
    assert (answer.status, len(ways) > 1) == (0, True)
    assert all((way == before)[is_locked].all() for way in ways)
    assert sum(way != before for way in ways).max() == 1  # no two ways change the same cell


def test_a_fix_keeps_the_symmetry_and_the_pairs_that_all_the_maps_have():
    maps = [garden(seed) for seed in range(6)]
    game = Game(players=("forager", "handicap"))
    fixes = [balance.fix_level(one, game=game, target=0.7, examples=maps) for one in maps[:3]]
    changed = [fixed for fixed in fixes if fixed.swaps]
    assert changed
    assert all(is_symmetrical(fixed.level) and has_ponds(fixed.level) for fixed in changed)
    assert "each forest beside a water" in changed[0].notes[0]
    freed = balance.fix_level(maps[0], game=game, target=0.7, examples=maps, free="all")
    assert (freed.ok, is_symmetrical(freed.level)) == (True, False)


def test_things_that_stand_together_move_together():
    grids = [garden(seed).grid(GAME) for seed in range(6)]
    moved = Mover(keeping_of(grids[0], GAME, grids)).moves(grids[0], 200, np.random.default_rng(0))
    levels = [Level.from_grid(grid, GAME) for grid in moved]
    assert all(has_ponds(level) and is_symmetrical(level) for level in levels)
    assert max((grid != grids[0]).sum() for grid in moved) == 8  # two pairs, from and to


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(6, 20), st.integers(1, 5))
def test_nothing_is_found_in_noise(seed, side, count):
    rng = np.random.default_rng(seed)
    first, *others = random_maps(count, (side, side), default_shares(GAME), GAME, rng)
    assert set(keeping_of(first, GAME, others).kinds) <= {"reach"}


def test_a_misleading_guide_does_not_have_the_last_word():
    def guide(grids, target, count):
        return np.zeros(0, np.int64), np.zeros(0)

    level = Level.from_line(ARENA)
    fixer = Fixer(level, keeping_of(level.grid(GAME), GAME), (0.5, 0.5), np.random.default_rng(0))
    assert not fixer.run([Attempt(GUIDED, guide)]).ok
    assert fixer.run(fixer.attempts(guide)).ok


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--lock", "lava"], "cannot lock 'lava'"),
        (["--lock", "9,9,1x1"], "beyond its edge"),
        (["--free", "walls"], "cannot free 'walls'"),
        (["--ways", "0"], "ways is 0"),
    ],
)
def test_a_bad_lock_or_freedom_is_named(cli, flags, cause):
    Path("arena.txt").write_text(ARENA.replace("/", "\n"))
    answer = cli("balance", "fix", "arena.txt", *flags)
    assert (answer.status, cause in answer.err) == (2, True)
