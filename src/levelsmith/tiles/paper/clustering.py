"""The paper's clusters: DBSCAN on the embeddings, with no help from symbols."""

import numpy as np
from sklearn.cluster import DBSCAN
from sklearn.metrics import pairwise_distances, pairwise_distances_argmin
from threadpoolctl import threadpool_limits

from levelsmith.core.base.seeds import stream
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.data.embedding.clustering import Clusters, offsets_in
from levelsmith.tiles.game.tile_game import CENTRE, Game

_SAMPLE, _LEAST_WEIGHT, _MOST_CLUSTERS = 3000, 15, 32  # contexts; cells near a core
_RADII = np.geomspace(0.04, 1.2, 30)  # as shares of an embedding's length
_MOST_NOISE = 0.03  # of the cells


def plain_clusters(game: Game, embeddings: Floats, seed: int) -> Clusters:
    """At the radius that gives the most clusters, within bounds. Noise joins the nearest."""
    rng, counts = stream(seed, "clusters", game.name), game.context_counts
    # Every tile gets about the same chance, or the sample would be all sky.
    centres = game.contexts[:, CENTRE]
    chances = (counts + 1e-3) / np.bincount(centres, counts + 1e-3)[centres] ** 0.5
    sample = np.argsort(rng.exponential(size=len(counts)) / chances)[:_SAMPLE]
    with threadpool_limits(1):
        nearest = pairwise_distances_argmin(embeddings, embeddings[sample])
        weights = np.bincount(nearest, counts, len(sample)) + 1e-3
        apart, length = pairwise_distances(embeddings[sample]), np.linalg.norm(embeddings[0])
        options = [
            DBSCAN(radius, min_samples=_LEAST_WEIGHT, metric="precomputed")
            .fit(apart, sample_weight=weights)
            .labels_
            for radius in _RADII * length
        ]
        found = max(
            reversed(options),
            key=lambda one: (
                one.max() < _MOST_CLUSTERS and weights[one < 0].sum() < _MOST_NOISE * weights.sum(),
                one.max(),
            ),
        )
        cores = np.flatnonzero(found >= 0) if found.max() >= 0 else np.array([0])
        labels = found[cores[apart[:, cores].argmin(axis=1)]][nearest]
    labels = np.unique(labels, return_inverse=True)[1]
    return Clusters(labels, offsets_in(labels, embeddings))
