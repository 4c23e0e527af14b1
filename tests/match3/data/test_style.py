import numpy as np

from levelsmith.match3.game.symmetry import mirror
from levelsmith.match3.paper.data.style import Style


def test_style_admits_the_games_levels_and_not_scattered_blocks(corpus):
    style, rng = Style(corpus.levels), np.random.default_rng(0)
    assert all(style.admits(level.grid) for level in corpus.levels)
    scattered = [mirror((rng.random((9, 9)) < 0.2).astype(np.uint8), "vertical") for _ in range(50)]
    assert not any(style.admits(one) for one in scattered)
