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
from levelsmith.blend.game.rules import play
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
_STEPS, _SHOWN = 9, 12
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
    for name, own in ("raw_mixes", model), ("scissors", scissors):
        rng, games = stream(seed, "raw mixes"), len(model.legend.games)
        mixes = np.array([random_mix(games, rng) for _ in range(settings.samples)])
        grids = own.decode(np.array([own.mixed(mix, 1, rng)[0] for mix in mixes]))
        figures[name] = _figures(model, grids, mixes)
    half = np.pad([0.5, 0.5], (0, len(model.legend.games) - 2))
    for name, grids in _halves(model, scissors, half, settings.samples, seed).items():
        figures[f"half_{name}"] = _figures(model, grids, half)
        samples += [row | {"kind": f"half_{name}"} for row in _rows(model, grids[:_SHOWN])]
    for first in MIXES:
        figures[f"mix_{round(100 * first)}"], grids = _deliver(
            model, first, settings.deliveries, seed
        )
        samples += [row | {"kind": "delivered", "asked": first} for row in _rows(model, grids)]
    figures["between"] = _between_figures(model, settings.pairs, seed)
    if whole := _whole_levels(model, settings.whole_levels, seed):
        figures["whole"], samples = whole[0], samples + whole[1]
    return Results(figures, samples)


def study(model: Model, samples: int, seed: int = 0) -> Results:
    """Any variant's figures on so many random `samples`: as `raw`, and for each density."""
    figures, rows = {}, []
    for at, name in enumerate(model.densities):
        grids = model.decode(model.sample(samples, stream(seed, "test", name), name))
        figures[name] = _figures(model, grids)
        if name == model.own_density:
            figures["raw"], rows = figures[name] | {"density_used": at}, _rows(model, grids)
    return Results(figures, rows)


def _halves(
    model: Model, scissors: Scissors, half: np.ndarray, count: int, seed: int
) -> dict[str, Numbers]:
    """Raw blends of the first two games, and their controls."""
    rng = stream(seed, "halves")
    first, second = model.corpus.grids[_pairs(model, count, rng).T]
    made = {
        "ours": model.decode(model.mixed(half, count, rng)),
        "scissors": scissors.decode(scissors.mixed(half, count, rng)),
        "speckle": np.where(rng.random(first.shape) < 0.5, first, second),
    }
    if isinstance(model, WovenModel):
        grafter = Grafter(model.corpus, model.points)
        made["grafts"] = np.array([grafter.graft(half, rng) for _ in range(count)])
    return made


def _whole_levels(
    model: Model, count: int, seed: int
) -> tuple[Figures, list[dict[str, Any]]] | None:
    """Through all of its games that are seen from the side, if there are two."""
    games = model.legend.games.items()
    through = [name for name, description in games if description.view == "side"]
    if not count or len(through) < 2 or not isinstance(model, WovenModel):
        return None
    started, made = time.perf_counter(), []
    for number in range(count):
        with suppress(UnmetRequestError):
            made += level(
                model, through, max(200, 32 * len(through)), seed=derive_seed(seed, number)
            )
    figures = {"met": len(made) / count, "seconds_a_level": (time.perf_counter() - started) / count}
    rows = [
        {"kind": "whole", "through": ",".join(through), "rows": " ".join(one.level.rows)}
        for one in made
    ]
    return figures, rows[:2]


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


def _figures(model: Model, grids: Numbers, asked: np.ndarray | None = None) -> Figures:
    legend, known = model.legend, model.corpus.grids[model.corpus.of_part(TRAINING)]
    copies, kinds = Copies(model.corpus), kinds_of(legend)
    made, usual = (
        checkpoint_metrics.measure(grids, legend),
        checkpoint_metrics.measure(known, legend),
    )
    figures = dict(zip(checkpoint_metrics.NAMES, made.mean(axis=0).tolist(), strict=True)) | {
        "energy_distance": checkpoint_metrics.energy_distance(made, usual),
        "standardised_distance": checkpoint_metrics.standardised_distance(made, usual),
        "copies": share(map(copies.is_copy, grids)),
        "familiarity": familiarity(grids, known),
        "familiar_roles": familiarity(kinds[grids], kinds[known]),
        "blended": share(legend.shares(grids).max(axis=1) < 0.9),
        "weave": weave(grids, legend),
    }
    figures |= sense(grids, legend)
    if asked is not None:
        figures["in_mix"] = share(
            np.abs(legend.shares(grids) - asked).max(axis=1) <= SEGMENTS.mix_tolerance
        )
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
        error <= SEGMENTS.mix_tolerance
        and (outcome is None or outcome.finished)
        and not model.is_copy(grid)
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
