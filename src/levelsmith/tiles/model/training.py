"""Training each game's sampler and translator, on its clusters."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle, islice, repeat

import numpy as np
import torch
from torch import Tensor, nn

from levelsmith.core.device import choose_device
from levelsmith.core.results import Figures
from levelsmith.core.seeds import derive_seed, stream
from levelsmith.core.store import Card, new_card
from levelsmith.core.training import Checkpoints, Observer, repeatable, set_learning_rate, take_step
from levelsmith.tiles.data.corpus import Corpus
from levelsmith.tiles.data.embedding.autoencoder import Embedding, Floats
from levelsmith.tiles.data.embedding.clustering import Clusters, find_clusters
from levelsmith.tiles.evaluation.figures import level_figures
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.tile_game import CENTRE, Game, Stretch
from levelsmith.tiles.model.generator import CONTINUOUS, Maker
from levelsmith.tiles.model.sampler import FREE, Lesson, Writer
from levelsmith.tiles.model.self_training import best_drafts
from levelsmith.tiles.model.storage import Model
from levelsmith.tiles.model.translator import around
from levelsmith.tiles.paper.lstm import HISTORY, PaperLstm
from levelsmith.tiles.settings import NetworkTraining, Training, WriterTraining

Loss = Callable[[int, np.random.Generator], Tensor]  # of that many windows, drawn at random

_WINDOW, _TRANSLATED = 36, 16  # lines
_SKETCHED = 0.3  # of windows, those with some cells given, which teaches `keep` and resampling
_STYLE_NOISE = 0.35  # or a style would name its level, and the writer would recite it
_VALIDATION_BATCHES, _VALIDATION_LEVELS, _PROTOTYPES = 4, 90, 200
_NEAR_ENOUGH = 0.4  # corpus deviations; on so few samples, a smaller gap is mostly noise
_MOST_COPIED = 0.15  # of a level, in one run
_BEFORE_DRAFTS, _ROUNDS = 0.35, 10  # a share of the steps; rounds of drafts in the rest


def train(
    corpus: Corpus,
    embedding: Embedding,
    settings: Training,
    seed: int = 0,
    *,
    games: Sequence[str] = (),
    device: str = "auto",
    variant: str = "default",
    observer: Observer | None = None,
) -> Model:
    """A generator for each of `games`, or for all."""
    corpus = replace(corpus, games=tuple(dict.fromkeys(map(corpus.game, games))) or corpus.games)
    card, makers = new_card("tiles", variant, seed, settings, corpus), []
    for game in corpus.games:
        embeddings, own_seed = embedding.of_contexts(game), derive_seed(seed, game.name)
        clusters = _classes(game, embeddings, variant, own_seed)
        with repeatable(own_seed, settings.writer.threads):
            maker = Maker(game, int(clusters.labels.max()) + 1, settings, variant)
            maker.labels.copy_(torch.from_numpy(clusters.labels))
            maker.points.copy_(torch.from_numpy(clusters.points))
            _prepare(maker, embeddings)
            maker.to(choose_device(device))
            card = _train_maker(card, maker, settings, own_seed, observer)
        makers.append(maker.cpu().eval())
    return Model(card, tuple(makers), corpus)


def _classes(game: Game, embeddings: Floats, variant: str, seed: int) -> Clusters:
    """What a variant's sampler chooses among: clusters, symbols, or the commonest tiles."""
    clusters = find_clusters(game, embeddings, seed, variant != "two-step")
    tiles = game.contexts[:, CENTRE]
    codes = np.unique(game.symbols, return_inverse=True)[1]
    if variant in CONTINUOUS:
        is_common = game.counts >= np.sort(game.counts)[-_PROTOTYPES:][0]
        codes = np.where(is_common, len(codes) + np.arange(len(codes)), codes)
    elif variant != "symbols":
        return clusters
    return Clusters(np.unique(codes[tiles], return_inverse=True)[1], clusters.points)


def _prepare(maker: Maker, embeddings: Floats) -> None:
    labels, sampler = maker.clusters.labels, maker.sampler
    if isinstance(sampler, Writer):
        sampler.neighbours.fill_(False)
        for lines in map(maker.lines_of, maker.homes):
            sampler.neighbours[0, lines[:, :-1], lines[:, 1:]] = True
            sampler.neighbours[1, lines[:-1], lines[1:]] = True
    elif sampler.continuous:
        means = [embeddings[labels == label].mean(axis=0) for label in range(maker.count)]
        sampler.vectors.copy_(torch.from_numpy(np.array(means)))


def _train_maker(
    card: Card, maker: Maker, settings: Training, seed: int, observer: Observer | None
) -> Card:
    game, rng = maker.game, stream(seed, "batches")

    def fit(
        phase: str,
        network: nn.Module,
        own: NetworkTraining,
        lessons: Callable[[int], Iterable[Loss]],  # from that step on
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
                _judge_samples(maker, seed) if isinstance(network, Writer) else {}
            )
            network.train()
            return figures

        checkpoints = Checkpoints(
            "tiles train", network, own.steps, own.checkpoints, validate, observer, phase
        )
        optimizer = torch.optim.AdamW(network.parameters(), betas=(0.9, 0.98), weight_decay=0.1)
        steps = checkpoints.remaining(optimizer, rng=rng)
        for step, loss_of in zip(steps, lessons(steps.start), strict=False):
            set_learning_rate(optimizer, own.learning_rate, step, own.steps)
            loss = loss_of(own.batch_size, rng)
            take_step(optimizer, loss, clip=1.0)
            checkpoints.after_step(loss.item())
        return checkpoints.sign(card)

    taught, held_out = (_translator_loss(maker, game.stretches_of(part)) for part in (0, 1))
    card = fit(
        f"{game.name}/translator",
        maker.translator,
        settings.translator,
        lambda _: repeat(taught),
        held_out,
    )
    others = game.stretches_of(1)
    held_out = _sampler_loss(
        maker,
        [maker.lines_of(one) for one in others],
        np.array([maker.style_of(one) for one in others]),
    )
    return fit(
        game.name,
        maker.sampler,
        settings.writer,
        partial(_sampler_lessons, maker, settings.writer, rng),
        held_out,
    )


