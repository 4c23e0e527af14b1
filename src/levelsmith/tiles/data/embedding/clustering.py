"""A game's own clusters of tiles, by DBSCAN on their embeddings."""

import warnings
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from levelsmith.core.base.seeds import stream
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.tile_game import CENTRE, Game

POINT_SIZE = 24
_SAMPLE, _A_SYMBOL, _JUDGED = 2000, 12, 1500  # contexts for DBSCAN, at least of a symbol; cells
_RADII = np.geomspace(0.04, 1.2, 10)  # as shares of an embedding's length
_LEAST_WEIGHT = 5  # cells within the radius, to be a cluster's core
_SMALL = 0.15  # of a symbol's cells; a smaller cluster joins its neighbour
_TOGETHER = 0.8  # of a cluster's cells
_MOST_CLUSTERS = 64


@dataclass(frozen=True)
class Clusters:
    labels: Numbers  # of each context
    points: Floats  # (contexts, POINT_SIZE): where it lies from its cluster's centre, whitened

    def relabelled(self, game: Game, codes: Numbers) -> "Clusters":
        """With a class for each different one of `codes`, which has one for each tile."""
        labels = np.unique(codes[game.contexts[:, CENTRE]], return_inverse=True)[1]
        return Clusters(labels, self.points)


def find_clusters(game: Game, embeddings: Floats, seed: int, joined: bool = True) -> Clusters:
    """DBSCAN sees each different context once, weighted, and only a sample of them, so its cost
    does not grow with the levels. Each other context joins the nearest that has its symbol.

    No cluster mixes symbols, and a symbol that is all noise is a cluster, so that rare tiles stay.
    With `joined`, clusters that are one thing in different art become one.
    """
    from sklearn.cluster import DBSCAN
    from sklearn.metrics import pairwise_distances, pairwise_distances_argmin

    rng, counts = stream(seed, "clusters", game.name), game.context_counts
    codes = np.unique(game.symbols, return_inverse=True)[1][game.contexts[:, CENTRE]]
    order = np.argsort(rng.exponential(size=len(counts)) / (counts + 1e-3))
    sample = np.union1d(
        order[:_SAMPLE],
        np.concatenate([order[codes[order] == c][:_A_SYMBOL] for c in np.unique(codes)]),
    )
    nearest = np.zeros(len(codes), np.int64)
    with threadpool_limits(1):
        for code in np.unique(codes):
            own = np.flatnonzero(codes[sample] == code)
            nearest[codes == code] = own[
                pairwise_distances_argmin(embeddings[codes == code], embeddings[sample[own]])
            ]
        weights = np.bincount(nearest, counts, len(sample)) + 1e-3
        apart = pairwise_distances(embeddings[sample])
        judged = rng.choice(len(sample), _JUDGED, p=weights / weights.sum())
        presence = np.array(
            [
                np.bincount(nearest[grid].ravel(), minlength=len(sample))
                for grid in game.context_grids
            ]
        )
        options = [
            _by_symbol(found.labels_, codes[sample], weights, apart)
            for radius in _RADII * np.linalg.norm(embeddings[0])
            for found in [
                DBSCAN(radius, min_samples=_LEAST_WEIGHT, metric="precomputed").fit(
                    apart, sample_weight=weights
                )
            ]
        ]
        options = [_join_themes(one, codes[sample], presence) if joined else one for one in options]
        fitting = [one for one in reversed(options) if one.max() < _MOST_CLUSTERS] or options[-1:]
        labels = max(
            fitting,
            key=lambda one: silhouette(apart[np.ix_(judged, judged)], one[judged], "precomputed"),
        )[nearest]
    return Clusters(labels, offsets_in(labels, embeddings))


def offsets_in(labels: Numbers, embeddings: Floats) -> Floats:
    centres = np.array(
        [embeddings[labels == label].mean(axis=0) for label in range(labels.max() + 1)]
    )
    offsets = embeddings - centres[labels]
    with threadpool_limits(1):
        spreads, axes = np.linalg.eigh(offsets.T.astype(float) @ offsets / len(offsets))
    points = (
        offsets @ axes[:, -POINT_SIZE:] / np.sqrt(spreads[-POINT_SIZE:] + 0.05 * spreads[-1] + 1e-9)
    )
    return np.asarray(points, np.float32)


def _by_symbol(found: Numbers, codes: Numbers, weights: np.ndarray, apart: Floats) -> Numbers:
    labels = np.zeros_like(found)
    for code in np.unique(codes):
        own = np.flatnonzero(codes == code)
        sizes = np.bincount(found[own] + 1, weights[own])
        core = own[(found[own] >= 0) & (sizes[found[own] + 1] >= _SMALL * sizes.sum())]
        joined = found[core[apart[np.ix_(own, core)].argmin(axis=1)]] if len(core) else 0
        labels[own] = code * len(found) + joined
    return np.asarray(np.unique(labels, return_inverse=True)[1])


def _join_themes(labels: Numbers, codes: Numbers, presence: Numbers) -> Numbers:
    """Clusters of a symbol that seldom share a level, such as skies by day and night, are one
    thing in different art. `presence` counts each point in each level."""
    cells, joined = presence @ np.eye(labels.max() + 1)[labels], labels.copy()
    for code in np.unique(codes):
        own = np.unique(labels[codes == code])
        main = own[cells[:, own].sum(axis=0).argmax()]
        for label in own:
            if (
                np.minimum(cells[:, label], cells[:, main]).sum()
                < _TOGETHER * cells[:, label].sum()
            ):
                joined[labels == label] = main
    return np.asarray(np.unique(joined, return_inverse=True)[1])


def silhouette(points: Floats, labels: Numbers, metric: str = "euclidean") -> float:
    from sklearn.metrics import silhouette_score

    with warnings.catch_warnings(action="ignore"):
        return (
            float(silhouette_score(points, labels, metric=metric))
            if 1 < len(set(labels.tolist())) < len(labels)
            else 0.0
        )


def looks_of(game: Game, embeddings: Floats) -> Floats:
    """(tiles, POINT_SIZE): each tile's mean embedding, along the axes that vary most. Two tiles
    drawn at random lie about 1 apart."""
    centres, weights = game.contexts[:, CENTRE], game.context_counts + 1.0
    means = np.zeros((len(game.art), embeddings.shape[1]))
    np.add.at(means, centres, embeddings * weights[:, None])
    means /= np.bincount(centres, weights, len(means)).clip(1)[:, None]
    means -= means.mean(axis=0)
    with threadpool_limits(1):
        points = means @ np.linalg.eigh(means.T @ means)[1][:, -POINT_SIZE:]
    return np.asarray(points / (np.sqrt(2 * points.var(axis=0).sum()) + 1e-9), np.float32)
