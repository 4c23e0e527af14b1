"""What a trained model of any variant has: its networks, its corpus, and its games' art."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import ClassVar, Self

import numpy as np
import torch
from torch import Tensor, nn

from levelsmith.blend.data.art import Artist
from levelsmith.blend.data.copies import Copies
from levelsmith.blend.data.corpus import Corpus, corpus_files, load_corpus
from levelsmith.blend.data.whole_art import whole_art
from levelsmith.blend.game.level import Legend
from levelsmith.blend.game.rules import play
from levelsmith.blend.model.weaver import Weaver
from levelsmith.blend.settings import Training
from levelsmith.core.files.reading import read_json
from levelsmith.core.learning.device import device_of
from levelsmith.core.learning.store import CARD, Card, load_weights, save_model_folder
from levelsmith.core.learning.training import using_threads
from levelsmith.tiles.data.embedding.autoencoder import DIMENSIONS, Autoencoder, Embedding, Floats
from levelsmith.tiles.game.level import Level, Numbers, Picture, pixels_of
from levelsmith.tiles.settings import EmbeddingTraining

DENSITIES = ("prior", "mixture", "splices")  # that a model of some variant can be sampled from

_EMBEDDING = "embedding.json"
_EMBEDDING_LENGTH = 4  # as the VAE sees it, which sets how much a wrong tile costs


def unified_symbols(legend: Legend) -> Numbers:
    """Return a number for each class, as in the paper's baseline.

    Classes share a number if they have the same character and an affordance in common.
    """
    numbers: list[int] = []
    for label, ((_, symbol), entry) in enumerate(zip(legend.classes, legend.entries, strict=True)):
        alike = (
            numbers[other]
            for other in range(label)
            if legend.classes[other][1] == symbol
            and set(entry.affordances) & set(legend.entries[other].affordances)
        )
        numbers.append(next(alike, max(numbers, default=-1) + 1))
    return np.array(numbers)


class Networks(nn.Module):
    """A variant's own network, with the embedding that it stands on and the axes that it sees."""

    axes: Tensor
    centre: Tensor
    weaver: Weaver  # which only the default model has

    def __init__(
        self, name: str, network: nn.Module, variant: str, settings: Training, embedding: Card
    ) -> None:
        super().__init__()
        self.on_symbols = is_on_symbols(variant)
        self.add_module(name, network)
        self.tiles = Autoencoder(EmbeddingTraining.parse(embedding.parameters))
        self.register_buffer("axes", torch.zeros(settings.dimensions, DIMENSIONS))
        self.register_buffer("centre", torch.zeros(DIMENSIONS))


def is_on_symbols(variant: str) -> bool:
    """Tell whether a variant sees each tile's symbol, and not its embedding."""
    return variant.startswith("symbols")


