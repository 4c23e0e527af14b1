"""The default model. Its latent vector is a code, the mix, and noise for each cell's choice."""

from functools import cached_property

import numpy as np
import torch

from levelsmith.blend.data.corpus import Corpus
from levelsmith.blend.game.level import SIDE
from levelsmith.blend.model.mixes import random_mix
from levelsmith.blend.model.storage import Model, Networks, is_on_symbols
from levelsmith.blend.model.weaver import CELLS, Weaver, Wish, in_turn
from levelsmith.blend.settings import Training
from levelsmith.core.base.seeds import stream
from levelsmith.core.learning.device import device_of
from levelsmith.core.learning.store import Card
from levelsmith.core.learning.training import using_threads
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers

_BATCH_SIZE = 256  # segments
_DECISIVE = 1e6  # noise that outweighs any logit
_FIRMEST = 2.5  # times the noise that a cell needs; the firmer ones last further towards another


class WovenModel(Model):
    """The default model, whose network is a `Weaver`."""

    proposer = "default"

    @classmethod
    def networks_for(
        cls, corpus: Corpus, settings: Training, variant: str, embedding: Card
    ) -> Networks:
        channels = len(corpus.legend.classes) if is_on_symbols(variant) else settings.dimensions
        weaver = Weaver(corpus.legend.owners, channels, settings)
        return Networks("weaver", weaver, variant, settings, embedding)

    def sample(self, count: int, rng: np.random.Generator, density: str | None = None) -> Floats:
        """Return random latent vectors, each with a random mix of its own."""
        games = len(self.legend.games)
        return self.prior(np.array([random_mix(games, rng) for _ in range(count)]), rng)

    def mixed(self, shares: np.ndarray, count: int, rng: np.random.Generator) -> Floats:
        return self.prior(np.tile(shares, (count, 1)), rng)

    def prior(self, shares: np.ndarray, rng: np.random.Generator) -> Floats:
        """Return a random latent vector for each row of `shares`."""
        codes = rng.standard_normal((len(shares), self.network.weaver.latent_size))
        noise = rng.gumbel(size=(len(shares), CELLS * len(self.legend.classes)))
        return np.concatenate([codes, shares, noise], axis=1, dtype=np.float32)

    @torch.no_grad()
    def encode(self, segments: Numbers) -> Floats:
        """Return vectors that decode to just these segments, and share all the noise they can."""
        weaver = self.network.weaver
        grids = self.corpus.classes[segments]
        rng = stream(0, "noise")
        latents = np.repeat(self.prior(self.legend.shares(grids[:1]), rng), len(grids), axis=0)
        latents[:, weaver.latent_size :][:, : len(self.legend.games)] = self.legend.shares(grids)
        firmness = self._tensor(rng.uniform(1, _FIRMEST, CELLS).astype(np.float32))
        with using_threads(1):
            for start in range(0, len(grids), _BATCH_SIZE):
                rows = slice(start, start + _BATCH_SIZE)
                classes = self._tensor(grids[rows])
                batch = self._tensor(latents[rows])
                wish, noise = self._split_latents(batch, True)  # views of `batch`
                wish.codes.copy_(weaver.encode(classes)[0])
                raised = (weaver.shortfalls(classes, wish, noise) + 0.1).clamp(min=0) * firmness
                noise.scatter_add_(2, in_turn(classes)[..., None], raised[..., None])
                latents[rows] = batch.cpu().numpy()
        return latents

    def holding(self, latents: Floats, sketch: Numbers) -> Floats:
        """Return the vectors with noise that forces each cell of `sketch`, unless it is -1."""
        forced = torch.from_numpy(latents.copy())
        classes = in_turn(torch.from_numpy(sketch)[None])[0]
        cells = torch.nonzero(classes >= 0)[:, 0]
        _, noise = self._split_latents(forced, True)  # a view of `forced`
        noise[:, cells, classes[cells]] = _DECISIVE
        return forced.numpy()

    def decode(self, latents: Floats, before: Numbers | None = None) -> Numbers:
        """Return classes as (segments, 16, 16), which carry on from any long level `before`."""
        last = self._tensor(before) if before is not None and before.size else None
        with using_threads(1):
            decoded = [
                self.network.weaver.decode(*self._split_latents(batch, before is None), last)
                for batch in self._tensor(latents.astype(np.float32)).split(_BATCH_SIZE)
            ]
        return np.asarray(torch.cat(decoded).cpu().numpy())

    def outputs(self, latents: Floats) -> Floats:
        return self.outputs_of(self.decode(latents))

    def outputs_of(self, grids: Numbers) -> Floats:
        return np.asarray(self.points[grids])

    def classes_of(self, outputs: Floats) -> Numbers:
        segments = outputs.reshape(-1, SIDE * SIDE, 1, outputs.shape[-1])
        nearest = [np.abs(segment - self.points).sum(axis=2).argmin(axis=1) for segment in segments]
        return np.reshape(nearest, (-1, SIDE, SIDE))

    def tiles_of(self, grid: Numbers, embeddings: Floats, like: Numbers | None = None) -> Numbers:
        """Return real tiles by each cell's surroundings, as the network gives only a class."""
        return self.artist.dress(grid, grid[None] if like is None else like)

    @cached_property
    def points(self) -> Floats:
        """Each class as the network sees it, as (classes, channels)."""
        if self.network.on_symbols:
            return np.eye(len(self.legend.classes), dtype=np.float32)
        classes = self.corpus.classes
        uses = np.bincount(self.corpus.segments.ravel(), minlength=len(classes)) + 1e-3
        weights = (classes == np.arange(len(self.legend.classes))[:, None]) * uses
        points = weights @ self.inputs / np.maximum(1e-9, weights.sum(axis=1, keepdims=True))
        return np.asarray(points, np.float32)

    def _split_latents(self, latents: torch.Tensor, is_framed: bool) -> tuple[Wish, torch.Tensor]:
        """Return the wish and the noise in latent vectors, as views of them."""
        sizes = self.network.weaver.latent_size, len(self.legend.games)
        codes, shares, noise = latents.split([*sizes, latents.shape[1] - sum(sizes)], dim=1)
        framed = torch.full_like(shares[:, 0], is_framed)
        return Wish(codes, shares, framed), noise.unflatten(1, (CELLS, -1))

    def _tensor(self, array: np.ndarray) -> torch.Tensor:
        return torch.from_numpy(np.ascontiguousarray(array)).to(device_of(self.network))
