"""The losses of a generator's two networks, on windows of levels drawn at random."""

from collections.abc import Callable, Sequence

import numpy as np
from torch import Tensor

from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.game.tile_game import Stretch
from levelsmith.tiles.model.generator import GameGenerator
from levelsmith.tiles.model.sampler import FREE, Batch, ClusterSampler
from levelsmith.tiles.model.translator import around

Loss = Callable[[int, np.random.Generator], Tensor]  # of that many windows, drawn at random
_WINDOW, _TRANSLATED = 36, 16  # lines
_SKETCHED = 0.3  # of windows, those with some cells given, which teaches `keep` and resampling
_STYLE_NOISE = 0.35  # or a style would name its level, and the sampler would recite it


def translator_loss(generator: GameGenerator, stretches: Sequence[Stretch]) -> Loss:
    labels, points = generator.clusters.labels, generator.clusters.points
    lines = min(_TRANSLATED, *(len(one.tiles) for one in stretches))

    def loss(count: int, rng: np.random.Generator) -> Tensor:
        picked = [stretches[at].contexts for at in rng.integers(len(stretches), size=count)]
        windows = [one[rng.integers(len(one) - lines + 1) :][:lines] for one in picked]
        patches = np.concatenate([around(labels[one]) for one in windows], axis=1)
        return generator.translator.loss(patches, points[np.concatenate(windows, axis=1)])

    return loss


def sampler_loss(generator: GameGenerator, levels: Sequence[Numbers], styles: Floats) -> Loss:
    sampler, lengths = generator.sampler, np.array([len(one) for one in levels])
    size = min(_WINDOW, lengths.max())

    def loss(count: int, rng: np.random.Generator) -> Tensor:
        picked = rng.choice(len(levels), count, p=lengths / lengths.sum())
        spare = np.maximum(0, lengths[picked] - size)
        firsts = rng.integers(-size // 4, spare + size // 4 + 1).clip(0, spare)
        clusters = np.full((count, size, generator.game.breadth), FREE)
        for window, at, first in zip(clusters, picked, firsts, strict=True):
            window[: lengths[at] - first] = levels[at][first : first + size]
        noise = (
            _STYLE_NOISE * rng.standard_normal(styles[picked].shape) * sampler.training
        ).astype(np.float32)
        noise[:, -1] = 0
        told = generator.paced(styles[picked], clusters) + noise[:, None]
        sketches = _sketches(clusters, rng)
        return ClusterSampler.loss(
            sampler, Batch(clusters, sketches, told, firsts, lengths[picked])
        )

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
