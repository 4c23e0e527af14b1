"""How near a translated level's picture comes to the real one."""

import numpy as np
from scipy import ndimage

from levelsmith.tiles.game.level import Picture


def ssim(one: Picture, other: Picture) -> float:
    """Structural similarity of two pictures in grey, over 7x7 windows."""
    first, second = (
        picture @ np.array([0.299, 0.587, 0.114], np.float32) / 255 for picture in (one, other)
    )
    a, b, aa, bb, ab = (
        ndimage.uniform_filter(x, 7) for x in (first, second, first**2, second**2, first * second)
    )
    brightness = (2 * a * b + 0.01**2) / (a**2 + b**2 + 0.01**2)
    return float(
        np.mean(brightness * (2 * (ab - a * b) + 0.03**2) / (aa - a**2 + bb - b**2 + 0.03**2))
    )
