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
_AT_ONCE, _SHORTLIST = 128, 3
_JITTER = 0.25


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
        """It cannot be told a mix, so the vectors of real segments are averaged."""
        pools = [self.corpus.of_part(TRAINING, game) for game in range(len(shares))]
        sources = np.array([self.latents[rng.choice(pool, count)] for pool in pools])
        sources += _JITTER * rng.standard_normal(sources.shape, np.float32)
        return np.asarray(np.einsum("g,gnl->nl", shares, sources))

    @torch.no_grad()
    def encode(self, segments: Numbers) -> Floats:
        with using_threads(1):
            lots = [
                self.network.vae.encode(self.planes(segments[at : at + _AT_ONCE]))[0]
                for at in range(0, len(segments), _AT_ONCE)
            ]
        return np.asarray(torch.cat(lots).cpu().numpy())

    @torch.no_grad()
    def outputs(self, latents: Floats) -> Floats:
        """(segments, 16, 16, channels)."""
        with using_threads(1):
            lots = (
                torch.from_numpy(latents.astype(np.float32))
                .to(device_of(self.network))
                .split(_AT_ONCE)
            )
            return np.asarray(
                torch.cat([self.network.vae.decoder(lot) for lot in lots])
                .permute(0, 2, 3, 1)
                .cpu()
                .numpy()
            )

    @torch.no_grad()
    def classes_of(self, outputs: Floats) -> Numbers:
        """Of the nearest real tiles by Manhattan distance, among the few nearest by Euclid's."""
        if self.network.on_symbols:
            return self._unmerge(outputs.argmax(axis=-1))
        table = torch.from_numpy(self.inputs)
        real = torch.from_numpy(self.corpus.embeddings)
        found = []
        with using_threads(1):
            for lot in outputs.reshape(-1, SIDE * SIDE, outputs.shape[-1]):
                near = (
                    torch.cdist(torch.from_numpy(lot), table)
                    .topk(min(_SHORTLIST, len(table)), largest=False)
                    .indices.numpy()
                )
                classes = self.corpus.classes[near]
                doubtful = np.flatnonzero((classes != classes[:, :1]).any(axis=1))
                apart = (
                    (
                        real[near[doubtful]]
                        - torch.from_numpy(self.embeddings_of(lot[doubtful]))[:, None]
                    )
                    .abs()
                    .sum(dim=2)
                )
                classes[doubtful, 0] = classes[doubtful, apart.argmin(dim=1).numpy()]
                found.append(classes[:, 0])
        return np.reshape(found, (-1, SIDE, SIDE))

    def _unmerge(self, merged: Numbers) -> Numbers:
        """A symbol that games share is taken to be the segment's main game's."""
        numbers, owners = unified_symbols(self.legend), self.legend.owners
        firsts = np.unique(numbers, return_index=True)[1]
        tables = np.tile(firsts, (len(self.legend.games), 1))
        tables[owners[1:], numbers[1:]] = np.arange(1, len(numbers))
        return np.asarray(
            tables[self.legend.shares(firsts[merged]).argmax(axis=1)[:, None, None], merged]
        )

    def tiles_of(self, grid: Numbers, embeddings: Floats, like: Numbers | None = None) -> Numbers:
        """Real tiles to draw a segment with: those nearest to its embeddings.

        So that the art is of a piece, a game's come from the training segment most like this one,
        or like the one of `like` that has most of that game.
        """
        tiles = np.full(grid.shape, self.artist.blank_for(self.legend.shares(grid)))
        for label, donor in self.artist.donors(grid, grid[None] if like is None else like):
            own = donor[self.corpus.classes[donor] == label]
            choices, counts = np.unique(own, return_counts=True)
            choices = choices[4 * counts >= counts.max()]
            apart = np.abs(embeddings[grid == label][:, None] - self.corpus.embeddings[choices])
            tiles[grid == label] = choices[apart.sum(axis=2).argmin(axis=1)]
            tiles = np.where((grid == label) & (self.corpus.classes[donor] == label), donor, tiles)
        return tiles
