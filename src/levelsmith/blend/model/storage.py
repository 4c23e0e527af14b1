"""A trained model: a VAE between segments and latent vectors, and the segments that it learnt."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np
import torch
from torch import Tensor, nn

from levelsmith.blend.data.art import Artist
from levelsmith.blend.data.copies import Copies, repeats_whole
from levelsmith.blend.data.corpus import TRAINING, Corpus, corpus_files, load_corpus
from levelsmith.blend.data.whole_art import whole_art
from levelsmith.blend.game.level import SIDE, Legend
from levelsmith.blend.game.rules import play
from levelsmith.blend.model.vae import Architecture, Vae, patch_layers
from levelsmith.blend.model.weaver import Weaver
from levelsmith.blend.settings import Training
from levelsmith.core.device import device_of
from levelsmith.core.files import read_json
from levelsmith.core.store import CARD, Card, load_weights, save_model_folder
from levelsmith.core.training import using_threads
from levelsmith.tiles.data.embedding.autoencoder import DIMENSIONS, Autoencoder, Embedding, Floats
from levelsmith.tiles.game.level import Level, Numbers, Picture, pixels_of
from levelsmith.tiles.settings import EmbeddingTraining

DENSITIES = ("prior", "mixture", "splices")
COMPONENTS = 12  # of the mixture
_EMBEDDING = "embedding.json"
_AT_ONCE, _SHORTLIST = 128, 3
_LENGTH = 4  # of an embedding as the VAE sees it, which sets how much a wrong tile costs


def unified_symbols(legend: Legend) -> Numbers:
    """The paper's baseline: for each class, a number that those of one character and a like
    affordance share."""
    numbers: list[int] = []
    for at, ((_, symbol), entry) in enumerate(zip(legend.classes, legend.entries, strict=True)):
        alike = (
            numbers[other]
            for other in range(at)
            if legend.classes[other][1] == symbol
            and set(entry.affordances) & set(legend.entries[other].affordances)
        )
        numbers.append(next(alike, max(numbers, default=-1) + 1))
    return np.array(numbers)


class Networks(nn.Module):
    axes: Tensor
    centre: Tensor
    density: Tensor
    weights: Tensor
    means: Tensor
    factors: Tensor

    def __init__(
        self,
        corpus: Corpus,
        settings: Training,
        variant: str,
        architecture: Architecture | None,
        embedding: EmbeddingTraining,
    ) -> None:
        """With no `architecture`, it holds the default model's weaver in place of a plain VAE."""
        super().__init__()
        self.on_symbols = variant.startswith("symbols")
        self.is_spatial = architecture is patch_layers
        buffers = {
            "axes": torch.zeros(settings.dimensions, DIMENSIONS),
            "centre": torch.zeros(DIMENSIONS),
        }
        if architecture is None:
            channels = len(corpus.legend.classes) if self.on_symbols else settings.dimensions
            self.weaver = Weaver(corpus.legend.owners, channels, settings)
        else:
            symbols = int(unified_symbols(corpus.legend).max()) + 1
            self.vae = Vae(
                architecture(symbols if self.on_symbols else settings.dimensions, settings)
            )
            size = self.vae.latent_size
            buffers |= {
                "density": torch.tensor(0),  # its place among DENSITIES
                "weights": torch.ones(COMPONENTS),
                "means": torch.zeros(COMPONENTS, size),
                # A sample is a mean plus noise times these.
                "factors": torch.zeros(COMPONENTS, min(size, 48), size),
            }
        self.tiles = Autoencoder(embedding)
        for name, value in buffers.items():
            self.register_buffer(name, value)


