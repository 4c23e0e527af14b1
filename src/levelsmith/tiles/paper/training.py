"""Training the paper's translator and LSTM, on a game's clusters."""

from collections.abc import Sequence

import numpy as np
import torch

from levelsmith.core.base.seeds import derive_seed
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.game.tile_game import Game, Stretch
from levelsmith.tiles.model.losses import Loss
from levelsmith.tiles.model.training import Trainer
from levelsmith.tiles.paper.lstm import HISTORY, PaperLstm, views_of
from levelsmith.tiles.paper.translator import around
from levelsmith.tiles.paper.variants import PaperGenerator, in_rows
from levelsmith.tiles.settings import Training

_TRANSLATED = 16  # lines


def train_variant(
    game: Game, embeddings: Floats, settings: Training, trainer: Trainer
) -> PaperGenerator:
    variant, seed = trainer.card.variant, derive_seed(trainer.card.seed, game.name)
    clusters = PaperGenerator.classes_of(game, embeddings, settings, variant, seed)
    generator = PaperGenerator(game, int(clusters.labels.max()) + 1, settings, variant)
    generator.labels.copy_(torch.from_numpy(clusters.labels))
    generator.points.copy_(torch.from_numpy(clusters.points))
    generator.prepare(embeddings)
    for phase, network, own, loss_of in (
        (f"{game.name}/translator", generator.translator, settings.translator, _translator_loss),
        (game.name, generator.sampler, settings.sampler, _row_loss),
    ):
        taught, held_out = (loss_of(generator, game.stretches_of(part)) for part in (0, 1))
        trainer.fit(phase, network, own, taught, held_out)
    return generator


def _translator_loss(generator: PaperGenerator, stretches: Sequence[Stretch]) -> Loss:
    labels, points = generator.clusters.labels, generator.clusters.points
    lines = min(_TRANSLATED, *(len(one.tiles) for one in stretches))

    def loss(count: int, rng: np.random.Generator) -> torch.Tensor:
        picked = [stretches[at].contexts for at in rng.integers(len(stretches), size=count)]
        windows = [one[rng.integers(len(one) - lines + 1) :][:lines] for one in picked]
        patches = np.concatenate([around(labels[one]) for one in windows], axis=1)
        return generator.translator.loss(patches, points[np.concatenate(windows, axis=1)])

    return loss


def _row_loss(generator: PaperGenerator, stretches: Sequence[Stretch]) -> Loss:
    """On rows as long as those that it will write."""
    game, levels = generator.game, [generator.lines_of(one) for one in stretches]
    lengths = np.array([len(one) for one in levels])

    def loss(count: int, rng: np.random.Generator) -> torch.Tensor:
        picked = [levels[at] for at in rng.choice(len(levels), count, p=lengths / lengths.sum())]
        views, tiles = [], []
        for one in picked:
            rows = in_rows(
                one[rng.integers(max(1, len(one) - game.length + 1)) :][: game.length], game
            )
            # Windows that hang over an end are pushed back, so the top and bottom are not slighted.
            first = np.clip(rng.integers(rows.size) - HISTORY // 2, 0, max(0, rows.size - HISTORY))
            window = np.arange(first, first + HISTORY) % rows.size
            views.append(views_of(rows)[window])
            tiles.append(rows.ravel()[window])
        return PaperLstm.loss(generator.sampler, np.array(views), np.array(tiles))

    return loss
