"""A model's published figures, on levels and seeds that training never saw."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.metrics import pairwise_distances_argmin

from levelsmith.core.errors import UnmetRequestError
from levelsmith.core.progress import Progress
from levelsmith.core.results import Figures, Results, share
from levelsmith.core.seeds import derive_seed, stream
from levelsmith.core.training import using_threads
from levelsmith.tiles.data import measures
from levelsmith.tiles.data.copies import Copying
from levelsmith.tiles.data.embedding.autoencoder import Embedding, Looks
from levelsmith.tiles.data.embedding.clustering import silhouette
from levelsmith.tiles.game.description import AFFORDANCES
from levelsmith.tiles.game.level import Level, Numbers, Symbols, from_lines, to_lines
from levelsmith.tiles.game.rules import play
from levelsmith.tiles.game.tile_game import CENTRE, Game
from levelsmith.tiles.generation.delivery import generate
from levelsmith.tiles.model.generator import Maker
from levelsmith.tiles.model.sampler import FREE
from levelsmith.tiles.model.storage import Model
from levelsmith.tiles.model.translator import Theme, add_scenery, translate
from levelsmith.tiles.render import pixels_of
from levelsmith.tiles.settings import Evaluation

_AT_ONCE, _DRAWN = 100, 4  # raw levels sampled together, and kept with their tiles
_SILHOUETTE_CELLS, _MOST_TRANSLATED, _FIRST_SCREEN = 3000, 8, 16
_MOST_COMPARED = 50  # levels, for the edit distance


def evaluate(model: Model, embedding: Embedding, settings: Evaluation, seed: int = 0) -> Results:
    """Each game's corpus, raw and delivered figures, in groups named `GAME/raw` and so on."""
    figures, samples = dict[str, Figures](), list[dict[str, Any]]()
    progress = Progress("tiles evaluate", len(model.makers))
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
        samples += raw.samples
        for kind, levels in (
            ("corpus", _originals(game)),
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
    maker, rng = model.maker(game), stream(seed, "test", "raw")
    own, homes = maker.game, np.resize(rng.permutation(len(maker.homes)), count)
    with using_threads(1):
        lots = [
            maker.sample(np.full((len(lot), own.length, own.breadth), FREE), lot, rng)
            for lot in np.array_split(homes, -(-count // _AT_ONCE))
        ]
        drafts = np.concatenate(lots)
        levels = [maker.symbols_of(lines) for lines in drafts]
        rows = _rows(own, "raw", levels)
        for row, lines, home in zip(rows[:_DRAWN], drafts, homes.tolist(), strict=False):
            row["tiles"] = "/".join(
                " ".join(map(str, line)) for line in np.asarray(maker.level_of(lines, home).tiles)
            )
        steps = _step_figures(maker, embedding, seed)
    return Results(
        {f"{own.name}/raw": level_figures(own, levels, True), f"{own.name}/steps": steps}, rows
    )


def _originals(game: Game, with_test: bool = True) -> list[Symbols]:
    stretches = [one for one in game.stretches if with_test or game.parts[one.level] < 2]
    return [game.symbols[from_lines(one.tiles, game.description)] for one in stretches]


def _rows(game: Game, kind: str, levels: Sequence[Symbols]) -> list[dict[str, Any]]:
    return [
        {"game": game.name, "kind": kind} | measures.measure(one, game.description)
        for one in levels
    ]


def level_figures(
    game: Game, levels: Sequence[Symbols], are_new: bool, with_test: bool = True
) -> Figures:
    """Whatever chooses a checkpoint must leave the test levels out."""
    description = game.description
    originals = _originals(game, with_test)
    figures = dict[str, float]()
    made, known = (
        [measures.measure(one, description) for one in group] for group in (levels, originals)
    )
    for name in measures.STYLE_METRICS:
        figures[name] = float(np.mean([one[name] for one in made]))
        usual = [one[name] for one in known]
        if are_new and np.std(usual) > 1e-9:
            figures[f"{name}_off"] = float((figures[name] - np.mean(usual)) / np.std(usual))
    if description.movement:
        outcomes = [play(Level.from_symbols(one), description) for one in levels]
        figures["playable"] = share(one and one.finished for one in outcomes)
    if description.pipe:
        count, whole = np.sum([measures.pipes(one, description) for one in levels], axis=0).tolist()
        figures |= {
            "whole_pipes": whole / max(1, count),
            "pipes_a_column": count / sum(one.shape[1] for one in levels),
        }
    if are_new:
        copying = Copying(originals, description, game.breadth)
        figures["longest_copied_run"] = float(
            np.median([copying.longest_run(one) for one in levels])
        )
        for name, part in [("training", 0), ("test", 2)] * with_test:
            others = [game.symbols[one.tiles] for one in game.stretches_of(part)]
            distances = [
                measures.edit_distance(to_lines(one, description), others)
                for one in levels[:_MOST_COMPARED]
            ]
            figures[f"edit_distance_to_{name}"] = float(np.mean(distances))
        rare = set(game.symbols.tolist())
        figures["symbols_used"] = len(
            {symbol for one in levels for symbol in np.unique(one).tolist()}
        ) / len(rare)
    return figures


def _step_figures(maker: Maker, embedding: Embedding, seed: int) -> Figures:
    """On the test levels. Each is drawn in the art of the training level most like its first
    screen, following the real line before or unaided; and then in its own art."""
    game, clusters, tested = maker.game, maker.clusters, maker.game.stretches_of(2)
    cells = stream(seed, "silhouette").choice(
        np.concatenate([one.contexts.ravel() for one in tested]), _SILHOUETTE_CELLS
    )
    figures = {
        "clusters": maker.count,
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

        theme = Theme.of(game, clusters, max(maker.homes, key=lambda one: likeness(one.tiles)))
        lines = clusters.labels[stretch.contexts]
        truth = (stretch.tiles, clusters.points[stretch.contexts])
        aided = translate(maker.translator, game, theme, lines, truth)
        unaided = add_scenery(game, theme.home, translate(maker.translator, game, theme, lines))
        own_art = translate(maker.translator, game, Theme.of(game, clusters, stretch), lines, truth)
        real, *made = (
            pixels_of(game.art, from_lines(one, game.description))
            for one in (stretch.tiles, aided, unaided, own_art, _nearest_art(game, stretch.tiles))
        )
        for name, picture in zip(scores, made, strict=True):
            scores[name].append(measures.ssim(real, picture))
    return figures | {name: float(np.mean(values)) for name, values in scores.items()}


def _nearest_art(game: Game, tiles: Numbers) -> Numbers:
    """Each tile's nearest in the training levels: about the best that any translator could draw."""
    known = np.unique(np.concatenate([one.tiles.ravel() for one in game.stretches_of(0)]))
    used, places = np.unique(tiles, return_inverse=True)
    pixels = (game.art[one].reshape(len(one), -1).astype(np.float32) for one in (used, known))
    return np.asarray(known[pairwise_distances_argmin(*pixels)][places])


def predict_affordances(embedding: Embedding, game: Game) -> dict[str, tuple[str, ...]]:
    """For each symbol, what the embedding makes of its pixels alone."""
    chances = embedding.decode(embedding.of_contexts(game, told=False))[1]
    symbols, weights = game.symbols[game.contexts[:, CENTRE]], game.context_counts + 1
    means = {
        str(s): np.average(chances[symbols == s], axis=0, weights=weights[symbols == s])
        for s in np.unique(symbols)
    }
    return {
        s: tuple(name for name, chance in zip(AFFORDANCES, own, strict=True) if chance > 0.5)
        for s, own in means.items()
    }


def affordance_figures(embedding: Embedding, game: Game, others: Sequence[Game]) -> Figures:
    """Predicted against annotated, as the overlap of the two sets for a cell. The baseline always
    says what is commonest in the other games."""
    truth = Looks.of(game).affordances[game.contexts[:, CENTRE]] > 0
    said = embedding.decode(embedding.of_contexts(game, told=False))[1] > 0.5
    rows, places = np.unique(
        np.concatenate([Looks.of(one).affordances for one in others]), axis=0, return_inverse=True
    )
    commonest = (
        rows[np.bincount(places, np.concatenate([one.counts for one in others])).argmax()] > 0
    )
    weights = game.context_counts + 1e-6
    symbols = game.symbols[game.contexts[:, CENTRE]]
    figures = {}
    for name, guess in ("overlap", said), ("baseline_overlap", commonest):
        overlaps = (truth & guess).sum(axis=1) / np.maximum(1, (truth | guess).sum(axis=1))
        figures[name] = float(np.average(overlaps, weights=weights))
        by_symbol = [
            np.average(overlaps[symbols == s], weights=weights[symbols == s])
            for s in np.unique(symbols)
        ]
        figures[f"{name}_by_symbol"] = float(np.mean(by_symbol))
    return figures
