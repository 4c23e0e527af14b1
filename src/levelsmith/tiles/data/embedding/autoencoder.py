"""Cluster-based tile embeddings: an autoencoder of a tile in its context, across games."""

import json
import math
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

DIMENSIONS, SIDE, MOST_COMPONENTS = 256, 16, 20  # the last, of the Gaussian mixture
_PIXELS, _EDGES = SIDE * SIDE * 3, SIDE * SIDE
_CANNY_THRESHOLDS = 100, 200
_PROFILES = "profiles.json"
_AT_ONCE = 8192  # contexts


@dataclass(frozen=True)
class TileFeatures:
    """Tiles as the network sees them, a row each, from 0 to 1."""

    pixels: Floats
    edges: Floats
    affordances: Floats  # zeros for a game that has none

    @classmethod
    def of(cls, game: Game) -> Self:
        shrinking = cv2.INTER_AREA if game.art.shape[1] > SIDE else cv2.INTER_NEAREST
        squares = [cv2.resize(tile, (SIDE, SIDE), interpolation=shrinking) for tile in game.art]
        edges = [
            cv2.Canny(cv2.cvtColor(one, cv2.COLOR_RGB2GRAY), *_CANNY_THRESHOLDS) for one in squares
        ]
        legend = game.description.legend
        flags = [
            [one in legend[symbol].affordances for one in AFFORDANCES] for symbol in game.symbols
        ]
        pixels, lines = (
            (np.reshape(one, (len(flags), -1)) / 255).astype(np.float32) for one in (squares, edges)
        )
        return cls(pixels, lines, np.array(flags, np.float32))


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
    def __init__(self, settings: EmbeddingTraining) -> None:
        super().__init__()
        width, self._with_edges = settings.width, settings.edges_and_clusters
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
        self, features: TileFeatures, contexts: Numbers, told: NDArray[np.bool_] | bool = True
    ) -> Tensor:
        """Of length 16, so that values lie near 1. Without `told`, the affordances are zeros."""
        tiles, places = np.unique(contexts, return_inverse=True)
        centres = contexts[:, CENTRE]
        arrays = (
            features.pixels[tiles] - 0.5,
            places.reshape(-1, 9),
            features.edges[centres] * self._with_edges,
            features.affordances[centres] * np.reshape(told, (-1, 1)),
        )
        pixels, where, edges, affordances = (
            torch.from_numpy(one).to(device_of(self)) for one in arrays
        )
        seen = self.pixel_encoder(pixels)
        parts = [
            seen[where[:, CENTRE]],
            self.context_encoder(seen)[where].flatten(1) / 2,
            self.edge_encoder(edges),
            self.affordance_encoder(4 * affordances),
        ]
        return nn.functional.normalize(self.bottleneck(torch.cat(parts, dim=1))) * math.sqrt(
            DIMENSIONS
        )

    def decode(self, embeddings: Tensor) -> list[Tensor]:
        """The logits of the tile's pixels, its edges and its affordances."""
        return list(
            self.reconstruction_head(self.decoder(embeddings)).split(
                [_PIXELS, _EDGES, len(AFFORDANCES)], dim=1
            )
        )


@dataclass(frozen=True)
class Embedding:
    """A trained autoencoder that turns a tile in its context into 256 numbers, and back."""

    card: Card
    network: Autoencoder
    profiles: tuple[SymbolProfile, ...] = ()  # of the annotated games that it learnt from

    @torch.no_grad()
    def of_contexts(self, game: Game, told: bool = True) -> Floats:
        """(contexts, 256). Without `told`, the game is taken to have no affordances."""
        features, starts = TileFeatures.of(game), range(0, len(game.contexts), _AT_ONCE)
        with using_threads(1):
            lots = [
                self.network.encode(features, game.contexts[at : at + _AT_ONCE], told)
                for at in starts
            ]
        return np.asarray(torch.cat(lots).cpu().numpy())

    @torch.no_grad()
    def of_emptiness(self) -> Floats:
        """(1, 256): a black tile that is passable and empty, among its like."""
        flags = np.isin([AFFORDANCES], ("passable", "empty")).astype(np.float32)
        features = TileFeatures(
            np.zeros((1, _PIXELS), np.float32), np.zeros((1, _EDGES), np.float32), flags
        )
        return np.asarray(self.network.encode(features, np.zeros((1, 9), np.int64)).cpu().numpy())

    @torch.no_grad()
    def decode(self, embeddings: Floats) -> tuple[Picture, Floats]:
        """For any points: a 16x16 picture of each, and the chance of each affordance."""
        points = torch.from_numpy(embeddings.astype(np.float32)).to(device_of(self.network))
        pixels, _, affordances = (
            torch.sigmoid(one).cpu().numpy() for one in self.network.decode(points)
        )
        return np.round(255 * pixels).astype(np.uint8).reshape(-1, SIDE, SIDE, 3), affordances

    def save(self, folder: Path | str) -> None:
        save_model_folder(
            Path(folder), self.card, self.network, {_PROFILES: json.dumps(self.profiles)}
        )


def load_embedding(folder: Path | str) -> Embedding:
    """The embedding that `Embedding.save` wrote to a folder."""
    card = read_card(Path(folder), "tiles")
    network = Autoencoder(EmbeddingTraining.parse(card.parameters, Path(folder) / CARD))
    load_weights(Path(folder), network)
    stored = (
        read_json(path) if (path := Path(folder, _PROFILES)).exists() else []
    )  # not in format 1
    return Embedding(card, network, tuple(SymbolProfile(*one) for one in stored))
