"""Measuring each step alone on the test levels: the classes of tiles, and the art."""

from collections.abc import Iterator

import numpy as np
from sklearn.metrics import pairwise_distances_argmin

from levelsmith.core.base.seeds import stream
from levelsmith.core.learning.training import repeatable
from levelsmith.core.levels.results import Figures
from levelsmith.tiles.data.embedding.autoencoder import DIMENSIONS, Autoencoder, Embedding
from levelsmith.tiles.data.embedding.clustering import silhouette
from levelsmith.tiles.evaluation.metrics import ssim
from levelsmith.tiles.game.level import Numbers, from_lines, pixels_of, to_lines
from levelsmith.tiles.game.tile_game import CENTRE, Game
from levelsmith.tiles.model.generator import GameGenerator, Generator
from levelsmith.tiles.paper.clustering import plain_clusters
from levelsmith.tiles.paper.line_generator import LineGenerator, cells_by_symbol
from levelsmith.tiles.paper.translator import Theme
from levelsmith.tiles.settings import EmbeddingTraining

_SILHOUETTE_CELLS = 3000
_MOST_DRAWN = 8  # test levels
_FIRST_SCREEN = 16  # lines
# Each test level's real tiles, and the level as drawn with aid, without aid, and in its own art.
Drawings = Iterator[tuple[Numbers, Numbers, Numbers, Numbers]]


def step_figures(generator: GameGenerator, embedding: Embedding, seed: int) -> Figures:
    """Return the figures of a generator's classes of tiles, and of its art on the test levels.

    Each level is drawn in the art of the training level most like its first screen, and then in
    its own. A line-by-line translator is aided by the real line before.
    """
    game = generator.game
    if isinstance(generator, Generator):
        labels = generator.artist.classes[game.contexts[:, CENTRE]]
        drawings = _dressed(generator, seed)
    else:
        assert isinstance(generator, LineGenerator)
        labels = generator.clusters.labels
        drawings = _translated(generator)
    contexts = np.concatenate([stretch.contexts.ravel() for stretch in game.stretches_of(2)])
    cells = stream(seed, "silhouette").choice(contexts, _SILHOUETTE_CELLS)
    similarities = []
    for real, *versions in drawings:
        versions.append(_nearest_art(game, real))
        real_picture = pixels_of(game.art, real)
        similarities.append([ssim(real_picture, pixels_of(game.art, tiles)) for tiles in versions])

    figures: dict[str, float] = {}
    if isinstance(generator, LineGenerator):
        figures["purity"] = _purity(game, labels)
        if generator.by_embedding:
            figures |= _control_purities(game, embedding, seed)
    figures["clusters"] = int(labels.max()) + 1
    figures["silhouette"] = silhouette(embedding.of_contexts(game)[cells], labels[cells])
    names = "ssim", "ssim_unaided", "ssim_own_art", "ssim_nearest_art"
    return figures | dict(zip(names, np.mean(similarities, axis=0).tolist(), strict=True))


def translation_of(generator: GameGenerator) -> dict[str, Numbers]:
    """Return a test level, and what a translator makes of its clusters with no aid.

    A generator that has no translator gives nothing.
    """
    if not isinstance(generator, LineGenerator):
        return {}
    real, _, unaided, _ = next(_translated(generator))
    return {"test": real, "translated": unaided}


def _purity(game: Game, labels: Numbers) -> float:
    """Return the share of cells whose symbol is their cluster's commonest, the background aside."""
    cells = cells_by_symbol(game, labels)
    pure_cells = np.bincount(cells.argmax(axis=1), cells.max(axis=1), cells.shape[1])
    counted = np.unique(game.symbols) != game.background
    return float(pure_cells[counted].sum() / max(1e-9, cells[:, counted].sum()))


def _control_purities(game: Game, embedding: Embedding, seed: int) -> Figures:
    """Return the purity of the same clustering on random vectors, and on an untrained embedding."""
    noise = stream(seed, "noise").standard_normal((len(game.art), DIMENSIONS), np.float32)
    with repeatable(seed, 1):
        network = Autoencoder(EmbeddingTraining.parse(embedding.card.parameters))
    controls = {
        "purity_on_noise": noise[game.contexts[:, CENTRE]],
        "purity_untrained": Embedding(embedding.card, network.eval()).of_contexts(game),
    }
    return {
        name: _purity(game, plain_clusters(game, points, seed).labels)
        for name, points in controls.items()
    }


def _likeness(lines: Numbers, other: Numbers) -> int:
    """Return how many cells of a level's first screen `other` matches, in place plus anywhere."""
    opening = lines[:_FIRST_SCREEN]
    shared = tuple(slice(min(sides)) for sides in zip(other.shape, opening.shape, strict=True))
    return int((other[shared] == opening[shared]).sum() + np.isin(opening, other).sum())


def _dressed(generator: Generator, seed: int) -> Drawings:
    """Yield test levels as the artist draws them. It takes no aid, so two drawings are the same."""
    terrain = generator.terrain
    artist = generator.artist
    description = generator.game.description
    for sample in terrain.samples_of(2)[:_MOST_DRAWN]:
        lines = to_lines(sample.tiles, description)
        likenesses = [
            _likeness(lines, to_lines(exemplar.tiles, description))
            for exemplar in terrain.exemplars
        ]
        most_alike = terrain.exemplars[np.argmax(likenesses)]
        in_other_art, in_own_art = (
            artist.dress(artist.classes[sample.tiles], theme, stream(seed, "art"))
            for theme in (most_alike, sample)
        )
        drawings = artist.bare[sample.tiles], in_other_art, in_other_art, in_own_art
        real, aided, unaided, in_own_art = (terrain.peeled.stand_ins[tiles] for tiles in drawings)
        yield real, aided, unaided, in_own_art


def _translated(generator: LineGenerator) -> Drawings:
    """Yield test levels as the translator draws them from their clusters."""
    game = generator.game
    clusters = generator.clusters
    for stretch in game.stretches_of(2)[:_MOST_DRAWN]:
        likenesses = [_likeness(stretch.tiles, exemplar.tiles) for exemplar in generator.exemplars]
        theme = Theme.of(game, clusters, generator.exemplars[np.argmax(likenesses)])
        labels = clusters.labels[stretch.contexts]
        truth = stretch.tiles, clusters.points[stretch.contexts]
        aided = generator.drawn(labels, theme, truth)
        unaided = generator.drawn(labels, theme)
        in_own_art = generator.drawn(labels, Theme.of(game, clusters, stretch), truth)
        yield (
            from_lines(stretch.tiles, game.description),
            from_lines(aided, game.description),
            from_lines(unaided, game.description),
            from_lines(in_own_art, game.description),
        )


def _nearest_art(game: Game, tiles: Numbers) -> Numbers:
    """Return the tiles, each replaced by the one in the training levels that looks most like it.

    That is about the best that any art step could draw.
    """
    known = np.unique(np.concatenate([stretch.tiles.ravel() for stretch in game.stretches_of(0)]))
    used, indices = np.unique(tiles, return_inverse=True)
    used_pixels = game.art[used].reshape(len(used), -1).astype(np.float32)
    known_pixels = game.art[known].reshape(len(known), -1).astype(np.float32)
    nearest = known[pairwise_distances_argmin(used_pixels, known_pixels)]
    return np.asarray(nearest[indices])
