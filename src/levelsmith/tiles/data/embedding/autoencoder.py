"""Cluster-based tile embeddings: an autoencoder of a tile in its context, across games."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import cv2
import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from levelsmith.core.base.renames import formerly
from levelsmith.core.files.reading import read_json
from levelsmith.core.learning.device import device_of
from levelsmith.core.learning.store import CARD, Card, load_weights, read_card, save_model_folder
from levelsmith.core.learning.training import using_threads
from levelsmith.tiles.data.embedding.profiles import SymbolProfile
from levelsmith.tiles.game.description import AFFORDANCES
from levelsmith.tiles.game.level import Numbers, Picture
from levelsmith.tiles.game.tile_game import CENTRE, Game
from levelsmith.tiles.settings import EmbeddingTraining

Floats = NDArray[np.float32]

DIMENSIONS = 256  # of an embedding
SIDE = 16  # pixels, to which every tile is resized
MOST_COMPONENTS = 20  # of the Gaussian mixture
_PIXELS = SIDE * SIDE * 3
_EDGES = SIDE * SIDE
_CANNY_THRESHOLDS = 100, 200
_PROFILES = "profiles.json"
_BATCH_SIZE = 8192  # contexts that are encoded at once


@dataclass(frozen=True)
class TileFeatures:
    """Tiles as the network sees them, a row each, from 0 to 1."""

    pixels: Floats
    edges: Floats
    affordances: Floats  # zeros for a game that has none

    @classmethod
    def of(cls, game: Game) -> Self:
        interpolation = cv2.INTER_AREA if game.art.shape[1] > SIDE else cv2.INTER_NEAREST
        squares = [cv2.resize(tile, (SIDE, SIDE), interpolation=interpolation) for tile in game.art]
        greys = [cv2.cvtColor(square, cv2.COLOR_RGB2GRAY) for square in squares]
        edges = [cv2.Canny(grey, *_CANNY_THRESHOLDS) for grey in greys]
        flags = []
        for symbol in game.symbols:
            affordances = game.description.legend[symbol].affordances
            flags.append([name in affordances for name in AFFORDANCES])
        return cls(_as_rows(squares), _as_rows(edges), np.array(flags, np.float32))


def _as_rows(pictures: Sequence[np.ndarray]) -> Floats:
    """Return each picture as one row of values from 0 to 1."""
    return (np.reshape(pictures, (len(pictures), -1)) / 255).astype(np.float32)


@formerly(
    see="pixel_encoder",
    glance="context_encoder",
    trace="edge_encoder",
    feel="affordance_encoder",
    join="bottleneck",
    open="decoder",
    rebuild="reconstruction_head",
    assign="cluster_head",
)
class Autoencoder(nn.Module):
    """The network that encodes a tile among its eight neighbours, and decodes the tile alone."""

    def __init__(self, settings: EmbeddingTraining) -> None:
        super().__init__()
        width = settings.width
        self._with_edges = settings.edges_and_clusters
        # On the 48x48 context this is a convolution of stride 16, so equal tiles are seen once.
        self.pixel_encoder = nn.Sequential(
            nn.Linear(_PIXELS, width), nn.LayerNorm(width), nn.ReLU()
        )
        self.context_encoder = nn.Linear(width, 16)
        self.edge_encoder = nn.Sequential(nn.Linear(_EDGES, 32), nn.ReLU())
        self.affordance_encoder = nn.Sequential(nn.Linear(len(AFFORDANCES), 64), nn.Tanh())
        self.bottleneck = nn.Sequential(
            nn.Linear(width + 9 * 16 + 32 + 64, 2 * width),
            nn.ReLU(),
            nn.Linear(2 * width, DIMENSIONS),
        )
        self.decoder = nn.Sequential(nn.Linear(DIMENSIONS, 2 * width), nn.ReLU())
        self.reconstruction_head = nn.Linear(2 * width, _PIXELS + _EDGES + len(AFFORDANCES))
        self.cluster_head = nn.Linear(DIMENSIONS, MOST_COMPONENTS)

    def encode(
        self,
        features: TileFeatures,
        contexts: Numbers,
        with_affordances: NDArray[np.bool_] | bool = True,
    ) -> Tensor:
        """Return each context's embedding, scaled to length 16 so that its values lie near 1.

        Where `with_affordances` is false, the network is shown zeros for the affordances.
        """
        tiles, tile_indices = np.unique(contexts, return_inverse=True)
        centres = contexts[:, CENTRE]
        arrays = (
            features.pixels[tiles] - 0.5,
            tile_indices.reshape(-1, 9),
            features.edges[centres] * self._with_edges,
            features.affordances[centres] * np.reshape(with_affordances, (-1, 1)),
        )
        pixels, indices, edges, affordances = (
            torch.from_numpy(array).to(device_of(self)) for array in arrays
        )
        encoded_tiles = self.pixel_encoder(pixels)
        parts = [
            encoded_tiles[indices[:, CENTRE]],
            self.context_encoder(encoded_tiles)[indices].flatten(1) / 2,
            self.edge_encoder(edges),
            self.affordance_encoder(4 * affordances),
        ]
        embeddings = self.bottleneck(torch.cat(parts, dim=1))
        return nn.functional.normalize(embeddings) * math.sqrt(DIMENSIONS)

    def decode(self, embeddings: Tensor) -> list[Tensor]:
        """Return the logits of each tile's pixels, its edges and its affordances."""
        logits = self.reconstruction_head(self.decoder(embeddings))
        return list(logits.split([_PIXELS, _EDGES, len(AFFORDANCES)], dim=1))


