import numpy as np
import pytest

from levelsmith import blend
from levelsmith.blend.data.copies import Copies
from levelsmith.blend.data.corpus import TRAINING


def test_a_levels_windows_stay_on_one_side_of_the_split(segments):
    parts = segments.parts[segments.games == list(segments.legend.games).index("mine")].reshape(
        -1, 4
    )
    assert (parts == parts[:, :1]).all()
    assert np.bincount(parts[:, 0]).tolist() == [25, 3, 2]


@pytest.mark.slow
def test_the_papers_segments(public_games, embedding):
    known = public_games("vglc", "tile-embeddings")
    corpus = blend.make_corpus(known, embedding)
    assert np.bincount(corpus.games).tolist() == [600, 459]
    assert np.bincount(corpus.parts) / 1059 == pytest.approx([0.85, 0.1, 0.05], abs=0.01)


def test_two_pasted_halves_are_a_copy_and_a_new_room_in_the_usual_walls_is_not(segments):
    copies, number = Copies(segments), list(segments.legend.games).index
    mines, rooms = (
        segments.grids[segments.of_part(TRAINING, number(one))] for one in ("mine", "crypt")
    )
    assert copies.is_copy(np.hstack([mines[0, :, :8], mines[9, :, 8:]]))
    assert copies.is_copy(mines[0, :, ::-1])
    assert not copies.is_copy(np.roll(mines[0], (3, 5), (0, 1)))
    room = np.apply_along_axis(lambda cell: np.bincount(cell).argmax(), 0, rooms)
    room[6:10, 3:7] = (
        np.eye(4, dtype=int) * (segments.legend.classes.index(("crypt", "B")) - room[8, 8])
        + room[8, 8]
    )
    assert not copies.is_copy(room)


def test_sprites_are_drawn_on_the_blends_one_background(blender):
    legend = blender.legend
    grid = np.zeros((16, 16), int)
    grid[10:], grid[3, 3] = (
        legend.classes.index(("meadow", "X")),
        legend.classes.index(("mine", "G")),
    )
    pixels = blender.pixels_of(legend.level_of(grid)).astype(int)
    assert np.abs(pixels[48, 48] - pixels[0, 0]).sum() == 0
    assert np.abs(pixels[48:64, 48:64] - pixels[:16, :16]).any()
