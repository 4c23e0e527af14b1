"""The training of the paper's translator and LSTM, on a game's clusters."""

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

_TRANSLATED = 16  # the most lines in a window that the translator trains on


def train_variant(
    game: Game, embeddings: Floats, settings: Training, trainer: Trainer
) -> PaperGenerator:
    """Train one game's generator, of the variant that the trainer's card names."""
    variant = trainer.card.variant
    seed = derive_seed(trainer.card.seed, game.name)
    clusters = PaperGenerator.classes_of(game, embeddings, settings, variant, seed)
    generator = PaperGenerator(game, int(clusters.labels.max()) + 1, settings, variant)
    generator.labels.copy_(torch.from_numpy(clusters.labels))
    generator.points.copy_(torch.from_numpy(clusters.points))
    generator.prepare(embeddings)
    for phase, network, network_settings, loss_of in (
        (f"{game.name}/translator", generator.translator, settings.translator, _translator_loss),
        (game.name, generator.sampler, settings.sampler, _row_loss),
    ):
        training_loss = loss_of(generator, game.stretches_of(0))
        validation_loss = loss_of(generator, game.stretches_of(1))
        trainer.fit(phase, network, network_settings, training_loss, validation_loss)
    return generator


def _translator_loss(generator: PaperGenerator, stretches: Sequence[Stretch]) -> Loss:
    """Return the translator's loss, on windows of lines that are drawn at random."""
    labels, points = generator.clusters.labels, generator.clusters.points
    lines = min(_TRANSLATED, *(len(stretch.tiles) for stretch in stretches))

    def loss(count: int, rng: np.random.Generator) -> torch.Tensor:
        windows = []
        for number in rng.integers(len(stretches), size=count):
            contexts = stretches[number].contexts
            start = rng.integers(len(contexts) - lines + 1)
            windows.append(contexts[start : start + lines])
        patches = np.concatenate([around(labels[window]) for window in windows], axis=1)
        return generator.translator.loss(patches, points[np.concatenate(windows, axis=1)])

    return loss


def _row_loss(generator: PaperGenerator, stretches: Sequence[Stretch]) -> Loss:
    """Return the LSTM's loss, on rows as long as those that it will write."""
    game = generator.game
    levels = [generator.lines_of(stretch) for stretch in stretches]
    lengths = np.array([len(level) for level in levels])

    def loss(count: int, rng: np.random.Generator) -> torch.Tensor:
        views = []
        tiles = []
        for number in rng.choice(len(levels), count, p=lengths / lengths.sum()):
            level = levels[number]
            start = rng.integers(max(1, len(level) - game.length + 1))
            rows = in_rows(level[start : start + game.length], game)
            # Windows that hang over an end are pushed back, so the top and bottom are not slighted.
            first = np.clip(rng.integers(rows.size) - HISTORY // 2, 0, max(0, rows.size - HISTORY))
            window = np.arange(first, first + HISTORY) % rows.size
            views.append(views_of(rows)[window])
            tiles.append(rows.ravel()[window])
        return PaperLstm.loss(generator.sampler, np.array(views), np.array(tiles))

    return loss
