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
_CONTINUOUS, _PROTOTYPES = ("cte", "original"), 200


class PaperGenerator(LineGenerator):
    """It writes a level tile by tile, from the opening of a real one."""

    def _new_sampler(self, settings: Training, variant: str) -> PaperLstm:
        assert isinstance(settings.sampler, PaperTraining)
        self.by_embedding = _is_by_embedding(settings, variant)
        return PaperLstm(self.count, settings.sampler, variant in _CONTINUOUS)

    @staticmethod
    def classes_of(
        game: Game, embeddings: Floats, settings: Training, variant: str, seed: int
    ) -> Clusters:
        """What the LSTM chooses among: clusters, symbols or, if continuous, the commonest tiles."""
        if _is_by_embedding(settings, variant):
            return plain_clusters(game, embeddings, seed)
        clusters = find_clusters(game, embeddings, seed, variant != "two-step")
        codes = np.unique(game.symbols, return_inverse=True)[1]
        if variant not in _CONTINUOUS:
            return clusters.relabelled(game, codes) if variant == "symbols" else clusters
        is_common = game.counts >= np.sort(game.counts)[-_PROTOTYPES:][0]
        own = np.where(is_common, len(codes) + np.arange(len(codes)), codes)
        return clusters.relabelled(game, own)

    def prepare(self, embeddings: Floats) -> None:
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
        known = (
            np.resize(self.lines_of(self.exemplars[at]), (length, breadth)) for at in exemplars
        )
        rows: Numbers = self.sampler.extend(
            np.array([in_rows(one, self.game) for one in known]), rng
        )
        return rows if self.game.description.direction == "up" else rows.swapaxes(1, 2)


def in_rows(lines: Numbers, game: Game) -> Numbers:
    return lines if game.description.direction == "up" else lines.T


def _is_by_embedding(settings: Training, variant: str) -> bool:
    own = settings.sampler
    return isinstance(own, PaperTraining) and own.by_embedding and variant.startswith("two-step")


def paper_variants() -> dict[str, str]:
    """The names of the paper's models, each with the kind of embedding that it stands on."""
    return dict(_VARIANTS)


def paper_embedding(settings: Profile, kind: str) -> EmbeddingTraining:
    """A profile's settings for `embed`, changed to those of the paper's `cte` or `original`."""
    if kind not in _VARIANTS.values():
        raise InputError(f"unknown embedding {kind!r}; use cte or original")
    own = {
        "compactness": 0,
        "edges_and_clusters": kind == "cte",
        "steps": settings.paper.embedding_steps,
    }
    return settings.embed.model_copy(update=own)


def paper_training(settings: Profile) -> Training:
    """A profile's settings for `train`, with the paper's LSTM as the sampler."""
    lstm = settings.paper.lstm.model_copy(update={"sees_below": True, "by_embedding": True})
    return Training(sampler=lstm, translator=settings.train.translator)
