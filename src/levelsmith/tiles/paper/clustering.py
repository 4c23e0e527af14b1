"""The paper's clusters: DBSCAN on the embeddings, with no help from symbols."""

import numpy as np
from sklearn.cluster import DBSCAN
from sklearn.metrics import pairwise_distances, pairwise_distances_argmin
from threadpoolctl import threadpool_limits

from levelsmith.core.base.seeds import stream
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.data.embedding.clustering import Clusters, offsets_in
from levelsmith.tiles.game.tile_game import CENTRE, Game

_SAMPLE = 3000  # contexts that are clustered; each of the others follows the nearest of these
_LEAST_WEIGHT = 15  # cells near a context, for it to be a cluster's core
_MOST_CLUSTERS = 32
_RADII = np.geomspace(0.04, 1.2, 30)  # as shares of an embedding's length
_MOST_NOISE = 0.03  # of the cells


def plain_clusters(game: Game, embeddings: Floats, seed: int) -> Clusters:
    """Cluster a game's contexts at the radius that gives the most clusters, within bounds.

    What DBSCAN takes for noise joins the nearest cluster.
    """
    rng = stream(seed, "clusters", game.name)
    counts = game.context_counts
    # Every tile gets about the same chance, or the sample would be all sky.
    centres = game.contexts[:, CENTRE]
    chances = (counts + 1e-3) / np.bincount(centres, counts + 1e-3)[centres] ** 0.5
    sample = np.argsort(rng.exponential(size=len(counts)) / chances)[:_SAMPLE]
    with threadpool_limits(1):
        nearest = pairwise_distances_argmin(embeddings, embeddings[sample])
        weights = np.bincount(nearest, counts, len(sample)) + 1e-3
        distances = pairwise_distances(embeddings[sample])
        labellings = []
        for radius in _RADII * np.linalg.norm(embeddings[0]):
            dbscan = DBSCAN(radius, min_samples=_LEAST_WEIGHT, metric="precomputed")
            labellings.append(dbscan.fit(distances, sample_weight=weights).labels_)
        # Of equally good ones, that with the largest radius wins.
        best = max(reversed(labellings), key=lambda labelling: _merit(labelling, weights))
        clustered = np.flatnonzero(best >= 0) if best.max() >= 0 else np.array([0])
        nearest_clustered = clustered[distances[:, clustered].argmin(axis=1)]
        labels = best[nearest_clustered][nearest]
    labels = np.unique(labels, return_inverse=True)[1]
    return Clusters(labels, offsets_in(labels, embeddings))


def _merit(labels: np.ndarray, weights: np.ndarray) -> tuple[bool, int]:
    """Rank a labelling by whether it keeps within bounds, and then by its number of clusters."""
    has_little_noise = weights[labels < 0].sum() < _MOST_NOISE * weights.sum()
    return labels.max() < _MOST_CLUSTERS and has_little_noise, labels.max()
