"""The paper's model: a VAE between segments and latent vectors."""

from typing import ClassVar

import numpy as np
import torch
from torch import Tensor

from levelsmith.blend.data.corpus import TRAINING, Corpus
from levelsmith.blend.game.level import SIDE
from levelsmith.blend.model.storage import (
    DENSITIES,
    Model,
    Networks,
    is_on_symbols,
    unified_symbols,
)
from levelsmith.blend.paper.architectures import architecture_of
from levelsmith.blend.paper.vae import Architecture, Vae
from levelsmith.blend.settings import Training
from levelsmith.core.learning.device import device_of
from levelsmith.core.learning.store import Card
from levelsmith.core.learning.training import using_threads
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers

COMPONENTS = 12  # of the mixture

_MOST_FACTORS = 48  # of each component
_BATCH_SIZE = 128  # segments
_SHORTLIST = 3  # the tiles nearest by Euclid's distance, which Manhattan's then chooses among
_JITTER = 0.25  # the deviation of the noise on a real segment's vector


class VaeNetworks(Networks):
    """A VAE, with a mixture of Gaussians that was fitted to its training segments."""

    vae: Vae
    density: Tensor  # the place among `DENSITIES` of the one that it is sampled from
    weights: Tensor
    means: Tensor
    factors: Tensor  # a sample is a mean plus noise times these

    def __init__(self, vae: Vae, variant: str, settings: Training, embedding: Card) -> None:
        super().__init__("vae", vae, variant, settings, embedding)
        size = vae.latent_size
        self.register_buffer("density", torch.tensor(0))
        self.register_buffer("weights", torch.ones(COMPONENTS))
        self.register_buffer("means", torch.zeros(COMPONENTS, size))
        self.register_buffer("factors", torch.zeros(COMPONENTS, min(size, _MOST_FACTORS), size))


class VaeModel(Model):
    """A model whose network is a plain VAE, as in the paper."""

    network: VaeNetworks

    densities: ClassVar[tuple[str, ...]] = DENSITIES[:2]

    @classmethod
    def architecture(cls, variant: str) -> Architecture:
        return architecture_of(variant)

    @classmethod
    def networks_for(
        cls, corpus: Corpus, settings: Training, variant: str, embedding: Card
    ) -> VaeNetworks:
        channels = settings.dimensions
        if is_on_symbols(variant):
            channels = int(unified_symbols(corpus.legend).max()) + 1
        vae = Vae(cls.architecture(variant)(channels, settings))
        return VaeNetworks(vae, variant, settings, embedding)

    @property
    def own_density(self) -> str:
        return DENSITIES[int(self.network.density)]

    def sample(self, count: int, rng: np.random.Generator, density: str | None = None) -> Floats:
        network = self.network
        if (density or self.own_density) == "prior":
            return rng.standard_normal((count, network.vae.latent_size), np.float32)
        weights, means, factors = (
            table.cpu().numpy() for table in (network.weights, network.means, network.factors)
        )
        latents = np.zeros((count, means.shape[1]), np.float32)
        components = rng.choice(len(weights), count, p=weights / weights.sum())
        for component in np.unique(components):
            is_drawn = components == component
            noise = rng.standard_normal((is_drawn.sum(), factors.shape[1]))
            latents[is_drawn] = means[component] + noise @ factors[component]
        return latents

    def mixed(self, shares: np.ndarray, count: int, rng: np.random.Generator) -> Floats:
        """Return weighted averages of real segments' vectors, as the VAE cannot be told a mix."""
        pools = [self.corpus.of_part(TRAINING, game) for game in range(len(shares))]
        sources = np.array([self.latents[rng.choice(pool, count)] for pool in pools])
        sources += _JITTER * rng.standard_normal(sources.shape, np.float32)
        return np.asarray(np.einsum("g,gnl->nl", shares, sources))

    @torch.no_grad()
    def encode(self, segments: Numbers) -> Floats:
        with using_threads(1):
            means = [
                self.network.vae.encode(self.planes(segments[start : start + _BATCH_SIZE]))[0]
                for start in range(0, len(segments), _BATCH_SIZE)
            ]
        return np.asarray(torch.cat(means).cpu().numpy())

    @torch.no_grad()
    def outputs(self, latents: Floats) -> Floats:
        """Return what the decoder makes of latent vectors, as (segments, 16, 16, channels)."""
        with using_threads(1):
            vectors = torch.from_numpy(latents.astype(np.float32)).to(device_of(self.network))
            decoded = [self.network.vae.decoder(batch) for batch in vectors.split(_BATCH_SIZE)]
            return np.asarray(torch.cat(decoded).permute(0, 2, 3, 1).cpu().numpy())

    @torch.no_grad()
    def classes_of(self, outputs: Floats) -> Numbers:
        """Return the class of the real tile that is nearest to each cell's output.

        It is the nearest by Manhattan distance, among the few nearest by Euclid's.
        """
        if self.network.on_symbols:
            return self._unmerge(outputs.argmax(axis=-1))
        table = torch.from_numpy(self.inputs)
        real = torch.from_numpy(self.corpus.embeddings)
        grids = []
        with using_threads(1):
            for segment in outputs.reshape(-1, SIDE * SIDE, outputs.shape[-1]):
                euclidean = torch.cdist(torch.from_numpy(segment), table)
                near = euclidean.topk(min(_SHORTLIST, len(table)), largest=False).indices.numpy()
                classes = self.corpus.classes[near]
                doubtful = np.flatnonzero((classes != classes[:, :1]).any(axis=1))
                embeddings = torch.from_numpy(self.embeddings_of(segment[doubtful]))
                manhattan = (real[near[doubtful]] - embeddings[:, None]).abs().sum(dim=2)
                classes[doubtful, 0] = classes[doubtful, manhattan.argmin(dim=1).numpy()]
                grids.append(classes[:, 0])
        return np.reshape(grids, (-1, SIDE, SIDE))

    def _unmerge(self, merged: Numbers) -> Numbers:
        """Return classes for unified symbols. A shared symbol goes to the segment's main game."""
        numbers = unified_symbols(self.legend)
        owners = self.legend.owners
        firsts = np.unique(numbers, return_index=True)[1]
        tables = np.tile(firsts, (len(self.legend.games), 1))
        tables[owners[1:], numbers[1:]] = np.arange(1, len(numbers))
        main_games = self.legend.shares(firsts[merged]).argmax(axis=1)
        return np.asarray(tables[main_games[:, None, None], merged])

    def tiles_of(self, grid: Numbers, embeddings: Floats, like: Numbers | None = None) -> Numbers:
        """Return the real tiles that are nearest to a segment's embeddings, to draw it with.

        So that the art is of a piece, a game's tiles come from the training segment most like this
        one, or like the one of `like` that has most of that game.
        """
        tiles = np.full(grid.shape, self.artist.blank_for(self.legend.shares(grid)))
        for label, donor in self.artist.donors(grid, grid[None] if like is None else like):
            donor_tiles = donor[self.corpus.classes[donor] == label]
            choices, counts = np.unique(donor_tiles, return_counts=True)
            choices = choices[4 * counts >= counts.max()]
            differences = np.abs(
                embeddings[grid == label][:, None] - self.corpus.embeddings[choices]
            )
            tiles[grid == label] = choices[differences.sum(axis=2).argmin(axis=1)]
            tiles = np.where((grid == label) & (self.corpus.classes[donor] == label), donor, tiles)
        return tiles