@dataclass(frozen=True)
class Model:
    """A trained model with its `card` and `corpus`, for `generate`, `between` and `level`."""

    card: Card
    network: Networks
    corpus: Corpus
    embedding_card: Card

    @property
    def legend(self) -> Legend:
        return self.corpus.legend

    @property
    def embedding(self) -> Embedding:
        return Embedding(self.embedding_card, self.network.tiles)

    @cached_property
    def inputs(self) -> Floats:
        """(tiles, channels): each tile as the VAE sees it."""
        if self.network.on_symbols:
            numbers = unified_symbols(self.legend)
            return np.eye(numbers.max() + 1, dtype=np.float32)[numbers[self.corpus.classes]]
        return np.asarray(
            (self.corpus.embeddings - self.network.centre.cpu().numpy())
            @ self._axes.T
            * _LENGTH
            / 16
        )

    @property
    def _axes(self) -> Floats:
        return np.asarray(self.network.axes.cpu().numpy())

    @cached_property
    def usual(self) -> Numbers:
        """Each class's commonest tile."""
        return self.artist.usual

    @cached_property
    def latents(self) -> Floats:
        """Of all the corpus's segments."""
        return self.encode(self.corpus.segments)

    @cached_property
    def failures(self) -> np.ndarray:
        """For each of the corpus's segments, how many of the games' agents do not finish it."""
        plays = (
            (play(grid, self.legend, game) for game in self.legend.games)
            for grid in self.corpus.grids
        )
        return np.array([sum(one is not None and not one.finished for one in own) for own in plays])

    def planes(self, segments: Numbers) -> Tensor:
        return (
            torch.from_numpy(self.inputs[segments]).permute(0, 3, 1, 2).to(device_of(self.network))
        )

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

    def embeddings_of(self, outputs: Floats) -> Floats:
        if self.network.on_symbols:
            return np.asarray(self.corpus.embeddings[self.usual[self.classes_of(outputs[None])[0]]])
        # By torch, on one thread: NumPy would wake every core for each of these small products.
        with using_threads(1):
            spread = torch.from_numpy(outputs) @ self.network.axes.cpu() * (16 / _LENGTH)
        return np.asarray((spread + self.network.centre.cpu()).numpy())

    def decode(self, latents: Floats) -> Numbers:
        """(segments, 16, 16) of classes."""
        return self.classes_of(self.outputs(latents))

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

    def usual_tiles(self, level: Level) -> Numbers:
        """Real tiles for a segment that has only its symbols."""
        grid = self.legend.grid_of(level)
        return self.tiles_of(grid, self.corpus.embeddings[self.usual[grid]])

    def pixels_of(self, level: Level) -> Picture:
        tiles = self.usual_tiles(level) if level.tiles is None else level.tiles
        return pixels_of(*self.artist.on_one_background(tiles))

    def whole_art(self, grid: Numbers) -> tuple[Picture, Numbers]:
        """A whole level's tileset, and each cell's number in it."""
        return whole_art(self.artist, self.corpus, grid)

    @cached_property
    def artist(self) -> Artist:
        return Artist(self.corpus)

    @cached_property
    def _copies(self) -> Copies:
        return Copies(self.corpus)

    def is_copy(self, grid: Numbers) -> bool:
        if self.network.is_spatial:
            return repeats_whole(grid, self.corpus.grids[self.corpus.of_part(TRAINING)])
        return self._copies.is_copy(grid)

    def decode_tiles(self, embeddings: Floats) -> tuple[Picture, Floats]:
        """For each cell, a new tile's picture and the chance of each affordance."""
        return self.embedding.decode(embeddings.reshape(-1, DIMENSIONS))

    def save(self, folder: Path | str) -> None:
        files = corpus_files(self.corpus) | {
            _EMBEDDING: json.dumps(self.embedding_card.model_dump())
        }
        save_model_folder(Path(folder), self.card, self.network, files)


AnyModel = TypeVar("AnyModel", bound=Model)


def load_with(
    kind: type[AnyModel], architecture: Architecture | None, folder: Path, card: Card
) -> AnyModel:
    corpus, embedding = load_corpus(folder), Card.parse(read_json(folder / _EMBEDDING))
    settings = Training.parse(card.parameters, folder / CARD)
    network = Networks(
        corpus, settings, card.variant, architecture, EmbeddingTraining.parse(embedding.parameters)
    )
    load_weights(folder, network)
    return kind(card, network.eval(), corpus, embedding)
