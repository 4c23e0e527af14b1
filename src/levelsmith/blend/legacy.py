"""The first release's default models, which spliced patches of a latent map."""

import numpy as np
from torch import nn

from levelsmith.blend.data.copies import repeats_whole
from levelsmith.blend.data.corpus import TRAINING
from levelsmith.blend.model.mixes import random_mix
from levelsmith.blend.model.storage import DENSITIES
from levelsmith.blend.paper import splices
from levelsmith.blend.paper.model import VaeModel
from levelsmith.blend.paper.splices import PATCHES
from levelsmith.blend.paper.vae import Architecture, Layers, convolution
from levelsmith.blend.settings import Training
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers

_ACROSS_GAMES = 0.1  # the share of splices; more would stray far from the training segments


def patch_layers(channels: int, settings: Training) -> Layers:
    """Return the layers of a VAE whose latent is a map, with a vector for each 2x2 patch."""
    width = settings.width
    latent = settings.latent
    encoder = [
        nn.PixelUnshuffle(2),
        nn.Conv2d(4 * channels, 2 * width, 1),
        nn.ReLU(),
        *convolution(2 * width, width),
        nn.Conv2d(width, 2 * latent, 1),
        nn.Flatten(),
    ]
    decoder = [
        nn.Unflatten(1, (latent, PATCHES, PATCHES)),
        *convolution(latent, 2 * width),
        *convolution(2 * width, width),
        nn.Conv2d(width, 4 * width, 1),
        nn.ReLU(),
        nn.Conv2d(4 * width, 4 * channels, 1),
        nn.PixelShuffle(2),
    ]
    return Layers(encoder, decoder, latent * PATCHES**2)


class SplicingModel(VaeModel):
    """The first release's default model, which can still be loaded."""

    densities = DENSITIES

    @classmethod
    def architecture(cls, variant: str) -> Architecture:
        return patch_layers

    def sample(self, count: int, rng: np.random.Generator, density: str | None = None) -> Floats:
        if (density or self.own_density) != "splices":
            return super().sample(count, rng, density)
        latents = splices.within_games(self, count, rng, None)
        for number in np.flatnonzero(rng.random(count) < _ACROSS_GAMES):
            latents[number] = self.mixed(random_mix(len(self.legend.games), rng), 1, rng)[0]
        return latents

    def mixed(self, shares: np.ndarray, count: int, rng: np.random.Generator) -> Floats:
        return splices.mixed(self, shares, count, rng)

    def between(self, ends: Floats, steps: int, rng: np.random.Generator) -> Floats:
        return splices.between(self, ends, steps, rng)

    def is_copy(self, grid: Numbers) -> bool:
        """Tell whether a grid repeats a whole segment, as all of this model's are two real ones."""
        return repeats_whole(grid, self.corpus.grids[self.corpus.of_part(TRAINING)])
