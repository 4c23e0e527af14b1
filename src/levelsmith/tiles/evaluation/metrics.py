"""Measuring how near a translated level's picture comes to the real one."""

import numpy as np
from scipy import ndimage

from levelsmith.tiles.game.level import Picture

_GREY_WEIGHTS = np.array([0.299, 0.587, 0.114], np.float32)  # of red, green and blue
_WINDOW = 7  # pixels each way
# These are SSIM's usual constants, which keep its two divisions stable.
_C1 = 0.01**2
_C2 = 0.03**2


def ssim(first: Picture, second: Picture) -> float:
    """Return the structural similarity of two pictures in grey, over 7x7 windows."""
    x = first @ _GREY_WEIGHTS / 255
    y = second @ _GREY_WEIGHTS / 255
    mean_x, mean_y, mean_xx, mean_yy, mean_xy = (
        ndimage.uniform_filter(values, _WINDOW) for values in (x, y, x**2, y**2, x * y)
    )
    luminance = (2 * mean_x * mean_y + _C1) / (mean_x**2 + mean_y**2 + _C1)
    covariance = mean_xy - mean_x * mean_y
    sum_of_variances = mean_xx - mean_x**2 + mean_yy - mean_y**2
    return float(np.mean(luminance * (2 * covariance + _C2) / (sum_of_variances + _C2)))
