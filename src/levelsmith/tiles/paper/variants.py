"""The paper's generator and its three baselines."""

import numpy as np
import torch

from levelsmith.core.base.errors import InputError
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.data.embedding.clustering import Clusters, find_clusters
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.paper.clustering import plain_clusters
from levelsmith.tiles.paper.line_generator import LineGenerator
from levelsmith.tiles.paper.lstm import PaperLstm
from levelsmith.tiles.settings import EmbeddingTraining, PaperTraining, Profile, Training

# Each variant, and the embedding that it stands on.
_VARIANTS = {"two-step": "cte", "symbols": "cte", "cte": "cte", "original": "original"}
_CONTINUOUS = "cte", "original"  # the variants that predict an embedding, and not a class
_PROTOTYPES = 200  # the commonest tiles, each of which is a class of its own to those variants


class PaperGenerator(LineGenerator):
    """A generator that writes a level tile by tile, from the opening of a real one."""

    def _new_sampler(self, settings: Training, variant: str) -> PaperLstm:
        assert isinstance(settings.sampler, PaperTraining)
        self.by_embedding = _is_by_embedding(settings, variant)
        return PaperLstm(self.count, settings.sampler, variant in _CONTINUOUS)

    @staticmethod
    def classes_of(
        game: Game, embeddings: Floats, settings: Training, variant: str, seed: int
    ) -> Clusters:
        """Return what the LSTM chooses among: clusters, symbols or, if continuous, common tiles."""
        if _is_by_embedding(settings, variant):
            return plain_clusters(game, embeddings, seed)
        clusters = find_clusters(game, embeddings, seed, variant != "two-step")
        codes = np.unique(game.symbols, return_inverse=True)[1]
        if variant not in _CONTINUOUS:
            return clusters.relabelled(game, codes) if variant == "symbols" else clusters
        is_common = game.counts >= np.sort(game.counts)[-_PROTOTYPES:][0]
        tile_classes = np.where(is_common, len(codes) + np.arange(len(codes)), codes)
        return clusters.relabelled(game, tile_classes)

    def prepare(self, embeddings: Floats) -> None:
        """Give a continuous LSTM the mean embedding of each class."""
        if self.sampler.continuous:
            labels = self.clusters.labels
            means = [embeddings[labels == label].mean(axis=0) for label in range(self.count)]
            self.sampler.vectors.copy_(torch.from_numpy(np.array(means)))

    def sample(
        self,
        sketches: Numbers,
        exemplars: Numbers,
        rng: np.random.Generator,
        span: slice | None = None,
        temperature_scale: float = 1,
    ) -> Numbers:
        _, length, breadth = sketches.shape
        real_levels = []
        for exemplar in exemplars:
            lines = np.resize(self.lines_of(self.exemplars[exemplar]), (length, breadth))
            real_levels.append(in_rows(lines, self.game))
        rows: Numbers = self.sampler.extend(np.array(real_levels), rng)
        return rows if self.game.description.direction == "up" else rows.swapaxes(1, 2)


def in_rows(lines: Numbers, game: Game) -> Numbers:
    """Return a level's lines as rows, from the bottom up."""
    return lines if game.description.direction == "up" else lines.T


def _is_by_embedding(settings: Training, variant: str) -> bool:
    """Tell whether a variant finds its clusters and its tiles with no help from symbols."""
    sampler = settings.sampler
    is_two_step = variant.startswith("two-step")
    return isinstance(sampler, PaperTraining) and sampler.by_embedding and is_two_step


def paper_variants() -> dict[str, str]:
    """Return the names of the paper's models, each with the kind of embedding that it stands on."""
    return dict(_VARIANTS)


def paper_embedding(settings: Profile, kind: str) -> EmbeddingTraining:
    """Return a profile's settings for `embed`, changed to the paper's `cte` or `original`."""
    if kind not in _VARIANTS.values():
        raise InputError(f"unknown embedding {kind!r}; use cte or original")
    changes = {
        "compactness": 0,
        "edges_and_clusters": kind == "cte",
        "steps": settings.paper.embedding_steps,
    }
    return settings.embed.model_copy(update=changes)


def paper_training(settings: Profile) -> Training:
    """Return a profile's settings for `train`, with the paper's LSTM as the sampler."""
    lstm = settings.paper.lstm.model_copy(update={"sees_below": True, "by_embedding": True})
    return Training(sampler=lstm, translator=settings.train.translator)
