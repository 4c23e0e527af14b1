"""A model's published figures, on seeds that training and search never saw."""

import time
from typing import Any

import numpy as np

from levelsmith.blend.data import TEST, TRAINING, is_copy
from levelsmith.blend.evaluation.metrics import cohesion, familiarity
from levelsmith.blend.evaluation.scissors import Scissors
from levelsmith.blend.game.rules import play
from levelsmith.blend.generation.delivery import MIX_TOLERANCE, between, generate
from levelsmith.blend.model import checkpoint_metrics, sampling
from levelsmith.blend.model.storage import DENSITIES, Model
from levelsmith.blend.settings import Evaluation
from levelsmith.core.errors import UnmetRequestError
from levelsmith.core.results import Figures, Results, share
from levelsmith.core.seeds import derive_seed, stream
from levelsmith.tiles.game.level import Numbers

MIXES = (0.0, 0.25, 0.5, 0.75, 1.0)  # of the first game, against the second
_STEPS, _STRUCTURE_SAMPLES = 9, 100
_SLIP = 0.02  # of the share, by which a step may go back and still be steady


def evaluate(model: Model, settings: Evaluation, seed: int = 0) -> Results:
    """Measure a model: raw figures beside scissors' and real segments', and delivered ones."""
    raw = study(model, settings.samples, seed)
    seed = derive_seed(seed, "test")
    corpus = model.corpus
    figures, samples = dict(raw.figures), list(raw.samples)
    for name, part in ("training", TRAINING), ("held_out", TEST):
        figures[name] = _figures(model, corpus.grids[corpus.of_part(part)])
    scissors = Scissors(model.card, model.network, corpus, model.embedding_card)
    mixers = {"raw_mixes": model} | ({"scissors": scissors} if model.network.is_spatial else {})
    for name, own in mixers.items():
        rng, games = stream(seed, "raw mixes"), len(model.legend.games)
        mixes = [
            sampling.mixed(own, sampling.random_mix(games, rng), 1, rng)[0]
            for _ in range(settings.samples)
        ]
        figures[name] = _figures(model, own.decode(np.array(mixes)))
    halves = corpus.grids[:0]
    for first in MIXES:
        figures[f"mix_{round(100 * first)}"], grids = _deliver(
            model, first, settings.deliveries, seed
        )
        samples += [row | {"kind": "delivered", "asked": first} for row in _rows(model, grids)]
        halves = grids if first == 0.5 else halves
    figures |= {"between": _between_figures(model, settings.pairs, seed)} | _structure(
        model, halves, seed
    )
    return Results(figures, samples)


def study(model: Model, samples: int, seed: int = 0) -> Results:
    """Any variant's figures on so many random `samples`: as `raw`, and for each density."""
    figures, rows = {}, []
    for at, name in enumerate(DENSITIES[: 2 + model.network.is_spatial]):
        grids = model.decode(sampling.sample(model, samples, stream(seed, "test", name), name))
        figures[name] = _figures(model, grids)
        if at == model.network.density:
            figures["raw"], rows = figures[name] | {"density_used": at}, _rows(model, grids)
    return Results(figures, rows)


def _rows(model: Model, grids: Numbers) -> list[dict[str, Any]]:
    legend = model.legend
    return [
        {
            "kind": "raw",
            "asked": None,
            "share": float(legend.shares(grid)[0]),
            **dict(zip(checkpoint_metrics.NAMES, own.tolist(), strict=True)),
        }
        | {"rows": " ".join(legend.level_of(grid).rows)}
        for grid, own in zip(grids, checkpoint_metrics.measure(grids, legend), strict=True)
    ]


