"""A model's published figures, on seeds that training and search never saw."""

import time
from contextlib import suppress
from typing import Any

import numpy as np

from levelsmith.blend.data.copies import Copies
from levelsmith.blend.data.corpus import TEST, TRAINING
from levelsmith.blend.data.grafts import Grafter
from levelsmith.blend.evaluation.metrics import familiarity, sense
from levelsmith.blend.evaluation.scissors import Scissors
from levelsmith.blend.game.rules import has_agent, play
from levelsmith.blend.game.sense import kinds_of, weave
from levelsmith.blend.generation.delivery import between, generate
from levelsmith.blend.generation.settings import SEGMENTS
from levelsmith.blend.generation.whole_levels import level
from levelsmith.blend.model import checkpoint_metrics
from levelsmith.blend.model.mixes import random_mix
from levelsmith.blend.model.storage import Model
from levelsmith.blend.model.weaving import WovenModel
from levelsmith.blend.settings import Evaluation
from levelsmith.core.base.errors import UnmetRequestError
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.levels.results import Figures, Results, share
from levelsmith.tiles.game.level import Numbers

MIXES = (0.0, 0.25, 0.5, 0.75, 1.0)  # of the first game, against the second
_STRIP_STEPS = 9
_SAMPLES_SHOWN = 12
_SLIP = 0.02  # of the share, by which a step may go back and still be steady


def evaluate(model: Model, settings: Evaluation, seed: int = 0) -> Results:
    """Measure a model: raw figures beside scissors' and real segments', and delivered ones."""
    raw = study(model, settings.samples, seed)
    seed = derive_seed(seed, "test")
    corpus = model.corpus
    figures = dict(raw.figures)
    samples = list(raw.samples)
    for name, part in ("training", TRAINING), ("held_out", TEST):
        figures[name] = _figures(model, corpus.grids[corpus.of_part(part)])
    scissors = Scissors(model.card, model.network, corpus, model.embedding_card)
    for name, maker in ("raw_mixes", model), ("scissors", scissors):
        rng = stream(seed, "raw mixes")
        games = len(model.legend.games)
        mixes = np.array([random_mix(games, rng) for _ in range(settings.samples)])
        grids = maker.decode(np.array([maker.mixed(mix, 1, rng)[0] for mix in mixes]))
        figures[name] = _figures(model, grids, mixes)
    even_mix = np.pad([0.5, 0.5], (0, len(model.legend.games) - 2))
    for name, grids in _halves(model, scissors, even_mix, settings.samples, seed).items():
        figures[f"half_{name}"] = _figures(model, grids, even_mix)
        samples += [
            row | {"kind": f"half_{name}"} for row in _sample_rows(model, grids[:_SAMPLES_SHOWN])
        ]
    for first_share in MIXES:
        mix_figures, grids = _deliver(model, first_share, settings.deliveries, seed)
        figures[f"mix_{round(100 * first_share)}"] = mix_figures
        samples += [
            row | {"kind": "delivered", "asked": first_share} for row in _sample_rows(model, grids)
        ]
    figures["between"] = _between_figures(model, settings.pairs, seed)
    if whole := _whole_levels(model, settings.whole_levels, seed):
        figures["whole"], whole_rows = whole
        samples += whole_rows
    return Results(figures, samples)


def study(model: Model, samples: int, seed: int = 0) -> Results:
    """Return any variant's figures on so many random `samples`: as `raw`, and for each density."""
    figures = {}
    rows = []
    for number, name in enumerate(model.densities):
        grids = model.decode(model.sample(samples, stream(seed, "test", name), name))
        figures[name] = _figures(model, grids)
        if name == model.own_density:
            figures["raw"] = figures[name] | {"density_used": number}
            rows = _sample_rows(model, grids)
    return Results(figures, rows)


def _halves(
    model: Model, scissors: Scissors, even_mix: np.ndarray, count: int, seed: int
) -> dict[str, Numbers]:
    """Return raw, even blends of the first two games, and their controls, by name."""
    rng = stream(seed, "halves")
    first, second = model.corpus.grids[_pairs(model, count, rng).T]
    blends = {
        "ours": model.decode(model.mixed(even_mix, count, rng)),
        "scissors": scissors.decode(scissors.mixed(even_mix, count, rng)),
        "speckle": np.where(rng.random(first.shape) < 0.5, first, second),
    }
    if isinstance(model, WovenModel):
        grafter = Grafter(model.corpus, model.points)
        blends["grafts"] = np.array([grafter.graft(even_mix, rng) for _ in range(count)])
    return blends


def _whole_levels(
    model: Model, count: int, seed: int
) -> tuple[Figures, list[dict[str, Any]]] | None:
    """Return the figures and sample rows of levels through all games seen from the side.

    It returns None if the model cannot make such levels, or if none are asked for.
    """
    games = model.legend.games.items()
    through = [name for name, game in games if has_agent(game) and game.view == "side"]
    if not count or len(through) < 2 or not isinstance(model, WovenModel):
        return None
    started = time.perf_counter()
    width = max(200, 32 * len(through))
    levels = []
    for number in range(count):
        with suppress(UnmetRequestError):
            levels += level(model, through, width, seed=derive_seed(seed, number))
    figures = {
        "met": len(levels) / count,
        "seconds_a_level": (time.perf_counter() - started) / count,
    }
    rows = [
        {"kind": "whole", "through": ",".join(through), "rows": " ".join(played.level.rows)}
        for played in levels
    ]
    return figures, rows[:2]