def _sampler_lessons(
    maker: Maker, settings: NetworkTraining, rng: np.random.Generator, start: int
) -> Iterator[Loss]:
    """For each step, the levels to learn from: the corpus, and in time the best drafts too."""
    levels, styles = [maker.lines_of(one) for one in maker.homes], maker.styles
    real = _sampler_loss(maker, levels, styles)
    if not (
        isinstance(settings, WriterTraining) and settings.drafts and maker.game.description.movement
    ):
        yield from repeat(real)
        return
    first = int(_BEFORE_DRAFTS * settings.steps)
    yield from repeat(real, first - start)
    rounds: list[tuple[list[Numbers], Floats]] = []
    drift = np.zeros(maker.known_metrics.shape[1])
    while True:
        maker.eval()
        rounds = [*rounds[-2:], best_drafts(maker, settings.drafts, drift, rng)]
        maker.train()
        own = _sampler_loss(
            maker,
            [one for lot, _ in rounds for one in lot],
            np.concatenate([one for _, one in rounds]),
        )
        yield from islice(cycle([own, own, own, real]), -(-(settings.steps - first) // _ROUNDS))


def _judge_samples(maker: Maker, seed: int) -> Figures:
    """The held-out loss is lowest long before pipes are whole, so samples choose the checkpoint."""
    game, rng = maker.game, stream(seed, "validation samples")
    homes = np.resize(rng.permutation(len(maker.homes)), _VALIDATION_LEVELS)
    drafts = maker.sample(np.full((len(homes), game.length, game.breadth), FREE), homes, rng)
    figures = level_figures(
        game, [maker.symbols_of(lines) for lines in drafts], True, with_test=False
    )
    off = max([abs(value) for name, value in figures.items() if name.endswith("_off")] or [0])
    copied = max(0, figures["longest_copied_run"] / game.length - _MOST_COPIED)
    kept = {name: figures[name] for name in ("playable", "whole_pipes") if name in figures}
    score = sum(kept.values()) - max(0, off - _NEAR_ENOUGH) / 2 - 2 * copied
    return kept | {"off": float(off), "score": float(score)}


def _translator_loss(maker: Maker, stretches: Sequence[Stretch]) -> Loss:
    labels, points = maker.clusters.labels, maker.clusters.points
    lines = min(_TRANSLATED, *(len(one.tiles) for one in stretches))

    def loss(count: int, rng: np.random.Generator) -> Tensor:
        picked = [stretches[at].contexts for at in rng.integers(len(stretches), size=count)]
        windows = [one[rng.integers(len(one) - lines + 1) :][:lines] for one in picked]
        patches = np.concatenate([around(labels[one]) for one in windows], axis=1)
        return maker.translator.loss(patches, points[np.concatenate(windows, axis=1)])

    return loss


def _sampler_loss(maker: Maker, levels: Sequence[Numbers], styles: Floats) -> Loss:
    sampler, lengths = maker.sampler, np.array([len(one) for one in levels])
    size = min(_WINDOW, lengths.max())

    def loss(count: int, rng: np.random.Generator) -> Tensor:
        picked = rng.choice(len(levels), count, p=lengths / lengths.sum())
        if isinstance(sampler, PaperLstm):  # rows as long as those that it will write
            length, rows = maker.game.length, [levels[at] for at in picked]
            flats = [
                maker.in_paper_order(one[rng.integers(max(1, len(one) - length + 1)) :][:length])
                for one in rows
            ]
            return sampler.loss(
                np.array(
                    [
                        np.resize(one[rng.integers(max(1, len(one) - HISTORY)) :], HISTORY + 1)
                        for one in flats
                    ]
                )
            )
        spare = np.maximum(0, lengths[picked] - size)
        firsts = rng.integers(-size // 4, spare + size // 4 + 1).clip(0, spare)
        clusters = np.full((count, size, maker.game.breadth), FREE)
        for window, at, first in zip(clusters, picked, firsts, strict=True):
            window[: lengths[at] - first] = levels[at][first : first + size]
        noise = (
            _STYLE_NOISE * rng.standard_normal(styles[picked].shape) * sampler.training
        ).astype(np.float32)
        noise[:, -1] = 0
        told = maker.paced(styles[picked], clusters) + noise[:, None]
        sketches = _sketches(clusters, rng)
        return sampler.loss(Lesson(clusters, sketches, told, firsts, lengths[picked]))

    return loss


def _sketches(clusters: Numbers, rng: np.random.Generator) -> Numbers:
    """What a designer might fix: scattered cells, a patch, or whole lines."""
    kept = np.zeros(clusters.shape, bool)
    for own in kept[: int(_SKETCHED * len(kept))]:
        own |= rng.random(own.shape) < rng.choice([0, 0.02])
        for _ in range(rng.integers(1, 4)):
            line, cell = rng.integers(own.shape)
            across = slice(None) if rng.random() < 0.6 else slice(cell, cell + rng.integers(1, 7))
            own[line : line + rng.integers(1, 5), across] = True
    return np.where(kept, clusters, FREE)
