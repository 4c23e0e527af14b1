"""A game's own clusters of tiles, by DBSCAN on their embeddings."""

import warnings
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from levelsmith.core.base.seeds import stream
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.tile_game import CENTRE, Game

POINT_SIZE = 24  # the dimensions that are kept of an embedding
_SAMPLE = 2000  # contexts that DBSCAN sees
_SAMPLE_PER_SYMBOL = 12  # contexts of each symbol that it sees at the least, if there are so many
_SILHOUETTE_CELLS = 1500  # cells by which a clustering is judged
_RADII = np.geomspace(0.04, 1.2, 10)  # as shares of an embedding's length
_LEAST_WEIGHT = 5  # cells within the radius, to be a cluster's core
_SMALL = 0.15  # a cluster with less than this share of its symbol's cells joins its neighbour
_TOGETHER = 0.8  # the share of a cluster's cells that must share levels with the main cluster's
_MOST_CLUSTERS = 64


@dataclass(frozen=True)
class Clusters:
    """The cluster of each of a game's contexts, and each context's place within it."""

    labels: Numbers  # of each context
    points: Floats  # (contexts, POINT_SIZE): where it lies from its cluster's centre, whitened

    def relabelled(self, game: Game, codes: Numbers) -> "Clusters":
        """Return the same points with a cluster for each value in `codes`, given by tile."""
        labels = np.unique(codes[game.contexts[:, CENTRE]], return_inverse=True)[1]
        return Clusters(labels, self.points)


def find_clusters(game: Game, embeddings: Floats, seed: int, joined: bool = True) -> Clusters:
    """Cluster a game's contexts by DBSCAN, at the radius that gives the best silhouette.

    DBSCAN sees each different context once, weighted, and only a sample of them, so its cost does
    not grow with the levels. Each other context joins the nearest that has its symbol.

    No cluster mixes symbols, and a symbol that is all noise is a cluster, so that rare tiles stay.
    With `joined`, clusters that are one thing in different art become one.
    """
    from sklearn.cluster import DBSCAN
    from sklearn.metrics import pairwise_distances

    rng = stream(seed, "clusters", game.name)
    counts = game.context_counts
    tile_codes = np.unique(game.symbols, return_inverse=True)[1]
    codes = tile_codes[game.contexts[:, CENTRE]]  # a number for each context's symbol
    sample = _sample_contexts(counts, codes, rng)
    with threadpool_limits(1):
        nearest = _nearest_in_sample(embeddings, codes, sample)
        weights = np.bincount(nearest, counts, len(sample)) + 1e-3
        distances = pairwise_distances(embeddings[sample])
        judged = rng.choice(len(sample), _SILHOUETTE_CELLS, p=weights / weights.sum())
        level_counts = np.array(
            [
                np.bincount(nearest[grid].ravel(), minlength=len(sample))
                for grid in game.context_grids
            ]
        )
        clusterings = []
        for radius in _RADII * np.linalg.norm(embeddings[0]):
            dbscan = DBSCAN(radius, min_samples=_LEAST_WEIGHT, metric="precomputed")
            dbscan.fit(distances, sample_weight=weights)
            clustering = _split_by_symbol(dbscan.labels_, codes[sample], weights, distances)
            if joined:
                clustering = _join_themes(clustering, codes[sample], level_counts)
            clusterings.append(clustering)

        def quality(clustering: Numbers) -> float:
            return silhouette(distances[np.ix_(judged, judged)], clustering[judged], "precomputed")

        few_enough = [option for option in reversed(clusterings) if option.max() < _MOST_CLUSTERS]
        best = max(few_enough or clusterings[-1:], key=quality)
    labels = best[nearest]
    return Clusters(labels, offsets_in(labels, embeddings))


def _sample_contexts(counts: Numbers, codes: Numbers, rng: np.random.Generator) -> Numbers:
    """Return a sample of contexts, drawn by how common they are, with some of every symbol."""
    order = np.argsort(rng.exponential(size=len(counts)) / (counts + 1e-3))
    by_symbol = [order[codes[order] == code][:_SAMPLE_PER_SYMBOL] for code in np.unique(codes)]
    return np.union1d(order[:_SAMPLE], np.concatenate(by_symbol))


