"""The control for blends: cutting and pasting the tiles themselves."""

from functools import cached_property

import numpy as np

from levelsmith.blend.game.level import SIDE
from levelsmith.blend.model.storage import Model
from levelsmith.blend.paper import splices
from levelsmith.blend.paper.splices import PATCHES
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers

_CLASS_SPACING = 100  # so that the sampler's noise never turns one into another


class Scissors(Model):
    """A model with no network: its latent vector is just the four classes of each 2x2 patch."""

    @cached_property
    def latents(self) -> Floats:
        patches = self.corpus.grids.reshape(-1, PATCHES, 2, PATCHES, 2).transpose(0, 2, 4, 1, 3)
        return (_CLASS_SPACING * patches.reshape(len(patches), -1)).astype(np.float32)

    def decode(self, latents: Floats) -> Numbers:
        patches = (
            np.round(latents / _CLASS_SPACING).astype(np.int64).reshape(-1, 2, 2, PATCHES, PATCHES)
        )
        return patches.transpose(0, 3, 1, 4, 2).reshape(-1, SIDE, SIDE)

    def mixed(self, shares: np.ndarray, count: int, rng: np.random.Generator) -> Floats:
        return splices.mixed(self, shares, count, rng)
