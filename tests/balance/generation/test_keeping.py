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


def noise(side, rng):
    grid = rng.choice(4, (side, side), p=[0.68, 0.16, 0.08, 0.08]).astype(np.uint8)
    grid[0, 0], grid[-1, -1] = 4, 5
    return grid


def test_a_wall_round_the_players_is_a_frame_wherever_it_lies():
    rng = np.random.default_rng(0)
    inset = np.pad(np.pad(noise(6, rng), 1, constant_values=2), 1)
    assert not keeping_of(inset, GAME).fixed[4:6, 4:6].any()
    assert keeping_of(inset, GAME).fixed[[0, 1, -2, -1]].all()
    distances = abs(np.mgrid[-5:6, -5:6]).sum(axis=0)
    diamond = np.where(distances == 5, 2, 0).astype(np.uint8)
    diamond[5, 3], diamond[5, 7] = 4, 5
    assert (keeping_of(diamond, GAME).fixed == (distances >= 5)).all()


def test_a_wall_that_all_the_maps_have_is_kept():
    rng = np.random.default_rng(0)
    grids = np.array([np.pad(noise(10, rng), 1, constant_values=2) for _ in range(3)])
    grids[:, 2:10, 4] = grids[:, 2, 4:8] = 2
    assert keeping_of(grids[0], GAME, grids).fixed[2:10, 4].all()


def test_a_pinwheel_has_moves_that_keep_it_one():
    rng = np.random.default_rng(0)
    arm = rng.choice(4, (6, 6), p=[0.7, 0.14, 0.08, 0.08])
    arm[0, 0] = 0
    terrain = np.block([[arm, np.rot90(arm, -1)], [np.rot90(arm), np.rot90(arm, 2)]])
    grid = terrain.astype(np.uint8)
    grid[0, 0], grid[-1, -1] = 4, 5
    moved = Mover(keeping_of(grid, GAME, locked=grid > 3)).moves(grid, 50, rng)
    moved[moved > 3] = 0
    assert len(moved) == 50
    assert (moved == np.rot90(moved, axes=(1, 2))).all()


def test_symmetrical_walls_stay_where_other_tiles_will_do():
    rows = "##########/#1.F.....#/#.##..##.#/#.#.~..#.#/#F..F..~.#"
    rows += "/#.~......#/#.#....#.#/#.##..##.#/#F..F...2#/##########"
    level = Level.from_line(rows)
    for seed in range(3):
        fixed = balance.fix_level(level, seed=seed, lock="spawns")
        assert (fixed.ok, bool(fixed.swaps)) == (True, True)
        assert ((cells(fixed.level) == "#") == (cells(level) == "#")).all()
        assert "the symmetry of each stone" in fixed.notes[0]
