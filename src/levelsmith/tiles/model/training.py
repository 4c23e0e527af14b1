"""Training each game's sampler and translator, on its clusters."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle, islice, repeat
from typing import NamedTuple

import numpy as np
import torch
from torch import nn

from levelsmith.core.device import choose_device
from levelsmith.core.results import Figures
from levelsmith.core.seeds import derive_seed, stream
from levelsmith.core.store import Card, new_card
from levelsmith.core.training import Checkpoints, Observer, repeatable, set_learning_rate, take_step
from levelsmith.tiles.data.corpus import Corpus
from levelsmith.tiles.data.embedding.autoencoder import Embedding, Floats
from levelsmith.tiles.game import RULES_VERSION
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.model.checkpoint_metrics import level_figures
from levelsmith.tiles.model.generator import GameGenerator
from levelsmith.tiles.model.losses import (
    Loss,
    sampler_loss,
    translator_loss,
)
from levelsmith.tiles.model.sampler import FREE, ClusterSampler
from levelsmith.tiles.model.self_training import best_candidates
from levelsmith.tiles.model.storage import Model
from levelsmith.tiles.settings import NetworkTraining, SamplerTraining, Training

_VALIDATION_BATCHES, _VALIDATION_LEVELS = 4, 90
_NEAR_ENOUGH = 0.4  # corpus deviations; on so few samples, a smaller gap is mostly noise
_MOST_COPIED = 0.15  # of a level, in one run
_BEFORE_SELF_TRAINING, _ROUNDS = 0.35, 10  # a share of the steps; rounds of candidates in the rest


class Method(NamedTuple):
    """How a variant samples: its kind of generator, and that one's loss on levels and styles."""

    generator: type[GameGenerator] = GameGenerator
    loss: Callable[[GameGenerator, Sequence[Numbers], Floats], Loss] = sampler_loss


def train_generators(
    method: Method,
    corpus: Corpus,
    embedding: Embedding,
    settings: Training,
    seed: int,
    *,
    games: Sequence[str],
    device: str,
    variant: str,
    observer: Observer | None,
) -> Model:
    corpus = replace(corpus, games=tuple(dict.fromkeys(map(corpus.game, games))) or corpus.games)
    card, generators = new_card("tiles", RULES_VERSION, variant, seed, settings, corpus), []
    for game in corpus.games:
        embeddings, own_seed = embedding.of_contexts(game), derive_seed(seed, game.name)
        clusters = method.generator.classes_of(game, embeddings, variant, own_seed)
        with repeatable(own_seed, settings.sampler.threads):
            generator = method.generator(game, int(clusters.labels.max()) + 1, settings, variant)
            generator.labels.copy_(torch.from_numpy(clusters.labels))
            generator.points.copy_(torch.from_numpy(clusters.points))
            generator.prepare(embeddings)
            generator.to(choose_device(device))
            card = _train_generator(method, card, generator, settings, own_seed, observer)
        generators.append(generator.cpu().eval())
    return Model(card, tuple(generators), corpus)


def _train_generator(
    method: Method,
    card: Card,
    generator: GameGenerator,
    settings: Training,
    seed: int,
    observer: Observer | None,
) -> Card:
    game, rng = generator.game, stream(seed, "batches")

    def fit(
        phase: str,
        network: nn.Module,
        own: NetworkTraining,
        losses: Callable[[int], Iterable[Loss]],  # from that step on
        held_out: Loss,
    ) -> Card:
        def validate() -> Figures:
            network.eval()
            fixed = stream(seed, "validation")
            loss = float(
                np.mean(
                    [held_out(2 * own.batch_size, fixed).item() for _ in range(_VALIDATION_BATCHES)]
                )
            )
            figures = {"loss": loss, "score": -loss} | (
                _judge_samples(generator, seed) if isinstance(network, ClusterSampler) else {}
            )
            network.train()
            return figures

        checkpoints = Checkpoints(
            "tiles train", network, own.steps, own.checkpoints, validate, observer, phase
        )
        optimizer = torch.optim.AdamW(network.parameters(), betas=(0.9, 0.98), weight_decay=0.1)
        steps = checkpoints.remaining(optimizer, rng=rng)
        for step, loss_of in zip(steps, losses(steps.start), strict=False):
            set_learning_rate(optimizer, own.learning_rate, step, own.steps)
            loss = loss_of(own.batch_size, rng)
            take_step(optimizer, loss, clip=1.0)
            checkpoints.after_step(loss.item())
        return checkpoints.sign(card)

    taught, held_out = (translator_loss(generator, game.stretches_of(part)) for part in (0, 1))
    card = fit(
        f"{game.name}/translator",
        generator.translator,
        settings.translator,
        lambda _: repeat(taught),
        held_out,
    )
    others = game.stretches_of(1)
    held_out = method.loss(
        generator,
        [generator.lines_of(one) for one in others],
        np.array([generator.style_of(one) for one in others]),
    )
    return fit(
        game.name,
        generator.sampler,
        settings.sampler,
        partial(_sampler_losses, method, generator, settings.sampler, rng),
        held_out,
    )


def _sampler_losses(
    method: Method,
    generator: GameGenerator,
    settings: NetworkTraining,
    rng: np.random.Generator,
    start: int,
) -> Iterator[Loss]:
    """For each step, the levels to learn from: the corpus, and in time the best candidates too."""
    levels, styles = [generator.lines_of(one) for one in generator.exemplars], generator.styles
    real = method.loss(generator, levels, styles)
    if not (
        isinstance(settings, SamplerTraining)
        and settings.candidates
        and generator.game.description.movement
    ):
        yield from repeat(real)
        return
    first = int(_BEFORE_SELF_TRAINING * settings.steps)
    yield from repeat(real, first - start)
    rounds: list[tuple[list[Numbers], Floats]] = []
    drift = np.zeros(generator.known_metrics.shape[1])
    while True:
        generator.eval()
        rounds = [*rounds[-2:], best_candidates(generator, settings.candidates, drift, rng)]
        generator.train()
        own = sampler_loss(
            generator,
            [one for lot, _ in rounds for one in lot],
            np.concatenate([one for _, one in rounds]),
        )
        yield from islice(cycle([own, own, own, real]), -(-(settings.steps - first) // _ROUNDS))


def _judge_samples(generator: GameGenerator, seed: int) -> Figures:
    """The held-out loss is lowest long before pipes are whole, so samples choose the checkpoint."""
    game, rng = generator.game, stream(seed, "validation samples")
    exemplars = np.resize(rng.permutation(len(generator.exemplars)), _VALIDATION_LEVELS)
    candidates = generator.sample(
        np.full((len(exemplars), game.length, game.breadth), FREE), exemplars, rng
    )
    figures = level_figures(
        game, [generator.symbols_of(lines) for lines in candidates], True, with_test=False
    )
    off = max([abs(value) for name, value in figures.items() if name.endswith("_off")] or [0])
    copied = max(0, figures["longest_copied_run"] / game.length - _MOST_COPIED)
    kept = {name: figures[name] for name in ("playable", "whole_pipes") if name in figures}
    score = sum(kept.values()) - max(0, off - _NEAR_ENOUGH) / 2 - 2 * copied
    return kept | {"off": float(off), "score": float(score)}
