import numpy as np
import pytest

from levelsmith import tiles
from levelsmith.blend import Legend
from levelsmith.blend.game.sense import kinds_of, settle, soundness

PAPER = Legend.of_paper()
KINDS = kinds_of(PAPER)


def grid(text):
    return PAPER.grid_of(tiles.Level(tuple(text.split())))


@pytest.mark.parametrize(
    ("broken", "mended"),
    [
        ("..... WW... ..#.. ..#.. ..... bbbbb", "..... WW#.. ..#.. ..#.. ..#.. bbbbb"),
        ("..... ..... ..#.. ..#.. bbbbb", "..... ..... ..... ..... bbbbb"),
        ("..... .E... ..... WWWWW", "..... ..... .E... WWWWW"),
        ("..... .D... ..... WWDWW .....", "..... ..... ..... WWDWW ....."),
    ],
)
def test_what_makes_no_sense_is_seen_and_mended(broken, mended):
    assert not all(ok for _, ok in soundness(KINDS[grid(broken)]))
    assert np.array_equal(settle(grid(broken), KINDS), grid(mended))
    assert all(ok for _, ok in soundness(KINDS[grid(mended)]))
