"""A model's published figures, on latent vectors that training and search never saw."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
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
_POSITION_NOISE = 0.15  # the standard deviation of a sideways shift of the corpus's pieces
_NUDGE = 0.05  # a near latent vector lies this share of the way to a far one
_PAIRS = 100  # of latent vectors
_MOST_ORIGINALS = 300
_LARGE_CORPUS = 1000  # training levels; the diversity of more is taken over as many as are sampled


def evaluate(model: Model, settings: Evaluation, seed: int = 0) -> Results:
    """Measure a model: raw figures beside an untrained one's, delivered ones, and the corpus's."""
    raw = study(model, settings.samples, seed)
    seed = derive_seed(seed, "test")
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
    """Return the raw figures of a model of any variant, from one decode of each random vector."""
    levels = model.sample(samples, stream(seed, "test", "raw"))
    stable = checkpoint_metrics.standing(levels)
    figures = checkpoint_metrics.quality(levels, stable, model.originals)
    training = model.corpus.training
    if len(training) > _LARGE_CORPUS:
        training = training[: len(levels)]
    figures |= diversity(levels, training)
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
    """Return a control with random weights, but the same vocabulary and typical plan."""
    settings = Training.parse(model.card.parameters)
    with repeatable(derive_seed(seed, "untrained"), 1):
        network = CourseVae(
            trained.vocabulary, settings.width, settings.latent, settings.temperature
        )
    network.plan_centre.copy_(trained.plan_centre)
    network.plan_spread.copy_(trained.plan_spread)
    return replace(model, network=network.eval(), grown=None)


def _row(level: Level) -> dict[str, Any]:
    return {"blocks": level.count("Block"), "pigs": level.count("Pig"), "xml": level.text}


def _corpus_figures(corpus: Corpus, seed: int) -> Figures:
    """Return the share of the corpus that stands: as it is, after each encoding, and shaken."""
    levels = list(corpus.levels.values())[:_MOST_ORIGINALS]
    rng = stream(seed, "noise")
    vocabulary = Vocabulary.of_levels(level.pieces for level in levels)
    sentences = [encode(level.pieces, vocabulary)[0] for level in levels]
    versions: dict[str, Sequence[Sequence[Piece]]] = {
        "stable": [level.pieces for level in levels],
        "stable_after_papers_encoding": [matrices.round_trip(level.pieces)[0] for level in levels],
        "stable_after_our_encoding": [
            Site(vocabulary, sentence).pieces() for sentence in sentences
        ],
        "stable_with_noise": [_with_noise(level.pieces, rng) for level in levels],
    }
    figures = {}
    for name, version in versions.items():
        rebuilt = [Level(tuple(pieces)) for pieces in version]
        figures[name] = share(checkpoint_metrics.standing(rebuilt))
    return figures | checkpoint_metrics.counts(levels)


def _with_noise(pieces: Sequence[Piece], rng: np.random.Generator) -> list[Piece]:
    """Shift each piece but the platforms sideways at random."""
    shifted = []
    for piece in pieces:
        shift = rng.normal(0, _POSITION_NOISE)
        shifted.append(piece.moved(0.0 if piece.tag == "Platform" else shift))
    return shifted


def _latent_figures(model: Model, seed: int) -> Figures:
    """Measure whether near latent vectors give like levels, and far ones unlike levels."""
    first, other = stream(seed, "latents").standard_normal((2, _PAIRS, model.latent_size))
    if isinstance(model.network, CourseVae):
        other[:, -NOISE_SIZE:] = first[:, -NOISE_SIZE:]  # so that only what was learnt differs
    base = model.decode(first)
    near = model.decode(first + _NUDGE * (other - first))
    far = model.decode(other)
    figures = {"alike_when_near": _alike(base, near), "alike_when_far": _alike(base, far)}
    if isinstance(model.network, CourseVae):
        chosen = next(point for point in model.card.curves if point["step"] == model.card.best_step)
        figures |= {
            name: chosen[f"validation/{name}"]
            for name in ("kl", "loss", "loss_with_anothers_latent")
        }
    return figures


def _alike(levels: Sequence[Level], others: Sequence[Level]) -> float:
    """Return the share of pairs in which the second level copies the first."""
    pairs = zip(levels, others, strict=True)
    return share(
        Originals([blocks_of(level.pieces)]).copied_by(other.pieces) for level, other in pairs
    )


def _delivered_figures(model: Model, count: int, seed: int) -> Figures:
    """Time the delivery of `count` levels, and return the share that pass a second judging.

    Each level is read back from its text and judged again, apart from the search.
    """
    model.is_copy(Level(()))  # builds the index, which is part of loading
    started = time.perf_counter()
    try:
        delivered = generate(model, count, seed=seed)
    except UnmetRequestError as error:
        delivered = error.delivered
    seconds = time.perf_counter() - started
    levels = [parse_level(played.level.text) for played in delivered]
    stable = checkpoint_metrics.standing(levels)
    outcomes = parallel_map(rules.play, levels, holds_gil=True)
    met = sum(
        stands and outcome.won and not model.is_copy(level)
        for level, stands, outcome in zip(levels, stable, outcomes, strict=True)
    )
    return {
        "requests": count,
        "met": met / count,
        "seconds_a_level": seconds / max(1, len(delivered)),
    } | checkpoint_metrics.counts(levels)


def study_evolution(
    model: Model, settings: EvolutionStudy, seed: int = 0
) -> Iterator[tuple[str, Results]]:
    """Yield the name and results of each evolution on a model, and of any random search beside it.

    One of the paper's models is searched as in the paper, where a copy counts like any level.
    """
    as_in_paper = {} if isinstance(model.network, CourseVae) else {"raw": True, "copies": True}
    methods = ["cma", "random"] if settings.against_random else ["cma"]
    for objective, method, number in product(settings.objectives, methods, range(settings.seeds)):
        options = settings.search.model_dump() | {"random": method == "random"} | as_in_paper
        name = f"{method}-{objective.rpartition(':')[2]}-{number + 1}"
        try:
            run = evolve(model, objective, seed=derive_seed(seed, number), **options)
        except UnmetRequestError:
            yield name, Results({"evolution": {"found": 0}})
            continue
        rows = [
            _row(played.level) | {"value": value}
            for played, value in zip(run.levels, run.values, strict=True)
        ]
        yield name, Results({"evolution": run.figures | {"found": 1}}, rows, list(run.curves))
