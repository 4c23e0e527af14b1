import pytest

from levelsmith import birds
from levelsmith.birds import Level, Piece
from levelsmith.birds.evaluation.metrics import diversity


@pytest.fixture(scope="module")
def stacks():
    def stack(name, height, count):
        blocks = [Piece(name, 3, -3.5 + height * (at + 0.5), 0, "wood") for at in range(count)]
        return Level((*blocks, Piece("BasicSmall", 3, -3.275 + height * count)))

    levels = [stack("RectBig", 0.22, 8), stack("RectFat", 0.43, 7)] * 5
    return birds.Corpus("stacks", {str(at): level for at, level in enumerate(levels)})


def test_diversity_counts_rows_and_their_pairs(stacks):
    figures = diversity(stacks.training[:1], stacks.training)
    assert (figures["words"], figures["pairs"]) == (2 / 3, 4 / 7)
