"""How well each step does alone, on the test levels: the classes of tiles, and the art."""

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

_SILHOUETTE_CELLS, _MOST_DRAWN, _FIRST_SCREEN = 3000, 8, 16
Drawings = Iterator[tuple[Numbers, Numbers, Numbers, Numbers]]  # real, aided, unaided, in own art


def step_figures(generator: GameGenerator, embedding: Embedding, seed: int) -> Figures:
    """Each level is drawn in the art of the training level most like its first screen, and then in
    its own. A line-by-line translator is aided by the real line before."""
    game = generator.game
    if isinstance(generator, Generator):
        labels, drawings = (
            generator.artist.classes[game.contexts[:, CENTRE]],
            _dressed(generator, seed),
        )
    else:
        assert isinstance(generator, LineGenerator)
        labels, drawings = generator.clusters.labels, _translated(generator)
    contexts = np.concatenate([one.contexts.ravel() for one in game.stretches_of(2)])
    cells = stream(seed, "silhouette").choice(contexts, _SILHOUETTE_CELLS)
    scores = [
        [
            ssim(pixels_of(game.art, real), pixels_of(game.art, one))
            for one in (*made, _nearest_art(game, real))
        ]
        for real, *made in drawings
    ]
    names = "ssim", "ssim_unaided", "ssim_own_art", "ssim_nearest_art"
    purity = {} if isinstance(generator, Generator) else {"purity": _purity(game, labels)}
    if isinstance(generator, LineGenerator) and generator.by_embedding:
        purity |= _control_purities(game, embedding, seed)
    return (
        purity
        | {
            "clusters": int(labels.max()) + 1,
            "silhouette": silhouette(embedding.of_contexts(game)[cells], labels[cells]),
        }
        | dict(zip(names, np.mean(scores, axis=0).tolist(), strict=True))
    )


def translation_of(generator: GameGenerator) -> dict[str, Numbers]:
    """A test level, and what a translator makes of its clusters with no aid."""
    if not isinstance(generator, LineGenerator):
        return {}
    real, _, unaided, _ = next(_translated(generator))
    return {"test": real, "translated": unaided}


def _purity(game: Game, labels: Numbers) -> float:
    """The share of cells whose symbol is the commonest of their cluster, the background aside."""
    cells = cells_by_symbol(game, labels)
    right = np.bincount(cells.argmax(axis=1), cells.max(axis=1), cells.shape[1])
    counted = np.unique(game.symbols) != game.background
    return float(right[counted].sum() / max(1e-9, cells[:, counted].sum()))


def _control_purities(game: Game, embedding: Embedding, seed: int) -> Figures:
    """Of the same clustering on a random vector for each tile, and on an untrained embedding."""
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
    opening = lines[:_FIRST_SCREEN]
    shared = tuple(slice(min(sides)) for sides in zip(other.shape, opening.shape, strict=True))
    return int((other[shared] == opening[shared]).sum() + np.isin(opening, other).sum())


def _dressed(generator: Generator, seed: int) -> Drawings:
    terrain, artist, description = generator.terrain, generator.artist, generator.game.description
    for sample in terrain.samples_of(2)[:_MOST_DRAWN]:
        lines = to_lines(sample.tiles, description)
        likenesses = [
            _likeness(lines, to_lines(one.tiles, description)) for one in terrain.exemplars
        ]
        lent, own = (
            artist.dress(artist.classes[sample.tiles], theme, stream(seed, "art"))
            for theme in (terrain.exemplars[np.argmax(likenesses)], sample)
        )
        yield artist.bare[sample.tiles], lent, lent, own


def _translated(generator: LineGenerator) -> Drawings:
    game, clusters = generator.game, generator.clusters
    for stretch in game.stretches_of(2)[:_MOST_DRAWN]:
        likenesses = [_likeness(stretch.tiles, one.tiles) for one in generator.exemplars]
        theme = Theme.of(game, clusters, generator.exemplars[np.argmax(likenesses)])
        lines, truth = (
            clusters.labels[stretch.contexts],
            (stretch.tiles, clusters.points[stretch.contexts]),
        )
        real, aided, unaided, own = (
            from_lines(one, game.description)
            for one in (
                stretch.tiles,
                generator.drawn(lines, theme, truth),
                generator.drawn(lines, theme),
                generator.drawn(lines, Theme.of(game, clusters, stretch), truth),
            )
        )
        yield real, aided, unaided, own


def _nearest_art(game: Game, tiles: Numbers) -> Numbers:
    """Each tile's nearest in the training levels: about the best that any art step could draw."""
    known = np.unique(np.concatenate([one.tiles.ravel() for one in game.stretches_of(0)]))
    used, places = np.unique(tiles, return_inverse=True)
    pixels = (game.art[one].reshape(len(one), -1).astype(np.float32) for one in (used, known))
    return np.asarray(known[pairwise_distances_argmin(*pixels)][places])