@dataclass(frozen=True)
class Model:
    """A trained model with its `card` and `corpus`, for `generate`, `between` and `level`."""

    card: Card
    network: Networks
    corpus: Corpus
    embedding_card: Card

    densities: ClassVar[tuple[str, ...]] = DENSITIES[:1]  # that it can be sampled from
    proposer: ClassVar[str] = "latents"  # the name of the one that makes its segments

    @classmethod
    def networks_for(
        cls, corpus: Corpus, settings: Training, variant: str, embedding: Card
    ) -> Networks:
        """Return the untrained networks of a model of this class."""
        raise NotImplementedError

    @classmethod
    def load(cls, folder: Path, card: Card) -> Self:
        """Return the model of this class that was saved to a folder."""
        corpus = load_corpus(folder)
        embedding = Card.parse(read_json(folder / _EMBEDDING))
        settings = Training.parse(card.parameters, folder / CARD)
        network = cls.networks_for(corpus, settings, card.variant, embedding)
        load_weights(folder, network)
        return cls(card, network.eval(), corpus, embedding)

    @property
    def legend(self) -> Legend:
        return self.corpus.legend

    @property
    def embedding(self) -> Embedding:
        return Embedding(self.embedding_card, self.network.tiles)

    @cached_property
    def inputs(self) -> Floats:
        """Each tile as the VAE sees it, as (tiles, channels)."""
        if self.network.on_symbols:
            numbers = unified_symbols(self.legend)
            return np.eye(numbers.max() + 1, dtype=np.float32)[numbers[self.corpus.classes]]
        centred = self.corpus.embeddings - self.network.centre.cpu().numpy()
        return np.asarray(centred @ self._axes.T * _EMBEDDING_LENGTH / 16)

    @property
    def _axes(self) -> Floats:
        return np.asarray(self.network.axes.cpu().numpy())

    @cached_property
    def usual(self) -> Numbers:
        """Each class's commonest tile."""
        return self.artist.usual

    @cached_property
    def latents(self) -> Floats:
        """The latent vectors of all the corpus's segments."""
        return self.encode(self.corpus.segments)

    @cached_property
    def failures(self) -> np.ndarray:
        """The number of the games' agents that do not finish each of the corpus's segments."""
        counts = []
        for grid in self.corpus.grids:
            outcomes = [play(grid, self.legend, game) for game in self.legend.games]
            counts.append(sum(outcome is not None and not outcome.finished for outcome in outcomes))
        return np.array(counts)

    def planes(self, segments: Numbers) -> Tensor:
        """Return segments of tiles as the network's input, (segments, channels, 16, 16)."""
        planes = torch.from_numpy(self.inputs[segments]).permute(0, 3, 1, 2)
        return planes.to(device_of(self.network))

    def encode(self, segments: Numbers) -> Floats:
        """Return a latent vector for each segment of tiles."""
        raise NotImplementedError

    def outputs(self, latents: Floats) -> Floats:
        """Return what the network makes of latent vectors, as (segments, 16, 16, channels)."""
        raise NotImplementedError

    def classes_of(self, outputs: Floats) -> Numbers:
        """Return the class of each cell of some `outputs`."""
        raise NotImplementedError

    def tiles_of(self, grid: Numbers, embeddings: Floats, like: Numbers | None = None) -> Numbers:
        """Return real tiles to draw a segment with, in the art of any that it is `like`."""
        raise NotImplementedError

    @property
    def own_density(self) -> str:
        """The one of its `densities` that it is sampled from."""
        return self.densities[0]

    def sample(self, count: int, rng: np.random.Generator, density: str | None = None) -> Floats:
        """Return random latent vectors from one of its `densities`, or from its own."""
        raise NotImplementedError

    def mixed(self, shares: np.ndarray, count: int, rng: np.random.Generator) -> Floats:
        """Return latent vectors for a mix of the games."""
        raise NotImplementedError

    def between(self, ends: Floats, steps: int, rng: np.random.Generator) -> Floats:
        """Return latent vectors that lead from one to another."""
        along = np.linspace(0, 1, steps)[:, None]
        return np.asarray((1 - along) * ends[0] + along * ends[1])

    def embeddings_of(self, outputs: Floats) -> Floats:
        """Return the full tile embedding for each cell of one segment's `outputs`."""
        if self.network.on_symbols:
            grid = self.classes_of(outputs[None])[0]
            return np.asarray(self.corpus.embeddings[self.usual[grid]])
        # By torch, on one thread: NumPy would wake every core for each of these small products.
        with using_threads(1):
            offsets = torch.from_numpy(outputs) @ self.network.axes.cpu() * (16 / _EMBEDDING_LENGTH)
        return np.asarray((offsets + self.network.centre.cpu()).numpy())

    def decode(self, latents: Floats) -> Numbers:
        """Return the classes that latent vectors stand for, as (segments, 16, 16)."""
        return self.classes_of(self.outputs(latents))

    def usual_tiles(self, level: Level) -> Numbers:
        """Return real tiles for a segment that has only its symbols."""
        grid = self.legend.grid_of(level)
        return self.tiles_of(grid, self.corpus.embeddings[self.usual[grid]])

    def pixels_of(self, level: Level) -> Picture:
        tiles = self.usual_tiles(level) if level.tiles is None else level.tiles
        return pixels_of(*self.artist.on_one_background(tiles))

    def whole_art(self, grid: Numbers) -> tuple[Picture, Numbers]:
        """Return a whole level's tileset, and each cell's number in it."""
        return whole_art(self.artist, self.corpus, grid)

    @cached_property
    def artist(self) -> Artist:
        return Artist(self.corpus)

    @cached_property
    def _copies(self) -> Copies:
        return Copies(self.corpus)

    def is_copy(self, grid: Numbers) -> bool:
        return self._copies.is_copy(grid)

    def decode_tiles(self, embeddings: Floats) -> tuple[Picture, Floats]:
        """Return a new tile's picture for each cell, and the chance of each affordance."""
        return self.embedding.decode(embeddings.reshape(-1, DIMENSIONS))

    def save(self, folder: Path | str) -> None:
        files = corpus_files(self.corpus) | {
            _EMBEDDING: json.dumps(self.embedding_card.model_dump())
        }
        save_model_folder(Path(folder), self.card, self.network, files)
