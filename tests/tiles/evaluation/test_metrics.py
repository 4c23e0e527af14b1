import numpy as np
import pytest

from levelsmith.tiles.evaluation.metrics import ssim


def test_ssim_is_one_only_for_equal_pictures():
    picture = np.random.default_rng(0).integers(256, size=(20, 20, 3), dtype=np.uint8)
    assert ssim(picture, picture) == pytest.approx(1, abs=1e-4)
    assert ssim(picture, picture[::-1]) < 0.2
