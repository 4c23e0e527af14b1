"""A model's published figures, on levels and seeds that training never saw."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.metrics import pairwise_distances_argmin

from levelsmith.core.errors import UnmetRequestError
from levelsmith.core.progress import Progress
from levelsmith.core.results import Figures, Results
from levelsmith.core.seeds import derive_seed, stream
from levelsmith.core.training import repeatable, using_threads
from levelsmith.tiles.data import measures
from levelsmith.tiles.data.embedding.autoencoder import Embedding
from levelsmith.tiles.data.embedding.clustering import silhouette
from levelsmith.tiles.evaluation.metrics import ssim
from levelsmith.tiles.game.level import Numbers, Symbols, from_lines, pixels_of
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.generation.delivery import generate
from levelsmith.tiles.model.checkpoint_metrics import level_figures, originals_of
from levelsmith.tiles.model.generator import GameGenerator
from levelsmith.tiles.model.sampler import FREE
from levelsmith.tiles.model.storage import Model
from levelsmith.tiles.model.translator import Theme, add_scenery, translate
from levelsmith.tiles.settings import Evaluation, Training

_AT_ONCE, _DRAWN = 100, 4  # raw levels sampled together, and kept with their tiles
_SILHOUETTE_CELLS, _MOST_TRANSLATED, _FIRST_SCREEN = 3000, 8, 16


def evaluate(model: Model, embedding: Embedding, settings: Evaluation, seed: int = 0) -> Results:
    """Measure a model on each of its games, in groups named `GAME/raw`, `GAME/delivered`, etc."""
    figures, samples = dict[str, Figures](), list[dict[str, Any]]()
    progress = Progress("tiles evaluate", len(model.generators))
    for at, game in enumerate(model.corpus.games):
        raw = study(model, embedding, settings.levels, seed, game=game.name)
        count = settings.other_deliveries if at else settings.levels
        started = time.perf_counter()
        try:
            made = generate(model, count, game=game.name, seed=derive_seed(seed, "test"))
        except UnmetRequestError as error:
            made = error.delivered
        timing = {
            "found": len(made) / count,
            "seconds_a_level": (time.perf_counter() - started) / max(1, len(made)),
        }
        figures |= raw.figures
        figures[f"{game.name}/untrained"] = _untrained_figures(model, game, settings.levels, seed)
        samples += raw.samples
        for kind, levels in (
            ("corpus", originals_of(game)),
            ("delivered", [one.level.symbols for one in made]),
        ):
            figures[f"{game.name}/{kind}"] = (
                level_figures(game, levels, kind != "corpus") if levels else {}
            )
            samples += _rows(game, kind, levels)
        figures[f"{game.name}/delivered"] |= timing
        progress.advance()
    return Results(figures, samples)


def study(
    model: Model, embedding: Embedding, count: int, seed: int = 0, *, game: str | None = None
) -> Results:
    """Any variant's raw figures for one game: a single sample for each level."""
    generator, rng = model.generator(game), stream(seed, "test", "raw")
    own, exemplars = generator.game, np.resize(rng.permutation(len(generator.exemplars)), count)
    with using_threads(1):
        lots = [
            generator.sample(np.full((len(lot), own.length, own.breadth), FREE), lot, rng)
            for lot in np.array_split(exemplars, -(-count // _AT_ONCE))
        ]
        candidates = np.concatenate(lots)
        levels = [generator.symbols_of(lines) for lines in candidates]
        rows = _rows(own, "raw", levels)
        for row, lines, exemplar in zip(
            rows[:_DRAWN], candidates, exemplars.tolist(), strict=False
        ):
            row["tiles"] = "/".join(
                " ".join(map(str, line))
                for line in np.asarray(generator.level_of(lines, exemplar).tiles)
            )
        steps = _step_figures(generator, embedding, seed)
    return Results(
        {f"{own.name}/raw": level_figures(own, levels, True), f"{own.name}/steps": steps}, rows
    )


def _untrained_figures(model: Model, game: Game, count: int, seed: int) -> Figures:
    """The control: a sampler with random weights, and the same mask of unseen neighbours."""
    trained, rng = model.generator(game.name), stream(seed, "test", "untrained")
    with repeatable(derive_seed(seed, "untrained"), 1):
        settings = Training.parse(model.card.parameters)
        control = type(trained)(game, trained.count, settings, model.card.variant).eval()
        control.load_state_dict(dict(trained.named_buffers()), strict=False)
        sketches = np.full((count, game.length, game.breadth), FREE)
        levels = control.sample(sketches, rng.integers(len(control.exemplars), size=count), rng)
    return level_figures(game, [control.symbols_of(lines) for lines in levels], True)


def _rows(game: Game, kind: str, levels: Sequence[Symbols]) -> list[dict[str, Any]]:
    return [
        {"game": game.name, "kind": kind} | measures.measure(one, game.description)
        for one in levels
    ]


def _step_figures(generator: GameGenerator, embedding: Embedding, seed: int) -> Figures:
    """On the test levels. Each is drawn in the art of the training level most like its first
    screen, following the real line before or unaided; and then in its own art."""
    game, clusters, tested = generator.game, generator.clusters, generator.game.stretches_of(2)
    cells = stream(seed, "silhouette").choice(
        np.concatenate([one.contexts.ravel() for one in tested]), _SILHOUETTE_CELLS
    )
    figures = {
        "clusters": generator.count,
        "silhouette": silhouette(embedding.of_contexts(game)[cells], clusters.labels[cells]),
    }
    scores = {
        name: list[float]() for name in ("ssim", "ssim_unaided", "ssim_own_art", "ssim_nearest_art")
    }
    for stretch in tested[:_MOST_TRANSLATED]:
        opening = stretch.tiles[:_FIRST_SCREEN]

        def likeness(tiles: np.ndarray, opening: np.ndarray = opening) -> float:
            shared = tuple(
                slice(min(sides)) for sides in zip(tiles.shape, opening.shape, strict=True)
            )
            return float((tiles[shared] == opening[shared]).sum() + np.isin(opening, tiles).sum())

        theme = Theme.of(
            game, clusters, max(generator.exemplars, key=lambda one: likeness(one.tiles))
        )
        lines = clusters.labels[stretch.contexts]
        truth = (stretch.tiles, clusters.points[stretch.contexts])
        aided = translate(generator.translator, game, theme, lines, truth)
        unaided = add_scenery(
            game, theme.exemplar, translate(generator.translator, game, theme, lines)
        )
        own_art = translate(
            generator.translator, game, Theme.of(game, clusters, stretch), lines, truth
        )
        real, *made = (
            pixels_of(game.art, from_lines(one, game.description))
            for one in (stretch.tiles, aided, unaided, own_art, _nearest_art(game, stretch.tiles))
        )
        for name, picture in zip(scores, made, strict=True):
            scores[name].append(ssim(real, picture))
    return figures | {name: float(np.mean(values)) for name, values in scores.items()}


def _nearest_art(game: Game, tiles: Numbers) -> Numbers:
    """Each tile's nearest in the training levels: about the best that any translator could draw."""
    known = np.unique(np.concatenate([one.tiles.ravel() for one in game.stretches_of(0)]))
    used, places = np.unique(tiles, return_inverse=True)
    pixels = (game.art[one].reshape(len(one), -1).astype(np.float32) for one in (used, known))
    return np.asarray(known[pairwise_distances_argmin(*pixels)][places])
