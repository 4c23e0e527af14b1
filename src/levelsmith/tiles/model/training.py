"""Training each game's terrain network."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import torch
from torch import nn

from levelsmith.core.base.seeds import derive_seed, stream
from levelsmith.core.learning.device import choose_device
from levelsmith.core.learning.store import Card, new_card
from levelsmith.core.learning.training import (
    Checkpoints,
    Observer,
    repeatable,
    set_learning_rate,
    take_step,
)
from levelsmith.core.levels.results import Figures
from levelsmith.tiles.data.corpus import Corpus
from levelsmith.tiles.data.embedding.autoencoder import Embedding, Floats
from levelsmith.tiles.data.embedding.clustering import looks_of
from levelsmith.tiles.data.grounds import grounds_of
from levelsmith.tiles.data.habits import habits_of
from levelsmith.tiles.data.terrain import Terrain
from levelsmith.tiles.game import RULES_VERSION
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.model.generator import GameGenerator, Generator
from levelsmith.tiles.model.losses import Loss, masked_loss
from levelsmith.tiles.model.storage import Model
from levelsmith.tiles.settings import NetworkTraining, SamplerTraining, Training

_VALIDATION_BATCHES = 4


class Trainer:
    """Fits one model's networks in turn, and keeps their curves on its `card`."""

    def __init__(self, card: Card, device: str, observer: Observer | None) -> None:
        self.card, self._device, self._observer = card, choose_device(device), observer

    def fit(
        self,
        phase: str,
        network: nn.Module,
        settings: NetworkTraining,
        taught: Loss,
        held_out: Loss,
    ) -> None:
        seed = derive_seed(self.card.seed, phase)
        rng = stream(seed, "batches")

        def validate() -> Figures:
            network.eval()
            fixed, count = stream(seed, "validation"), 2 * settings.batch_size
            loss = float(
                np.mean([held_out(count, fixed).item() for _ in range(_VALIDATION_BATCHES)])
            )
            network.train()
            return {"loss": loss, "score": -loss}

        network.to(self._device)
        checkpoints = Checkpoints(
            "tiles train",
            network,
            settings.steps,
            settings.checkpoints,
            validate,
            self._observer,
            phase,
        )
        optimizer = torch.optim.AdamW(network.parameters(), betas=(0.9, 0.98), weight_decay=0.1)
        for step in checkpoints.remaining(optimizer, rng=rng):
            set_learning_rate(optimizer, settings.learning_rate, step, settings.steps)
            loss = taught(settings.batch_size, rng)
            take_step(optimizer, loss, clip=1.0)
            checkpoints.after_step(loss.item())
        self.card = checkpoints.sign(self.card)


Method = Callable[
    [Game, Floats, Training, Trainer], GameGenerator
]  # given its contexts' embeddings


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
    card = new_card("tiles", RULES_VERSION, variant, seed, settings, corpus)
    trainer, generators = Trainer(card, device, observer), []
    for game in corpus.games:
        with repeatable(derive_seed(seed, game.name), settings.sampler.threads):
            generators.append(
                method(game, embedding.of_contexts(game), settings, trainer).cpu().eval()
            )
    return Model(trainer.card, tuple(generators), corpus)


def train_default(
    game: Game, embeddings: Floats, settings: Training, trainer: Trainer
) -> Generator:
    assert isinstance(settings.sampler, SamplerTraining)
    looks = looks_of(game, embeddings)
    terrain = Terrain(game, grounds_of(game, looks))
    generator = Generator(terrain, habits_of(terrain), settings.sampler)
    generator.looks.copy_(torch.from_numpy(looks))
    network, room = generator.network, game.description.room
    others = [one.kinds for one in terrain.samples_of(1)]
    trainer.fit(
        game.name,
        network,
        settings.sampler,
        masked_loss(network, generator.training_levels, generator.styles, room),
        masked_loss(network, others, np.array([generator.style_of(one) for one in others]), room),
    )
    return generator