def _sample_rows(model: Model, grids: Numbers) -> list[dict[str, Any]]:
    legend = model.legend
    rows = []
    for grid, measures in zip(grids, checkpoint_metrics.measure(grids, legend), strict=True):
        rows.append(
            {
                "kind": "raw",
                "asked": None,
                "share": float(legend.shares(grid)[0]),
                **dict(zip(checkpoint_metrics.NAMES, measures.tolist(), strict=True)),
                "rows": " ".join(legend.level_of(grid).rows),
            }
        )
    return rows


def _figures(model: Model, grids: Numbers, asked: np.ndarray | None = None) -> Figures:
    """Return the figures of some segments, against the training ones and any `asked` mix."""
    legend = model.legend
    training_grids = model.corpus.grids[model.corpus.of_part(TRAINING)]
    copies = Copies(model.corpus)
    kinds = kinds_of(legend)
    measures = checkpoint_metrics.measure(grids, legend)
    training_measures = checkpoint_metrics.measure(training_grids, legend)
    figures = dict(zip(checkpoint_metrics.NAMES, measures.mean(axis=0).tolist(), strict=True)) | {
        "energy_distance": checkpoint_metrics.energy_distance(measures, training_measures),
        "standardised_distance": checkpoint_metrics.standardised_distance(
            measures, training_measures
        ),
        "copies": share(map(copies.is_copy, grids)),
        "familiarity": familiarity(grids, training_grids),
        "familiar_roles": familiarity(kinds[grids], kinds[training_grids]),
        "blended": share(legend.shares(grids).max(axis=1) < 0.9),
        "weave": weave(grids, legend),
    }
    figures |= sense(grids, legend)
    if asked is not None:
        mix_errors = np.abs(legend.shares(grids) - asked).max(axis=1)
        figures["in_mix"] = share(mix_errors <= SEGMENTS.mix_tolerance)
    for name, description in legend.games.items():
        if description.movement:
            outcomes = [play(grid, legend, name) for grid in grids]
            figures[f"finished_by_{name}"] = share(
                outcome and outcome.finished for outcome in outcomes
            )
    return figures


def _deliver(model: Model, first_share: float, count: int, seed: int) -> tuple[Figures, Numbers]:
    """Generate segments in one mix, and return their figures and their grids.

    Each segment is judged again here from its text, apart from the search.
    """
    legend = model.legend
    training_grids = model.corpus.grids[model.corpus.of_part(TRAINING)]
    mix = dict(zip(legend.games, (first_share, 1 - first_share), strict=False))
    started = time.perf_counter()
    try:
        delivered = generate(model, count, mix=mix, seed=derive_seed(seed, str(first_share)))
    except UnmetRequestError as error:
        delivered = error.delivered
    seconds = (time.perf_counter() - started) / max(1, len(delivered))
    grids = np.array([legend.grid_of(played.level) for played in delivered], np.int64)
    grids = grids.reshape(-1, *training_grids.shape[1:])  # even if there are none
    errors = np.abs(legend.shares(grids)[:, 0] - first_share)
    outcomes = [play(grid, legend) for grid in grids]
    met = [
        error <= SEGMENTS.mix_tolerance
        and (outcome is None or outcome.finished)
        and not model.is_copy(grid)
        for grid, error, outcome in zip(grids, errors, outcomes, strict=True)
    ]
    figures = {"met": sum(met) / count, "played": share(outcomes), "seconds_a_segment": seconds}
    return figures | {"worst_share_error": float(errors.max(initial=0))}, grids


def _pairs(model: Model, count: int, rng: np.random.Generator) -> Numbers:
    """Return (count, 2) indices of random training segments, one of each of the first two games."""
    return np.stack(
        [rng.choice(model.corpus.of_part(TRAINING, game), count) for game in (0, 1)], axis=1
    )


def _between_figures(model: Model, count: int, seed: int) -> Figures:
    """Return how well the strips between random pairs keep their ends, and how evenly they move."""
    legend = model.legend
    matches = []
    shares = []
    for number, pair in enumerate(_pairs(model, count, stream(seed, "pairs"))):
        ends = model.corpus.grids[pair]
        strip = between(
            model, legend.level_of(ends[0]), legend.level_of(ends[1]), _STRIP_STEPS, seed=number
        )
        grids = np.array([legend.grid_of(played.level) for played in strip])
        matches += (grids[[0, -1]] == ends).mean(axis=(1, 2)).tolist()
        shares.append(legend.shares(grids)[:, 1])
    moves = np.diff(shares, axis=1)
    return {
        "ends_match": float(np.mean(matches)),
        "worst_end_match": min(matches),
        "steady": share(moves.min(axis=1) >= -_SLIP),
        "largest_step": float(moves.max(axis=1).mean()),
    }
