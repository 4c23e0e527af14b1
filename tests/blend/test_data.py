import numpy as np
import pytest

from levelsmith import blend, tiles


def test_a_levels_windows_stay_on_one_side_of_the_split(segments):
    parts = segments.parts[segments.games == list(segments.legend.games).index("mine")].reshape(
        -1, 4
    )
    assert (parts == parts[:, :1]).all()
    assert np.bincount(parts[:, 0]).tolist() == [25, 3, 2]


@pytest.mark.slow
def test_the_papers_segments(public_data, embedding):
    known = tiles.make_corpus({"vglc": public_data / "vglc"}, None, 0)
    corpus = blend.make_corpus(known, embedding)
    assert np.bincount(corpus.games).tolist() == [600, 459]
    assert np.bincount(corpus.parts) / 1059 == pytest.approx([0.85, 0.1, 0.05], abs=0.01)