def _figures(model: Model, grids: Numbers) -> Figures:
    legend, known = model.legend, model.corpus.grids[model.corpus.of_part(TRAINING)]
    made, usual = (
        checkpoint_metrics.measure(grids, legend),
        checkpoint_metrics.measure(known, legend),
    )
    figures = dict(zip(checkpoint_metrics.NAMES, made.mean(axis=0).tolist(), strict=True)) | {
        "energy_distance": checkpoint_metrics.energy_distance(made, usual),
        "standardised_distance": checkpoint_metrics.standardised_distance(made, usual),
        "copies": share(is_copy(grid, known) for grid in grids),
        "familiarity": familiarity(grids, known),
        "blended": share(legend.shares(grids).max(axis=1) < 0.9),
    }
    for name, description in legend.games.items():
        if description.movement:
            outcomes = [play(grid, legend, name) for grid in grids]
            figures[f"finished_by_{name}"] = share(one and one.finished for one in outcomes)
    return figures


def _deliver(model: Model, first: float, count: int, seed: int) -> tuple[Figures, Numbers]:
    """Each segment is judged again here from its text, apart from the search."""
    legend, known = model.legend, model.corpus.grids[model.corpus.of_part(TRAINING)]
    mix, started = dict(zip(legend.games, (first, 1 - first), strict=False)), time.perf_counter()
    try:
        made = generate(model, count, mix=mix, seed=derive_seed(seed, str(first)))
    except UnmetRequestError as error:
        made = error.delivered
    seconds = (time.perf_counter() - started) / max(1, len(made))
    grids = np.array([legend.grid_of(one.level) for one in made], np.int64).reshape(
        -1, *known.shape[1:]
    )
    errors = np.abs(legend.shares(grids)[:, 0] - first)
    outcomes = [play(grid, legend) for grid in grids]
    met = [
        error <= MIX_TOLERANCE
        and (outcome is None or outcome.finished)
        and not is_copy(grid, known)
        for grid, error, outcome in zip(grids, errors, outcomes, strict=True)
    ]
    figures = {"met": sum(met) / count, "played": share(outcomes), "seconds_a_segment": seconds}
    return figures | {"worst_share_error": float(errors.max(initial=0))}, grids


def _pairs(model: Model, count: int, rng: np.random.Generator) -> Numbers:
    """Training segments of the first two games."""
    return np.stack(
        [rng.choice(model.corpus.of_part(TRAINING, game), count) for game in (0, 1)], axis=1
    )


def _between_figures(model: Model, count: int, seed: int) -> Figures:
    legend, matches, shares = model.legend, [], []
    for number, pair in enumerate(_pairs(model, count, stream(seed, "pairs"))):
        ends = model.corpus.grids[pair]
        strip = between(
            model, legend.level_of(ends[0]), legend.level_of(ends[1]), _STEPS, seed=number
        )
        grids = np.array([legend.grid_of(one.level) for one in strip])
        matches += (grids[[0, -1]] == ends).mean(axis=(1, 2)).tolist()
        shares.append(legend.shares(grids)[:, 1])
    moves = np.diff(shares, axis=1)
    return {
        "ends_match": float(np.mean(matches)),
        "worst_end_match": min(matches),
        "steady": share(moves.min(axis=1) >= -_SLIP),
        "largest_step": float(moves.max(axis=1).mean()),
    }


def _structure(model: Model, halves: Numbers, seed: int) -> dict[str, Figures]:
    """Half-and-half blends beside two controls: averaged vectors, and cells drawn from either."""
    corpus, rng = model.corpus, stream(seed, "structure")
    pairs = _pairs(model, _STRUCTURE_SAMPLES, rng)
    first, second = corpus.grids[pairs[:, 0]], corpus.grids[pairs[:, 1]]
    kinds = {
        "delivered": halves,
        "averaged": model.decode(model.latents[pairs].mean(axis=1)),
        "speckle": np.where(rng.random(first.shape) < 0.5, first, second),
        "held_out": corpus.grids[corpus.of_part(TEST)],
    }
    known = corpus.grids[corpus.of_part(TRAINING)]
    return {
        f"structure_{name}": {
            "cohesion": cohesion(grids, model.legend),
            "familiarity": familiarity(grids, known),
        }
        for name, grids in kinds.items()
    }
