"""A model's published figures, on latent vectors that training and search never saw."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from levelsmith.birds.data import matrices
from levelsmith.birds.data.copies import Originals, blocks_of
from levelsmith.birds.data.corpus import Corpus
from levelsmith.birds.data.sentences import Vocabulary
from levelsmith.birds.data.site import Site, encode
from levelsmith.birds.evaluation.metrics import diversity
from levelsmith.birds.game import rules
from levelsmith.birds.game.level import Level, Piece
from levelsmith.birds.game.reading import parse_level
from levelsmith.birds.generation.delivery import generate
from levelsmith.birds.generation.evolution import evolve
from levelsmith.birds.model import checkpoint_metrics
from levelsmith.birds.model.course_vae import NOISE_SIZE, CourseVae
from levelsmith.birds.model.storage import Model
from levelsmith.birds.settings import Evaluation, EvolutionStudy, Training
from levelsmith.core.base.errors import UnmetRequestError
from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.compute.parallel import parallel_map
from levelsmith.core.learning.training import repeatable
from levelsmith.core.levels.results import Figures, Results, share

_KEPT_SAMPLES = 40
_NOISE, _NUDGE, _PAIRS = 0.15, 0.05, 100
_MOST_ORIGINALS = 300


def evaluate(model: Model, settings: Evaluation, seed: int = 0) -> Results:
    """Measure a model: raw figures beside an untrained one's, delivered ones, and the corpus's."""
    raw, seed = study(model, settings.samples, seed), derive_seed(seed, "test")
    figures = raw.figures | {
        "corpus": _corpus_figures(model.corpus, seed),
        "latent": _latent_figures(model, seed),
        "delivered": _delivered_figures(model, settings.deliveries, seed),
    }
    if isinstance(model.network, CourseVae):
        control = _untrained(model, model.network, seed)
        figures["untrained"] = study(control, max(2, settings.samples // 4), seed).figures["raw"]
    return Results(figures, raw.samples)


def study(model: Model, samples: int, seed: int = 0) -> Results:
    """Any variant's raw figures: one decode of each vector from the prior."""
    levels = model.sample(samples, stream(seed, "test", "raw"))
    stable = checkpoint_metrics.standing(levels)
    figures = checkpoint_metrics.quality(levels, stable, model.originals)
    figures |= diversity(
        levels, model.corpus.training[: len(levels) if len(model.corpus.training) > 1000 else None]
    )
    if model.grown:
        new = [
            not model.is_copy(level) and checkpoint_metrics.is_substantial(level)
            for level in levels
        ]
        figures["copies_with_grown"] = share(map(model.is_copy, levels))
        figures["useful_against_grown"] = share(np.logical_and(new, stable))
    rows = [_row(level) | {"stable": stands} for level, stands in zip(levels, stable, strict=True)]
    return Results({"raw": figures}, rows[:_KEPT_SAMPLES])


def _untrained(model: Model, trained: CourseVae, seed: int) -> Model:
    """The control: the same vocabulary, measures of fit and typical plan, with random weights."""
    own = Training.parse(model.card.parameters)
    with repeatable(derive_seed(seed, "untrained"), 1):
        network = CourseVae(trained.vocabulary, own.width, own.latent, own.temperature)
    network.plan_centre.copy_(trained.plan_centre)
    network.plan_spread.copy_(trained.plan_spread)
    return replace(model, network=network.eval(), grown=None)


def _row(level: Level) -> dict[str, Any]:
    return {"blocks": level.count("Block"), "pigs": level.count("Pig"), "xml": level.text}


def _corpus_figures(corpus: Corpus, seed: int) -> Figures:
    levels, rng = list(corpus.levels.values())[:_MOST_ORIGINALS], stream(seed, "noise")
    words = Vocabulary.of_levels(level.pieces for level in levels)
    versions: dict[str, Sequence[Sequence[Piece]]] = {
        "stable": [level.pieces for level in levels],
        "stable_after_papers_encoding": [matrices.round_trip(one.pieces)[0] for one in levels],
        "stable_after_our_encoding": [
            Site(words, encode(one.pieces, words)[0]).pieces() for one in levels
        ],
        "stable_with_noise": [
            [piece.moved(rng.normal(0, _NOISE) * (piece.tag != "Platform")) for piece in one.pieces]
            for one in levels
        ],
    }
    figures = {
        name: share(checkpoint_metrics.standing([Level(tuple(p)) for p in own]))
        for name, own in versions.items()
    }
    return figures | checkpoint_metrics.counts(levels)


def _latent_figures(model: Model, seed: int) -> Figures:
    """Near vectors should give like levels, and far ones unlike."""
    first, other = stream(seed, "latents").standard_normal((2, _PAIRS, model.latent_size))
    if isinstance(model.network, CourseVae):
        other[:, -NOISE_SIZE:] = first[:, -NOISE_SIZE:]  # so that only what was learnt differs
    base, near, far = (
        model.decode(one) for one in (first, first + _NUDGE * (other - first), other)
    )
    figures = {"alike_when_near": _alike(base, near), "alike_when_far": _alike(base, far)}
    if isinstance(model.network, CourseVae):
        chosen = next(point for point in model.card.curves if point["step"] == model.card.best_step)
        figures |= {
            name: chosen[f"validation/{name}"]
            for name in ("kl", "loss", "loss_with_anothers_latent")
        }
    return figures


def _alike(levels: Sequence[Level], others: Sequence[Level]) -> float:
    pairs = zip(levels, others, strict=True)
    return share(Originals([blocks_of(one.pieces)]).copied_by(other.pieces) for one, other in pairs)


def _delivered_figures(model: Model, count: int, seed: int) -> Figures:
    """Each level is read back from its text and judged again, apart from the search."""
    model.is_copy(Level(()))  # builds the index, which is part of loading
    started = time.perf_counter()
    try:
        made = generate(model, count, seed=seed)
    except UnmetRequestError as error:
        made = error.delivered
    seconds, levels = time.perf_counter() - started, [parse_level(one.level.text) for one in made]
    verdicts = zip(
        levels,
        checkpoint_metrics.standing(levels),
        parallel_map(rules.play, levels, holds_gil=True),
        strict=True,
    )
    met = sum(stands and played.won and not model.is_copy(one) for one, stands, played in verdicts)
    return {
        "requests": count,
        "met": met / count,
        "seconds_a_level": seconds / max(1, len(made)),
    } | checkpoint_metrics.counts(levels)


def study_evolution(
    model: Model, settings: EvolutionStudy, seed: int = 0
) -> Iterator[tuple[str, Results]]:
    """The name and results of each evolution on a model, and of each random search beside it.

    One of the paper's models is searched as in the paper, where a copy counts like any level.
    """
    as_in_paper = {} if isinstance(model.network, CourseVae) else {"raw": True, "copies": True}
    for objective in settings.objectives:
        for method in ("cma", "random")[: 1 + settings.against_random]:
            for number in range(settings.seeds):
                options = (
                    settings.search.model_dump() | {"random": method == "random"} | as_in_paper
                )
                name = f"{method}-{objective.rpartition(':')[2]}-{number + 1}"
                try:
                    run = evolve(model, objective, seed=derive_seed(seed, number), **options)
                except UnmetRequestError:
                    yield name, Results({"evolution": {"found": 0}})
                    continue
                rows = [
                    _row(p.level) | {"value": v}
                    for p, v in zip(run.levels, run.values, strict=True)
                ]
                yield (
                    name,
                    Results({"evolution": run.figures | {"found": 1}}, rows, list(run.curves)),
                )