@dataclass(frozen=True)
class Embedding:
    """A trained autoencoder that turns a tile in its context into 256 numbers, and back."""

    card: Card
    network: Autoencoder
    profiles: tuple[SymbolProfile, ...] = ()  # of the annotated games that it learnt from

    @torch.no_grad()
    def of_contexts(self, game: Game, told: bool = True) -> Floats:
        """Return the embedding of each of a game's contexts, with the shape (contexts, 256).

        If `told` is false, the network is not told the game's affordances.
        """
        features = TileFeatures.of(game)
        batches = []
        with using_threads(1):
            for start in range(0, len(game.contexts), _BATCH_SIZE):
                contexts = game.contexts[start : start + _BATCH_SIZE]
                batches.append(self.network.encode(features, contexts, told))
        return np.asarray(torch.cat(batches).cpu().numpy())

    @torch.no_grad()
    def of_emptiness(self) -> Floats:
        """Return the (1, 256) embedding of a black, passable and empty tile among its like."""
        flags = np.isin([AFFORDANCES], ("passable", "empty")).astype(np.float32)
        features = TileFeatures(
            np.zeros((1, _PIXELS), np.float32), np.zeros((1, _EDGES), np.float32), flags
        )
        return np.asarray(self.network.encode(features, np.zeros((1, 9), np.int64)).cpu().numpy())

    @torch.no_grad()
    def decode(self, embeddings: Floats) -> tuple[Picture, Floats]:
        """Return a 16x16 picture for each of any embeddings, and each affordance's probability."""
        points = torch.from_numpy(embeddings.astype(np.float32)).to(device_of(self.network))
        pixels, _, affordances = (
            torch.sigmoid(logits).cpu().numpy() for logits in self.network.decode(points)
        )
        return np.round(255 * pixels).astype(np.uint8).reshape(-1, SIDE, SIDE, 3), affordances

    def save(self, folder: Path | str) -> None:
        save_model_folder(
            Path(folder), self.card, self.network, {_PROFILES: json.dumps(self.profiles)}
        )


def load_embedding(folder: Path | str) -> Embedding:
    """Return the embedding that `Embedding.save` wrote to a folder."""
    folder = Path(folder)
    card = read_card(folder, "tiles")
    network = Autoencoder(EmbeddingTraining.parse(card.parameters, folder / CARD))
    load_weights(folder, network)
    profiles_path = folder / _PROFILES  # format 1 has no such file
    stored = read_json(profiles_path) if profiles_path.exists() else []
    return Embedding(card, network, tuple(SymbolProfile(*fields) for fields in stored))
