import numpy as np
import pytest

from levelsmith.match3 import Level
from levelsmith.match3.game.symmetry import SYMMETRIES, mirror, symmetry_of


def grid(line):
    return Level.from_line(line).grid


@pytest.mark.parametrize("symmetry", SYMMETRIES)
@pytest.mark.parametrize("shape", [(6, 7), (7, 6)])
def test_a_mirrored_layout_shows_its_symmetry(symmetry, shape):
    noise = np.random.default_rng(0).integers(3, size=shape, dtype=np.uint8)
    assert symmetry_of(mirror(noise, symmetry)) == symmetry


def test_vertical_symmetry_mirrors_left_to_right():
    assert symmetry_of(grid("#..#/..../....")) == "vertical"
