import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from level_trials import most_copied

from levelsmith.tiles.data.augmentation import mirror_table
from levelsmith.tiles.data.rectangles import largest_copy


@given(st.integers(0, 10**6))
def test_the_largest_copy_is_the_one_that_trying_everything_finds(seed):
    rng = np.random.default_rng(seed)
    level, other = ((rng.random(rng.integers(3, 8, 2)) < 0.7).astype(np.int64) for _ in range(2))
    level[0, 0] = 1
    copy, share = largest_copy(level, level > 0, [other]), most_copied(level, level > 0, [other])
    assert (copy.share if copy else 0) == pytest.approx(share * (share > 0.25))
    assert not copy or level[copy.box].sum() / level.sum() == pytest.approx(share)


def test_a_mirror_swaps_the_sides_of_a_pipe():
    level = np.array([[0, 1, 2, 0, 3, 3, 0, 1, 2, 0]] * 3)
    assert mirror_table([level], 4).tolist() == [0, 2, 1, 3]
