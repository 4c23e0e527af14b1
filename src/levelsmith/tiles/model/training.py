"""The training of each game's networks."""

import copy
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
from levelsmith.tiles.data.embedding.clustering import tile_embeddings_of
from levelsmith.tiles.data.grounds import grounds_of
from levelsmith.tiles.data.habits import habits_of
from levelsmith.tiles.data.invariants.kinds import Enclosure
from levelsmith.tiles.data.invariants.mining import invariants_of
from levelsmith.tiles.data.needs import usual_needs
from levelsmith.tiles.data.objects import ObjectCatalogue
from levelsmith.tiles.data.prefabs.peeled import Peeled
from levelsmith.tiles.data.terrain import Sample, Terrain
from levelsmith.tiles.game import RULES_VERSION
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.model.generator import GameGenerator, Generator
from levelsmith.tiles.model.losses import Loss, masked_loss
from levelsmith.tiles.model.placing import PlacingNetwork, kinds_to_place, traits_of
from levelsmith.tiles.model.placing_loss import placing_loss
from levelsmith.tiles.model.storage import Model
from levelsmith.tiles.settings import NetworkTraining, SamplerTraining, Training

_VALIDATION_BATCHES = 4
_PLACING_STEPS = 0.4  # as a share of the terrain network's
_PLACING_CHECKPOINTS = 10  # since a few levels are soon learnt by heart
_TEMPERINGS = 1.0, 0.7, 0.5, 0.3, 0.15  # factors on the placing network's scores
_TEMPERING_WINDOWS = 64
_CAUTION = 0.8  # since the validation levels have chosen the checkpoint too


class Trainer:
    """A trainer that fits one model's networks in turn, and keeps their curves on its `card`."""

    def __init__(self, card: Card, device: str, observer: Observer | None) -> None:
        self.card = card
        self._device = choose_device(device)
        self._observer = observer

    def fit(
        self,
        phase: str,
        network: nn.Module,
        settings: NetworkTraining,
        training_loss: Loss,
        validation_loss: Loss,
    ) -> None:
        seed = derive_seed(self.card.seed, phase)
        rng = stream(seed, "batches")

        def validate() -> Figures:
            network.eval()
            fixed_rng = stream(seed, "validation")  # so that each check sees the same batches
            count = 2 * settings.batch_size
            losses = [validation_loss(count, fixed_rng).item() for _ in range(_VALIDATION_BATCHES)]
            loss = float(np.mean(losses))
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
            loss = training_loss(settings.batch_size, rng)
            take_step(optimizer, loss, clip=1.0)
            checkpoints.after_step(loss.item())
        self.card = checkpoints.sign(self.card)


# A method trains one game's generator, given the embeddings of that game's contexts.
Method = Callable[[Game, Floats, Training, Trainer], GameGenerator]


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
    """Train a generator by `method` for each of the named games or, if none is named, for all."""
    named_games = tuple(dict.fromkeys(map(corpus.game, games)))
    corpus = replace(corpus, games=named_games or corpus.games)
    card = new_card("tiles", RULES_VERSION, variant, seed, settings, corpus)
    trainer = Trainer(card, device, observer)
    generators = []
    for game in corpus.games:
        with repeatable(derive_seed(seed, game.name), settings.sampler.threads):
            generator = method(game, embedding.of_contexts(game), settings, trainer)
            generators.append(generator.cpu().eval())
    return Model(trainer.card, tuple(generators), corpus)


def train_default(
    game: Game, embeddings: Floats, settings: Training, trainer: Trainer
) -> Generator:
    assert isinstance(settings.sampler, SamplerTraining)
    looks = tile_embeddings_of(game, embeddings)
    generator = untrained_generator(game, looks, settings.sampler)
    fit_terrain(generator, settings.sampler, trainer)
    fit_placing(generator, settings.sampler, trainer)
    return generator


def untrained_generator(game: Game, looks: Floats, settings: SamplerTraining) -> Generator:
    """Study a game's levels, and return a generator that knows all but what its networks learn."""
    needs = usual_needs(game)
    invariants = invariants_of(game, needs)
    peeled = Peeled.of(game)
    grounds = grounds_of(peeled.bare, looks[peeled.stand_ins])
    terrain = Terrain(peeled, grounds, has_padding=Enclosure() in invariants)
    learnt = {"needs": needs, "invariants": tuple(map(str, invariants))}
    habits = habits_of(terrain).model_copy(update=learnt)
    kinds = kinds_to_place(ObjectCatalogue(terrain))
    generator = Generator(terrain, habits, settings, kinds)
    generator.looks.copy_(torch.from_numpy(looks))
    if generator.placer:
        generator.placer.traits.copy_(torch.from_numpy(traits_of(generator.catalogue, kinds)))
    return generator


def fit_terrain(generator: Generator, settings: SamplerTraining, trainer: Trainer) -> None:
    terrain = generator.terrain
    network = generator.network
    room = generator.game.description.room
    validation_levels = [sample.kinds for sample in terrain.samples_of(1)]
    validation_styles = np.array([generator.sources.style_of(level) for level in validation_levels])
    trainer.fit(
        generator.game.name,
        network,
        settings,
        masked_loss(network, generator.sources.training_levels, generator.sources.styles, room),
        masked_loss(network, validation_levels, validation_styles, room),
    )


def fit_placing(generator: Generator, settings: SamplerTraining, trainer: Trainer) -> None:
    """Train the placing network, and make it only as sure as levels that it has not seen allow."""
    if not (placer := generator.placer):
        return
    training, validation = _with_validation(generator.terrain)
    if training_loss := placing_loss(placer, generator.catalogue, training):
        validation_loss = placing_loss(placer, generator.catalogue, validation)
        steps = max(1, round(_PLACING_STEPS * settings.steps))
        schedule = {"steps": steps, "checkpoints": min(steps, _PLACING_CHECKPOINTS)}
        trainer.fit(
            f"{generator.game.name} placing",
            placer,
            settings.model_copy(update=schedule),
            training_loss,
            validation_loss or training_loss,
        )
        if validation_loss:
            _temper(placer, validation_loss, trainer.card.seed)


def _with_validation(terrain: Terrain) -> tuple[list[Sample], list[Sample]]:
    """Return the training samples and the validation ones, which a small game must spare."""
    training, validation = terrain.samples_of(0), terrain.samples_of(1)
    if validation[0].part == 1 or len(training) < 2:
        return training, validation
    spared = training[len(training) // 2]
    return [sample for sample in training if sample is not spared], [spared]


@torch.no_grad()
def _temper(placer: PlacingNetwork, validation_loss: Loss, seed: int) -> None:
    """Scale the network's scores down, as far as that lowers its loss and then a little more."""
    placer.eval()
    losses = []
    for factor in _TEMPERINGS:
        own = copy.deepcopy(placer.head.state_dict())
        placer.scale_scores(factor)
        losses.append(validation_loss(_TEMPERING_WINDOWS, stream(seed, "tempering")).item())
        placer.head.load_state_dict(own)
    placer.scale_scores(_CAUTION * _TEMPERINGS[int(np.argmin(losses))])