def _nearest_in_sample(embeddings: Floats, codes: Numbers, sample: Numbers) -> Numbers:
    """Return, for each context, the place in `sample` of the nearest one with its symbol."""
    from sklearn.metrics import pairwise_distances_argmin

    nearest = np.zeros(len(codes), np.int64)
    for code in np.unique(codes):
        candidates = np.flatnonzero(codes[sample] == code)
        closest = pairwise_distances_argmin(
            embeddings[codes == code], embeddings[sample[candidates]]
        )
        nearest[codes == code] = candidates[closest]
    return nearest


def offsets_in(labels: Numbers, embeddings: Floats) -> Floats:
    """Return each embedding's offset from its cluster's centre, whitened along the main axes."""
    centres = np.array(
        [embeddings[labels == label].mean(axis=0) for label in range(labels.max() + 1)]
    )
    offsets = embeddings - centres[labels]
    with threadpool_limits(1):
        variances, axes = np.linalg.eigh(offsets.T.astype(float) @ offsets / len(offsets))
    scales = np.sqrt(variances[-POINT_SIZE:] + 0.05 * variances[-1] + 1e-9)
    return np.asarray(offsets @ axes[:, -POINT_SIZE:] / scales, np.float32)


def _split_by_symbol(
    dbscan_labels: Numbers, codes: Numbers, weights: np.ndarray, distances: Floats
) -> Numbers:
    """Return DBSCAN's clusters, split so that none mixes symbols.

    Noise, which has the label -1, and small clusters join the nearest large one of their symbol.
    """
    labels = np.zeros_like(dbscan_labels)
    for code in np.unique(codes):
        members = np.flatnonzero(codes == code)
        member_labels = dbscan_labels[members]
        sizes = np.bincount(member_labels + 1, weights[members])
        is_large = sizes[member_labels + 1] >= _SMALL * sizes.sum()
        core = members[(member_labels >= 0) & is_large]
        labels[members] = code * len(dbscan_labels)
        if len(core):
            nearest = core[distances[np.ix_(members, core)].argmin(axis=1)]
            labels[members] += dbscan_labels[nearest]
    return np.asarray(np.unique(labels, return_inverse=True)[1])


def _join_themes(labels: Numbers, codes: Numbers, level_counts: Numbers) -> Numbers:
    """Merge into each symbol's main cluster those of its clusters that are in other levels.

    Clusters that seldom share a level, such as skies by day and night, are one thing in different
    art. `level_counts` counts each point in each level.
    """
    cells = level_counts @ np.eye(labels.max() + 1)[labels]  # (levels, clusters)
    joined = labels.copy()
    for code in np.unique(codes):
        clusters = np.unique(labels[codes == code])
        main = clusters[cells[:, clusters].sum(axis=0).argmax()]
        for label in clusters:
            together = np.minimum(cells[:, label], cells[:, main]).sum()
            if together < _TOGETHER * cells[:, label].sum():
                joined[labels == label] = main
    return np.asarray(np.unique(joined, return_inverse=True)[1])


def silhouette(points: Floats, labels: Numbers, metric: str = "euclidean") -> float:
    """Return the silhouette score, or 0 if there is one cluster or one for every point."""
    from sklearn.metrics import silhouette_score

    if not 1 < len(set(labels.tolist())) < len(labels):
        return 0.0
    with warnings.catch_warnings(action="ignore"):
        return float(silhouette_score(points, labels, metric=metric))


def tile_embeddings_of(game: Game, embeddings: Floats) -> Floats:
    """Return each tile's mean embedding along the axes that vary most, as (tiles, POINT_SIZE).

    The scale is such that two tiles drawn at random lie about 1 apart.
    """
    centres = game.contexts[:, CENTRE]
    weights = game.context_counts + 1.0
    means = np.zeros((len(game.art), embeddings.shape[1]))
    np.add.at(means, centres, embeddings * weights[:, None])
    means /= np.bincount(centres, weights, len(means)).clip(1)[:, None]
    means -= means.mean(axis=0)
    with threadpool_limits(1):
        _, axes = np.linalg.eigh(means.T @ means)
        points = means @ axes[:, -POINT_SIZE:]
    return np.asarray(points / (np.sqrt(2 * points.var(axis=0).sum()) + 1e-9), np.float32)
